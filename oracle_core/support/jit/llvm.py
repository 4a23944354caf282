"""Helps to write, in LLVM's language, the operations that numba lacks."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

Value = Any
INT32, INT64 = ir.IntType(32), ir.IntType(64)
DEFINED_AT_ZERO = cgutils.false_bit


def instruction(typer: Callable[..., Any]) -> Callable[..., Any]:
    """`numba.extending.intrinsic`, with a type that mypy accepts."""
    compiled: Callable[..., Any] = intrinsic(typer)
    return compiled


class Emitter:
    """Writes one use of an instruction, whose arguments it knows by position."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.context, self.builder = context, builder
        self.kinds, self.arguments, self._result = signature.args, arguments, signature.return_type

    def integer(self, argument: int, to: Any = types.int64) -> Value:
        return self.context.cast(self.builder, self.arguments[argument], self.kinds[argument], to)

    def bits(self, argument: int) -> Value:
        """The argument as an integer of its own width, whatever numba calls it."""
        return self._reinterpret(self.arguments[argument], bits_type(self.kinds[argument]))

    def as_result(self, bits: Value) -> Value:
        return self._reinterpret(bits, self.context.get_value_type(self._result))

    def address(self, argument: int, item: Value) -> Value:
        """Of an item of a contiguous array, or of one behind a pointer."""
        bare = isinstance(self.kinds[argument], types.CPointer)
        start = self.arguments[argument] if bare else self._array(argument).data
        return self.builder.gep(start, [item])

    def pointer(self, argument: int, item: Value, pointee: Any) -> Value:
        """Points to a `pointee`, an integer or a vector, that starts at an item."""
        if self.context.enable_boundscheck:
            is_vector = isinstance(pointee, ir.VectorType)
            count, element = (pointee.count, pointee.element) if is_vector else (1, pointee)
            size = count * 8 * self.context.get_abi_sizeof(element)
            last = INT64(size // self.kinds[argument].dtype.bitwidth - 1)
            items = self._array(argument).nitems
            for reached in (item, self.builder.add(item, last)):
                cgutils.do_boundscheck(self.context, self.builder, reached, items)
        return self.builder.bitcast(self.address(argument, item), pointee.as_pointer())

    def resize(self, value: Value, to: Any) -> Value:
        if value.type.width > to.width:
            return self.builder.trunc(value, to)
        return self.builder.zext(value, to) if value.type.width < to.width else value

    def if_less(self, left: Value, right: Value, then: Value, otherwise: Value) -> Value:
        return self.builder.select(self.builder.icmp_signed("<", left, right), then, otherwise)

    def least(self, left: Value, right: Value) -> Value:
        return self.if_less(left, right, left, right)

    def bit_length(self, value: Value) -> Value:
        zeros = self.builder.ctlz(value, DEFINED_AT_ZERO)
        return self.builder.sub(INT64(value.type.width), self.resize(zeros, INT64))

    def call(self, name: str, result: Any, *arguments: Value) -> Value:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, arguments)

    def _array(self, argument: int) -> Any:
        structure = self.context.make_array(self.kinds[argument])
        return structure(self.context, self.builder, self.arguments[argument])

    def _reinterpret(self, value: Value, to: Any) -> Value:
        if value.type == to:
            return value
        cell = cgutils.alloca_once(self.builder, ir.IntType(128))
        self.builder.store(value, self.builder.bitcast(cell, value.type.as_pointer()))
        return self.builder.load(self.builder.bitcast(cell, to.as_pointer()))


def emits(signature: Any, body: Callable[[Emitter], Value]) -> tuple[Any, Callable[..., Value]]:
    """What an `instruction` returns to numba."""

    def generate(*call: Any) -> Value:
        emitter = Emitter(*call)
        result = body(emitter)
        return emitter.context.get_dummy_value() if result is None else result

    return signature, generate


def bits_type(kind: Any) -> Any:
    return ir.IntType(kind.bitwidth)
