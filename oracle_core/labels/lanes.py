"""Vectors of signed integers, one cache line wide, for use inside kernels.

Labels are a few lines long, so a loop left to the auto-vectoriser would run mostly in its scalar
tail. LLVM turns these operations into the widest instructions that the processor has. Wherever
lanes are expected beside other lanes, an integer stands for itself in every lane.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.extending import intrinsic, models, register_model

LINE_BYTES = 64

Lanes = Any
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic
_INT32 = ir.IntType(32)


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


def _operation(emit: Callable[..., Any], *operands: Any, like: Any = None) -> Any:
    """The signature and the code of `emit(builder, *vectors)`."""
    result = like or next(kind for kind in operands if isinstance(kind, _LanesType))
    vector = _vector_of(result.dtype)

    def spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if not isinstance(kind, types.Integer):
            return value
        scalar = context.cast(builder, value, kind, result.dtype)
        single = builder.insert_element(vector(ir.Undefined), scalar, _INT32(0))
        return builder.shuffle_vector(single, single, ir.VectorType(_INT32, vector.count)(None))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(spread(context, builder, kind, value) for kind, value in pairs))

    return result(*operands), generate


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, array).data
    return builder.gep(array, [index])


def _line_at(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A pointer to the lanes that start at `array[index]`."""
    kind, (array, index, *_) = signature.args[0], values
    vector = _vector_of(kind.dtype)
    if config.BOUNDSCHECK:
        length = context.make_array(kind)(context, builder, array).nitems
        for edge in (index, builder.add(index, index.type(vector.count - 1))):
            cgutils.do_boundscheck(context, builder, edge, length)
    return builder.bitcast(_address(context, builder, kind, array, index), vector.as_pointer())


@_intrinsic
def width(_typing: Any, array: Any) -> Any:
    """How many of the array's items make a line."""
    return types.intp(array), lambda *_: cgutils.intp_t(_vector_of(array.dtype).count)


@_intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_line_at(context, builder, signature, values), align=1)

    return _LanesType(array.dtype)(array, types.intp), generate


@_intrinsic
def store(_typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _line_at(context, builder, signature, values), align=1)

    return types.none(array, types.intp, _LanesType(array.dtype)), generate


@_intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start fetching `array[index]` into the cache. The index may be out of bounds."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, array, *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])  # read, keep, data

    return types.none(array, types.intp), generate


@_intrinsic
def repeated(_typing: Any, array: Any, value: Any) -> Any:
    """`value` in every lane, in the type of `array`."""
    return _operation(lambda _b, _a, lanes: lanes, array, value, like=_LanesType(array.dtype))


@_intrinsic
def plus(_typing: Any, one: Any, other: Any) -> Any:
    return _operation(lambda builder, a, b: builder.add(a, b), one, other)


def _if_less(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.icmp_signed("<", left, right), then, otherwise)


@_intrinsic
def lesser(_typing: Any, one: Any, other: Any) -> Any:
    return _operation(lambda builder, a, b: _if_less(builder, a, b, a, b), one, other)


@_intrinsic
def if_less(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return _operation(_if_less, left, right, then, otherwise)


@_intrinsic
def first_lanes(_typing: Any, count: Any, lanes: Any, otherwise: Any) -> Any:
    """The first `count` of `lanes`, and `otherwise` after them."""

    def emit(builder: Any, limit: Any, then: Any, rest: Any) -> Any:
        return _if_less(builder, limit.type(list(range(limit.type.count))), limit, then, rest)

    return _operation(emit, count, lanes, otherwise)


def _bits_where(relation: str, lanes: Any, value: Any) -> Any:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(
            builder.icmp_signed(relation, left, right), ir.IntType(left.type.count)
        )
        return builder.zext(bits, ir.IntType(64))

    return types.int64(lanes, value), _operation(emit, lanes, value)[1]


@_intrinsic
def where_less(_typing: Any, lanes: Any, value: Any) -> Any:
    """An integer with a bit for each lane."""
    return _bits_where("<", lanes, value)


@_intrinsic
def where_equal(_typing: Any, lanes: Any, value: Any) -> Any:
    return _bits_where("==", lanes, value)


@_intrinsic
def highest_bit(_typing: Any, bits: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.sub(values[0].type(63), builder.ctlz(values[0], cgutils.false_bit))

    return types.int64(types.int64), generate


def _reduction(name: str, lanes: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        vector = values[0].type
        kind = ir.FunctionType(vector.element, [vector])
        full_name = f"llvm.vector.reduce.{name}.v{vector.count}{vector.element}"
        function = cgutils.get_or_insert_function(builder.module, kind, full_name)
        return builder.sext(builder.call(function, values), ir.IntType(64))

    return types.int64(lanes), generate


@_intrinsic
def least(_typing: Any, lanes: Any) -> Any:
    return _reduction("smin", lanes)


@_intrinsic
def greatest(_typing: Any, lanes: Any) -> Any:
    return _reduction("smax", lanes)
