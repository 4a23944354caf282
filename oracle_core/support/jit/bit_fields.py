"""Little-endian fields at any bit position of a byte array.

A read or write touches up to SLACK bytes from the field's first, so arrays end with that many.
"""

from typing import Any

from llvmlite import ir
from numba import types

from oracle_core.support.jit.llvm import INT64, Emitter, Value, bits_type, emits, instruction
from oracle_core.support.jit.wide_keys import infinite_key

SLACK = 32
WIDEST_FIELD = 56


def _window(e: Emitter, size: int) -> tuple[Value, Value, Value]:
    """For arguments (bits, at, width): the bytes around the field, its shift, and its mask."""
    kind, at = ir.IntType(size), e.integer(1)
    pointer = e.pointer(0, e.builder.lshr(at, INT64(3)), kind)
    shift = e.resize(e.builder.and_(at, INT64(7)), kind)
    mask = e.builder.sub(e.builder.shl(kind(1), e.resize(e.integer(2), kind)), kind(1))
    return pointer, shift, mask


def _read(e: Emitter, size: int) -> tuple[Value, Value]:
    pointer, shift, mask = _window(e, size)
    return e.builder.and_(e.builder.lshr(e.builder.load(pointer, align=1), shift), mask), mask


def _write(e: Emitter, size: int, value: Value) -> None:
    pointer, shift, mask = _window(e, size)
    field = e.builder.shl(e.builder.and_(e.resize(value, mask.type), mask), shift)
    e.builder.store(e.builder.or_(e.builder.load(pointer, align=1), field), pointer, align=1)


@instruction
def read_field(_typing: Any, bits: Any, at: Any, width: Any) -> Any:
    return emits(types.int64(bits, at, width), lambda e: _read(e, 64)[0])


@instruction
def write_field(_typing: Any, bits: Any, at: Any, width: Any, value: Any) -> Any:
    """The field must still be zero. The value is cut to its width."""
    return emits(types.void(bits, at, width, value), lambda e: _write(e, 64, e.integer(3)))


@instruction
def read_key(_typing: Any, bits: Any, at: Any, width: Any, like: Any) -> Any:
    """A key as wide as those of the array `like`. A field of all ones is infinity."""

    def body(e: Emitter) -> Value:
        kind = bits_type(like.dtype)
        field, mask = _read(e, 2 * kind.width)
        full = e.builder.icmp_unsigned("==", field, mask)
        return e.as_result(e.builder.select(full, infinite_key(kind), e.resize(field, kind)))

    return emits(like.dtype(bits, at, width, like), body)


@instruction
def write_key(_typing: Any, bits: Any, at: Any, width: Any, key: Any) -> Any:
    return emits(types.void(bits, at, width, key), lambda e: _write(e, 2 * key.bitwidth, e.bits(3)))
