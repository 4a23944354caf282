"""Writes tables of short decimals as JSON, without the GIL, so that other requests go on meanwhile.

A cell is written as n / 10^d only if that quotient is exactly the cell. Both operands are exact and
the division is correctly rounded, so any reader gets the same double back.
"""

import numpy as np

from oracle_core.support.arrays import Bytes, Floats
from oracle_core.support.jit import hot_kernel, inline

MOST_BYTES_PER_CELL = 19  # a sign, 16 digits, a point and a comma

_MOST_DECIMALS = 14
_OPEN, _CLOSE, _COMMA, _POINT, _MINUS, _ZERO = b"[],.-0"
_NULL = tuple(b"null")


@hot_kernel
def write_rows(table: Floats, text: Bytes) -> int:
    """Writes `[a,b],[c,d]`. Returns its length, or -1 if some cell is not a short decimal."""
    end = 0
    for row in range(table.shape[0]):
        if row:
            text[end] = _COMMA
            end += 1
        text[end] = _OPEN
        end += 1
        for column in range(table.shape[1]):
            if column:
                text[end] = _COMMA
                end += 1
            end = _write_cell(table[row, column], text, end)
            if end < 0:
                return -1
        text[end] = _CLOSE
        end += 1
    return end


@inline
def _write_cell(value: float, text: Bytes, end: int) -> int:
    size = abs(value)
    if not size < np.inf:
        for letter in range(4):
            text[end + letter] = _NULL[letter]
        return end + 4
    decimals, scale, scaled = 0, 1.0, np.rint(size)
    while scaled / scale != size and decimals < _MOST_DECIMALS:
        decimals += 1
        scale *= 10
        scaled = np.rint(size * scale)
    if scaled / scale != size or scaled >= (1e15 if decimals else 2.0**53):
        return -1
    text[end] = _MINUS
    return _write_digits(np.uint64(scaled), decimals, text, end + (value < 0))


@inline
def _write_digits(number: np.uint64, decimals: int, text: Bytes, start: int) -> int:
    ten = np.uint64(10)  # unsigned division by a constant is a multiplication
    count, bound = 1, ten
    while number >= bound or count <= decimals:
        count += 1
        bound *= ten
    at = end = start + count + (decimals > 0)
    for digit in range(count):
        if digit == decimals and digit:
            at -= 1
            text[at] = _POINT
        at -= 1
        text[at] = np.uint64(_ZERO) + number % ten
        number //= ten
    return end
