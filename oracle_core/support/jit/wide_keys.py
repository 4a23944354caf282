"""Arithmetic on keys of 32, 64 or 128 bits, so that one kernel serves all three widths.

Numpy has no 128-bit integer, so those keys travel as the bits of a complex128.
"""

from typing import Any

from llvmlite import ir
from numba import types

from oracle_core.support.arrays import INFINITY
from oracle_core.support.jit.llvm import INT64, Emitter, Value, bits_type, emits, instruction

Key = Any


def infinite_key(kind: Any) -> Value:
    """All ones but the top two bits, so that two can be added."""
    return kind((1 << kind.width - 2) - 1)


@instruction
def infinity(_typing: Any, like: Any) -> Any:
    """The infinite key of an array's width."""
    return emits(like.dtype(like), lambda e: e.as_result(infinite_key(bits_type(like.dtype))))


@instruction
def zero(_typing: Any, like: Any) -> Any:
    return emits(like.dtype(like), lambda e: e.as_result(bits_type(like.dtype)(0)))


@instruction
def plus(_typing: Any, left: Any, right: Any) -> Any:
    """The sum, or infinity if that is less."""

    def body(e: Emitter) -> Value:
        total = e.builder.add(e.bits(0), e.bits(1))
        return e.as_result(e.least(total, infinite_key(total.type)))

    return emits(left(left, right), body)


@instruction
def minus(_typing: Any, left: Any, right: Any) -> Any:
    return emits(left(left, right), lambda e: e.as_result(e.builder.sub(e.bits(0), e.bits(1))))


@instruction
def less(_typing: Any, left: Any, right: Any) -> Any:
    signature = types.boolean(left, right)
    return emits(signature, lambda e: e.builder.icmp_signed("<", e.bits(0), e.bits(1)))


@instruction
def finite(_typing: Any, key: Any) -> Any:
    limit = infinite_key(bits_type(key))
    return emits(types.boolean(key), lambda e: e.builder.icmp_signed("<", e.bits(0), limit))


@instruction
def key_width(_typing: Any, key: Any) -> Any:
    """The bits of a field that holds this finite key and keeps all ones free for infinity."""
    one = bits_type(key)(1)
    return emits(types.int64(key), lambda e: e.bit_length(e.builder.add(e.bits(0), one)))


@instruction
def key_of(_typing: Any, cost: Any, shift: Any, like: Any) -> Any:
    """The key of a cost that is within the bound, as wide as those of the array `like`."""

    def body(e: Emitter) -> Value:
        kind = bits_type(like.dtype)
        return e.as_result(
            e.builder.shl(e.resize(e.integer(0), kind), e.resize(e.integer(1), kind))
        )

    return emits(like.dtype(cost, shift, like), body)


@instruction
def cost_of(_typing: Any, key: Any, shift: Any, bound: Any) -> Any:
    """The key without its low `shift` bits, or INFINITY if that exceeds `bound`."""

    def body(e: Emitter) -> Value:
        kind = ir.IntType(max(64, key.bitwidth))
        cost = e.builder.lshr(e.resize(e.bits(0), kind), e.resize(e.integer(1), kind))
        real = e.builder.icmp_signed("<=", cost, e.resize(e.integer(2), kind))
        return e.builder.select(real, e.resize(cost, INT64), INT64(INFINITY))

    return emits(types.int64(key, shift, bound), body)
