"""Reads the digits of a column of cells, and reports how each was spelled."""

from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Bytes, Int64s
from oracle_core.support.jit import hot_kernel

POINT = 1
COMMA = 2
GROUPED = 4  # the mark could as well separate thousands, as in 1,234
PADDED = 8  # not the usual spelling of its value: 007, +7, -0, .5, 5.
LONG = 16  # more digits than an int64 holds, or an exponent
STRANGE = 32  # anything else

_MOST_DIGITS = 18
_PLUS, _COMMA, _MINUS, _POINT, _ZERO, _NINE, _LOWER_E, _UPPER_E = b"+,-.09eE"


class Digits(NamedTuple):
    """Unless it is LONG or STRANGE, a cell spells `mantissa / 10 ** places`."""

    mantissa: Int64s
    places: Bytes
    form: Bytes


def read_digits(data: Bytes, start: Int64s, end: Int64s) -> Digits:
    digits = Digits(np.zeros(len(start), np.int64), *np.zeros((2, len(start)), np.uint8))
    _scan(data, start, end, digits)
    return digits


@hot_kernel
def _scan(data: Bytes, start: Int64s, end: Int64s, digits: Digits) -> None:
    """Fills row i of `digits`, which starts as zeros, from the cell `data[start[i]:end[i]]`."""
    for row in range(len(start)):
        begin, stop = start[row], end[row]
        sign = data[begin] if begin < stop else _ZERO
        if sign == _MINUS or sign == _PLUS:  # noqa: SIM109
            begin += 1
        mantissa, count, mark, form = 0, 0, stop, 0
        for offset in range(begin, stop):
            byte = data[offset]
            if _ZERO <= byte <= _NINE:
                mantissa = 10 * mantissa + (byte - _ZERO)
                count += 1
            elif form == 0 and (byte == _POINT or byte == _COMMA):  # noqa: SIM109
                mark, form = offset, POINT if byte == _POINT else COMMA
            else:
                form |= LONG if byte == _LOWER_E or byte == _UPPER_E else STRANGE  # noqa: SIM109
                break
        if count == 0:
            digits.form[row] = STRANGE
            continue
        whole, places = mark - begin, count - (mark - begin) if mark < stop else 0
        zero_first = data[begin] == _ZERO
        if count > _MOST_DIGITS:
            form |= LONG
        elif places == 3 and 1 <= whole <= 3 and not zero_first and form < LONG:
            form |= GROUPED
        if (zero_first and whole > 1) or whole == 0 or mark == stop - 1:
            form |= PADDED
        if sign == _PLUS or (sign == _MINUS and mantissa == 0):
            form |= PADDED
        digits.mantissa[row] = -mantissa if sign == _MINUS else mantissa
        digits.places[row] = places if form < LONG else 0
        digits.form[row] = form
