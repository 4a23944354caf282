"""Vectors of signed integers, one cache line wide, for use inside kernels.

Labels are a few lines long, so a loop left to the auto-vectoriser would run mostly in its scalar
tail. LLVM turns these operations into the widest instructions that the processor has. Wherever
lanes are expected beside other lanes, an integer stands for itself in every lane.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import models, register_model

from oracle_core.support.jit.llvm import INT64, Emitter, Value, emits, instruction

LINE_BYTES = 64

Lanes = Any


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, _vector_of(lanes.dtype))


def _vector_of(dtype: Any) -> Any:
    return ir.VectorType(ir.IntType(dtype.bitwidth), 8 * LINE_BYTES // dtype.bitwidth)


def _operation(body: Callable[..., Value], *operands: Any, result: Any = None) -> Any:
    """`body(emitter, *vectors)`, which gives lanes unless `result` is another type."""
    lanes = next(kind for kind in operands if isinstance(kind, _LanesType))

    def vector(e: Emitter, argument: int) -> Value:
        if isinstance(operands[argument], _LanesType):
            return e.arguments[argument]
        return e.spread(e.integer(argument, lanes.dtype), _vector_of(lanes.dtype).count)

    signature = (result or lanes)(*operands)
    return emits(signature, lambda e: body(e, *(vector(e, k) for k in range(len(operands)))))


def _line(e: Emitter) -> Value:
    """For arguments (array, index): a pointer to the lanes that start there."""
    return e.pointer(0, e.integer(1), _vector_of(e.kinds[0].dtype))


@instruction
def width(_typing: Any, array: Any) -> Any:
    """How many of the array's items make a line."""
    return emits(types.int64(array), lambda _: INT64(_vector_of(array.dtype).count))


@instruction
def load(_typing: Any, array: Any, index: Any) -> Any:
    signature = _LanesType(array.dtype)(array, types.int64)
    return emits(signature, lambda e: e.builder.load(_line(e), align=1))


@instruction
def store(_typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def body(e: Emitter) -> None:
        e.builder.store(e.arguments[2], _line(e), align=1)

    return emits(types.void(array, types.int64, _LanesType(array.dtype)), body)


@instruction
def repeated(_typing: Any, array: Any, value: Any) -> Any:
    """`value` in every lane, in the type of `array`."""
    item, count = array.dtype, _vector_of(array.dtype).count
    return emits(_LanesType(item)(array, value), lambda e: e.spread(e.integer(1, item), count))


@instruction
def plus(_typing: Any, one: Any, other: Any) -> Any:
    return _operation(lambda e, a, b: e.builder.add(a, b), one, other)


@instruction
def lesser(_typing: Any, one: Any, other: Any) -> Any:
    return _operation(Emitter.least, one, other)


@instruction
def if_less(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return _operation(Emitter.if_less, left, right, then, otherwise)


@instruction
def first_lanes(_typing: Any, count: Any, lanes: Any, otherwise: Any) -> Any:
    """The first `count` of `lanes`, and `otherwise` after them."""

    def body(e: Emitter, limit: Value, then: Value, rest: Value) -> Value:
        return e.if_less(limit.type(list(range(limit.type.count))), limit, then, rest)

    return _operation(body, count, lanes, otherwise)


def _bits_where(relation: str, lanes: Any, value: Any) -> Any:
    def body(e: Emitter, left: Value, right: Value) -> Value:
        return e.resize(e.packed(e.builder.icmp_signed(relation, left, right)), INT64)

    return _operation(body, lanes, value, result=types.int64)


@instruction
def where_less(_typing: Any, lanes: Any, value: Any) -> Any:
    """An integer with a bit for each lane."""
    return _bits_where("<", lanes, value)


@instruction
def where_equal(_typing: Any, lanes: Any, value: Any) -> Any:
    return _bits_where("==", lanes, value)


def _reduction(operation: str, lanes: Any) -> Any:
    def body(e: Emitter, vector: Value) -> Value:
        return e.builder.sext(e.reduce(operation, vector), INT64)

    return _operation(body, lanes, result=types.int64)


@instruction
def least(_typing: Any, lanes: Any) -> Any:
    return _reduction("smin", lanes)


@instruction
def greatest(_typing: Any, lanes: Any) -> Any:
    return _reduction("smax", lanes)
