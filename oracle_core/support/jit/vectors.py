"""Vectors, for use inside the kernels of both engines.

Labels are a few cache lines long, so a loop left to the auto-vectoriser would run mostly in its
scalar tail. LLVM turns these operations into the widest instructions that the processor has. A
vector is one line wide unless `load_lanes` made it. Its items are signed integers, `wide_keys` or
floats; masks and reductions are not for floats. Wherever vectors are expected beside other vectors,
a scalar stands for itself in every lane.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import models, register_model

from oracle_core.support.arrays import Array
from oracle_core.support.jit.llvm import INT32, INT64, Emitter, Value, bits_type, emits, instruction

LINE_BYTES = 64

Vector = Any


def aligned(count: int, kind: np.dtype[Any]) -> Array:
    """An empty array that starts on a cache line; a vector that straddles two loads twice."""
    raw = np.empty(count * kind.itemsize + LINE_BYTES, np.uint8)
    start = -raw.ctypes.data % LINE_BYTES
    return raw[start : start + count * kind.itemsize].view(kind)


class _VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int | None = None) -> None:
        self.dtype, self.lanes = dtype, lanes or 8 * LINE_BYTES // dtype.bitwidth
        super().__init__(f"vector({dtype}, {self.lanes})")

    def in_llvm(self) -> Any:
        item = ir.DoubleType() if self.dtype == types.float64 else bits_type(self.dtype)
        return ir.VectorType(item, self.lanes)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.in_llvm())


def _as_vector(e: Emitter, argument: int, kind: _VectorType) -> Value:
    if isinstance(e.kinds[argument], _VectorType):
        return e.arguments[argument]
    is_wide_key = kind.dtype == types.complex128
    item = e.bits(argument) if is_wide_key else e.integer(argument, kind.dtype)
    empty = kind.in_llvm()(ir.Undefined)
    first = e.builder.insert_element(empty, item, INT32(0))
    return e.builder.shuffle_vector(first, empty, ir.VectorType(INT32, kind.lanes)(None))


def _operation(body: Callable[..., Value], *operands: Any, result: Any = None) -> Any:
    """`body(emitter, *vectors)`, which gives a vector unless `result` is another type."""
    kind = next(operand for operand in operands if isinstance(operand, _VectorType))
    signature = (result or kind)(*operands)
    return emits(
        signature, lambda e: body(e, *(_as_vector(e, k, kind) for k in range(len(operands))))
    )


def _is_float(vector: Value) -> bool:
    return isinstance(vector.type.element, ir.DoubleType)


def _if_less(e: Emitter, left: Value, right: Value, then: Value, otherwise: Value) -> Value:
    compare = e.builder.fcmp_ordered if _is_float(left) else e.builder.icmp_signed
    return e.builder.select(compare("<", left, right), then, otherwise)


def _load(kind: _VectorType, *arguments: Any) -> Any:
    def body(e: Emitter) -> Value:
        return e.builder.load(e.pointer(0, e.integer(1), kind.in_llvm()), align=1)

    return emits(kind(*arguments), body)


@instruction
def width(_typing: Any, array: Any) -> Any:
    """How many of the array's items make a line."""
    return emits(types.int64(array), lambda _: INT64(_VectorType(array.dtype).lanes))


@instruction
def load(_typing: Any, array: Any, index: Any) -> Any:
    """The line of items from `index` on, counted as if the array were flat."""
    return _load(_VectorType(array.dtype), array, types.int64)


@instruction
def load_lanes(_typing: Any, array: Any, index: Any, count: Any) -> Any:
    """As `load`, but `count` items, which is a constant of at most 64."""
    if not isinstance(count, types.IntegerLiteral):
        return None  # numba asks again, with the constant
    return _load(_VectorType(array.dtype, count.literal_value), array, types.int64, count)


@instruction
def store(_typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def body(e: Emitter) -> None:
        e.builder.store(e.arguments[2], e.pointer(0, e.integer(1), vector.in_llvm()), align=1)

    return emits(types.void(array, types.int64, _VectorType(array.dtype, vector.lanes)), body)


@instruction
def repeated(_typing: Any, array: Any, value: Any) -> Any:
    """A line of `value`, in the type of `array`."""
    kind = _VectorType(array.dtype)
    return emits(kind(array, value), lambda e: _as_vector(e, 1, kind))


@instruction
def add(_typing: Any, one: Any, other: Any) -> Any:
    """Unlike `wide_keys.plus`, it does not stop at infinity."""

    def body(e: Emitter, left: Value, right: Value) -> Value:
        return (e.builder.fadd if _is_float(left) else e.builder.add)(left, right)

    return _operation(body, one, other)


@instruction
def lesser(_typing: Any, one: Any, other: Any) -> Any:
    return _operation(lambda e, a, b: _if_less(e, a, b, a, b), one, other)


@instruction
def if_less(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return _operation(_if_less, left, right, then, otherwise)


@instruction
def first_lanes(_typing: Any, count: Any, vector: Any, otherwise: Any) -> Any:
    """The first `count` lanes of `vector`, and `otherwise` after them."""

    def body(e: Emitter, limit: Value, then: Value, rest: Value) -> Value:
        return _if_less(e, limit.type(list(range(limit.type.count))), limit, then, rest)

    return _operation(body, count, vector, otherwise)


def _mask(relation: str, one: Any, other: Any) -> Any:
    def body(e: Emitter, left: Value, right: Value) -> Value:
        holds = e.builder.icmp_signed(relation, left, right)
        return e.resize(e.builder.bitcast(holds, ir.IntType(holds.type.count)), INT64)

    return _operation(body, one, other, result=types.int64)


@instruction
def where_less(_typing: Any, one: Any, other: Any) -> Any:
    """A mask: an integer with a bit for each lane."""
    return _mask("<", one, other)


@instruction
def where_equal(_typing: Any, one: Any, other: Any) -> Any:
    return _mask("==", one, other)


@instruction
def select(_typing: Any, mask: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes of a mask, and the vector `otherwise` in the rest."""

    def body(e: Emitter) -> Value:
        bits = e.resize(e.integer(0), ir.IntType(otherwise.lanes))
        chosen = e.builder.bitcast(bits, ir.VectorType(ir.IntType(1), otherwise.lanes))
        return e.builder.select(chosen, _as_vector(e, 1, otherwise), e.arguments[2])

    return emits(otherwise(mask, then, otherwise), body)


def _reduction(operation: str, kind: _VectorType) -> Any:
    def body(e: Emitter, vector: Value) -> Value:
        item = vector.type.element
        name = f"llvm.vector.reduce.{operation}.v{kind.lanes}{item}"
        return e.as_result(e.call(name, item, vector))

    return _operation(body, kind, result=kind.dtype)


@instruction
def least(_typing: Any, vector: Any) -> Any:
    """The least lane, in the type of the items."""
    return _reduction("smin", vector)


@instruction
def greatest(_typing: Any, vector: Any) -> Any:
    return _reduction("smax", vector)
