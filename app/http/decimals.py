"""Writes tables of short decimals as JSON, without the GIL, so that other requests go on meanwhile.

A cell is written as n / 10^d only if that quotient is exactly the cell. Both operands are exact and
the division is correctly rounded, so any reader gets the same double back.
"""

import numpy as np

from oracle_core.support.arrays import Bytes, Floats
from oracle_core.support.jit import hot_kernel, inline

MOST_BYTES_PER_CELL = 19  # a sign, 16 digits, a point and a comma

_MOST_DECIMALS = 14
_LEAST_WITH_16_DIGITS = 1e15
_LEAST_INEXACT = 2.0**53  # from here on, doubles skip whole numbers
_OPEN, _CLOSE, _COMMA, _POINT, _MINUS, _ZERO = b"[],.-0"
_NULL = tuple(b"null")


@hot_kernel
def write_rows(table: Floats, text: Bytes) -> int:
    """Writes `[a,b],[c,d]`. Returns its length, or -1 if some cell is not a short decimal.

    table[row, column]  the cells; one that is not finite is written as null
    text                room for `MOST_BYTES_PER_CELL` a cell, and three bytes more a row
    """
    end = 0
    for row in range(table.shape[0]):
        if row:
            end = _write_byte(_COMMA, text, end)
        end = _write_byte(_OPEN, text, end)
        for column in range(table.shape[1]):
            if column:
                end = _write_byte(_COMMA, text, end)
            end = _write_cell(table[row, column], text, end)
            if end < 0:
                return -1
        end = _write_byte(_CLOSE, text, end)
    return end


@inline
def _write_byte(byte: int, text: Bytes, start: int) -> int:
    """Like each writer here, it returns where the text now ends."""
    text[start] = byte
    return start + 1


@inline
def _write_cell(value: float, text: Bytes, start: int) -> int:
    """With the fewest decimals that give the value back, or -1 if it takes over 15 digits."""
    size = abs(value)
    if not size < np.inf:
        for letter in range(len(_NULL)):
            text[start + letter] = _NULL[letter]
        return start + len(_NULL)
    decimals, scale, scaled = 0, 1.0, np.rint(size)
    while scaled / scale != size and decimals < _MOST_DECIMALS:
        decimals += 1
        scale *= 10
        scaled = np.rint(size * scale)
    if scaled / scale != size or scaled >= (_LEAST_WITH_16_DIGITS if decimals else _LEAST_INEXACT):
        return -1
    text[start] = _MINUS  # without a branch: the digits overwrite it unless the value is negative
    return _write_digits(np.uint64(scaled), decimals, text, start + (value < 0))


@inline
def _write_digits(number: np.uint64, decimals: int, text: Bytes, start: int) -> int:
    """Writes number / 10^decimals, from its last digit back to its first."""
    ten = np.uint64(10)  # unsigned division by a constant is a multiplication
    digits, bound = 1, ten
    while number >= bound or digits <= decimals:
        digits += 1
        bound *= ten
    at = end = start + digits + (decimals > 0)
    for written in range(digits):
        if written == decimals and written:
            at -= 1
            text[at] = _POINT
        at -= 1
        text[at] = np.uint64(_ZERO) + number % ten
        number //= ten
    return end
