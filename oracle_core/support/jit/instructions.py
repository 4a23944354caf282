"""Single machine instructions, for use inside kernels."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from oracle_core.support.jit.llvm import DEFINED_AT_ZERO, INT32, Emitter, emits, instruction


@instruction
def bit_length(_typing: Any, value: Any) -> Any:
    return emits(types.int64(value), lambda e: e.bit_length(e.integer(0)))


@instruction
def lowest_bit(_typing: Any, value: Any) -> Any:
    return emits(types.int64(value), lambda e: e.builder.cttz(e.integer(0), DEFINED_AT_ZERO))


@instruction
def count_bits(_typing: Any, value: Any) -> Any:
    return emits(types.int64(value), lambda e: e.builder.ctpop(e.integer(0)))


@instruction
def prefetch(_typing: Any, array: Any, item: Any) -> Any:
    """Starts to load the cache line of an item, which need not exist."""

    def body(e: Emitter) -> None:
        read, keep, data = (INT32(flag) for flag in (0, 3, 1))
        byte = e.builder.bitcast(e.address(0, e.integer(1)), cgutils.voidptr_t)
        e.call("llvm.prefetch.p0", ir.VoidType(), byte, read, keep, data)

    return emits(types.void(array, item), body)
