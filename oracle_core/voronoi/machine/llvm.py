"""What the intrinsics of this package share."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

Value = Any
INT64 = ir.IntType(64)


def instruction(typer: Callable[..., Any]) -> Callable[..., Any]:
    """`numba.extending.intrinsic`, with a type that mypy accepts."""
    compiled: Callable[..., Any] = intrinsic(typer)
    return compiled


class Emitter:
    """Writes one intrinsic. Keys come in and go out as integers, whatever numba calls them."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.context, self.builder = context, builder
        self._signature, self._arguments = signature, arguments

    def integer(self, argument: int) -> Value:
        value, kind = self._arguments[argument], self._signature.args[argument]
        return self.context.cast(self.builder, value, kind, types.int64)

    def key(self, argument: int) -> Value:
        value, kind = self._arguments[argument], self._signature.args[argument]
        return self._reinterpret(value, key_type(kind))

    def as_result(self, key: Value) -> Value:
        return self._reinterpret(key, self.context.get_value_type(self._signature.return_type))

    def address(self, argument: int, item: Value) -> Value:
        return self.builder.gep(self._array(argument).data, [item])

    def pointer(self, argument: int, item: Value, pointee: Any) -> Value:
        """Points to a `pointee` that starts at an item of a contiguous array."""
        if self.context.enable_boundscheck:
            size = pointee.count * pointee.element.width if is_vector(pointee) else pointee.width
            last = INT64(size // self._signature.args[argument].dtype.bitwidth - 1)
            count = self._array(argument).nitems
            for reached in (item, self.builder.add(item, last)):
                cgutils.do_boundscheck(self.context, self.builder, reached, count)
        return self.builder.bitcast(self.address(argument, item), pointee.as_pointer())

    def resize(self, value: Value, to: Any) -> Value:
        if value.type.width > to.width:
            return self.builder.trunc(value, to)
        return self.builder.zext(value, to) if value.type.width < to.width else value

    def least(self, left: Value, right: Value) -> Value:
        return self.builder.select(self.builder.icmp_signed("<", left, right), left, right)

    def call(self, name: str, result: Any, *arguments: Value) -> Value:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, arguments)

    def _array(self, argument: int) -> Any:
        structure = self.context.make_array(self._signature.args[argument])
        return structure(self.context, self.builder, self._arguments[argument])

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


def is_vector(kind: Any) -> bool:
    return isinstance(kind, ir.VectorType)


def key_type(kind: Any) -> Any:
    return ir.IntType(kind.bitwidth)


def infinite_key(kind: Any) -> Value:
    """All ones but the top two bits, so that two can be added."""
    return kind((1 << kind.width - 2) - 1)
