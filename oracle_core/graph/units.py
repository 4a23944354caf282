"""Weights as whole numbers of ticks. With `digits` decimal places, a tick is 10^-digits."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Array, Floats, Int64s

CEILING = 1 << 55  # ticks are clipped here; no accepted graph has such an arc on a shortest path
_SAMPLE = 1000


class Units(NamedTuple):
    """An engine's cost is `(weight << secondary_bits) + secondary`, both in ticks."""

    unit: str
    digits: int
    rounded: bool
    secondary_unit: str | None = None
    secondary_digits: int = 0
    secondary_rounded: bool = False
    secondary_bits: int = 0

    @property
    def has_secondary(self) -> bool:
        return self.secondary_unit is not None

    @property
    def scale(self) -> float:
        return scale_of(self.digits)

    @property
    def secondary_scale(self) -> float:
        return scale_of(self.secondary_digits)


@cache
def scale_of(digits: int) -> float:
    return float(f"1e{digits}")


def choose_digits(values: Array, resolution: float | None) -> int:
    """The fewest that are exact. Failing that, 9 figures of the median and 6 of the least."""
    if resolution is not None:
        return -round(math.log10(resolution))
    if values.dtype.kind == "i":
        return 0
    digits = exact_digits(values)
    if digits is not None:
        return digits
    sizes = np.abs(values[values != 0])
    median, least = (math.floor(math.log10(size)) for size in (np.median(sizes), sizes.min()))
    return min(max(8 - median, 5 - least, 0), 300)


def exact_digits(values: Floats) -> int | None:
    """The fewest decimal places that spell every value within 15 figures, if any do."""
    fractions = values[values != np.rint(values)]
    largest = np.abs(fractions).max(initial=0)
    for digits in range(23):  # the powers of ten that a float holds exactly
        scale = scale_of(digits)
        if largest * scale >= 1e15:
            break
        parts = (fractions[:_SAMPLE], fractions)
        if all(np.array_equal(np.rint(part * scale) / scale, part) for part in parts):
            return digits
    return None


def to_ticks(values: Array, digits: int) -> tuple[Int64s, bool]:
    """The ticks, and whether any was rounded."""
    if values.dtype.kind == "i" and digits == 0:
        return values.clip(-CEILING, CEILING), False
    scale = scale_of(digits)
    values = values.clip(-CEILING / scale, CEILING / scale)
    ticks = np.rint(values * scale)
    error = np.where(np.abs(ticks) < CEILING / 2, ticks / scale - values, 0)
    if values.min(initial=0) < 0:
        ticks += error < 0  # rounding down could turn a cycle of weight zero negative
    return ticks.astype(np.int64), bool(error.any())
