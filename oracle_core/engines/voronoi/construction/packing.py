"""Collects the stored arrays piece by piece."""

import ctypes
from collections.abc import Sequence

import numpy as np

from oracle_core.support.arrays import Array, Bytes, Int32s, Int64s
from oracle_core.support.jit import hot_kernel
from oracle_core.support.jit.bit_fields import SLACK, write_field

_RELEASE_EVERY = 1 << 27  # items
_MALLOC_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None)


class ArrayBuilder:
    """An array that grows by chunks, each of which learns its offset at once."""

    def __init__(self, dtype: type[np.generic]) -> None:
        self._dtype = dtype
        self._chunks: list[Array] = []
        self.size = 0

    def add(self, chunk: Array) -> int:
        self._chunks.append(chunk.reshape(-1))
        self.size += chunk.size
        return self.size - chunk.size

    def joined(self, slack: int = 0) -> Array:
        """Lets go of chunk after chunk, so that memory need not hold all of it twice."""
        whole, end = np.zeros(self.size + slack, self._dtype), self.size
        released_at = end
        while self._chunks:
            if released_at - end >= _RELEASE_EVERY:
                _release_freed_pages()
                released_at = end
            chunk = self._chunks.pop()
            whole[end - len(chunk) : end] = chunk
            end -= len(chunk)
        return whole


def _release_freed_pages() -> None:
    """glibc keeps the pages of small freed blocks unless it is asked for them."""
    if _MALLOC_TRIM is not None:
        _MALLOC_TRIM(0)


def pack_rows(rows: Int32s, widths: Sequence[int]) -> Bytes:
    """Each row as a record of bit fields."""
    size = (len(rows) * sum(widths) + 7) >> 3
    bits = np.zeros(size + SLACK, np.uint8)
    _pack_rows(np.ascontiguousarray(rows, np.int32), np.array(widths, np.int64), bits)
    return bits[:size]


@hot_kernel
def _pack_rows(rows: Int32s, widths: Int64s, bits: Bytes) -> None:
    """Writes `rows`, (records, fields), to `bits`, each field as wide as `widths` says."""
    at = 0
    for row in range(len(rows)):
        for field in range(len(widths)):
            write_field(bits, at, widths[field], rows[row, field])
            at += widths[field]
