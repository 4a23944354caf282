"""Writes tables of short decimals as JSON, without the GIL, so that other requests go on."""

import numpy as np

from oracle_core.support.arrays import Bytes, Floats
from oracle_core.support.digits_out import MOST_DECIMAL_BYTES, write_byte, write_decimal
from oracle_core.support.jit import hot_kernel, inline

MOST_BYTES_PER_CELL = MOST_DECIMAL_BYTES + 1

_OPEN, _CLOSE, _COMMA = b"[],"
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
            end = write_byte(_COMMA, text, end)
        end = write_byte(_OPEN, text, end)
        for column in range(table.shape[1]):
            if column:
                end = write_byte(_COMMA, text, end)
            end = _write_cell(table[row, column], text, end)
            if end < 0:
                return -1
        end = write_byte(_CLOSE, text, end)
    return end


@inline
def _write_cell(value: float, text: Bytes, start: int) -> int:
    if abs(value) < np.inf:
        return write_decimal(value, text, start)
    for letter in range(len(_NULL)):
        text[start + letter] = _NULL[letter]
    return start + len(_NULL)
