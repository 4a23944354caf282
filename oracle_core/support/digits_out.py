"""Writes short decimals in kernels, which need not hold the GIL.

A value is written as n / 10^d only if that quotient is exactly the value. Both operands are exact
and the division is correctly rounded, so any reader gets the same double back.
"""

import numpy as np

from oracle_core.support.arrays import Bytes
from oracle_core.support.jit import inline

MOST_DECIMAL_BYTES = 18  # a sign, 16 digits and a point

_MOST_DECIMALS = 14
_LEAST_WITH_16_DIGITS = 1e15
_LEAST_INEXACT = 2.0**53  # from here on, doubles skip whole numbers
_POINT, _MINUS, _ZERO = b".-0"


@inline
def write_byte(byte: int, text: Bytes, start: int) -> int:
    """Like each writer here, it returns where the text now ends."""
    text[start] = byte
    return start + 1


@inline
def write_decimal(value: float, text: Bytes, start: int) -> int:
    """A finite value, with the fewest decimals that give it back; or -1 if it takes 16 digits."""
    size = abs(value)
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
