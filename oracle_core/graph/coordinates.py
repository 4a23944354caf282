"""Points as they are stored: in 32-bit integers where that loses nothing."""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.units import exact_digits, scale_of
from oracle_core.support.arrays import Array, Floats, Int32s


class Coordinates(NamedTuple):
    raw: Array  # (n, 2), int32 or float64
    scale: float
    geographic: bool

    def of(self, vertices: Int32s) -> Floats:
        return np.divide(self.raw.take(vertices, axis=0), self.scale)


def encode_points(points: Floats) -> tuple[Array, float]:
    """`raw` and `scale`, such that `raw / scale` is exactly `points`."""
    digits = exact_digits(points.ravel())
    if digits is None or np.abs(points).max(initial=0) >= (2**31 - 1) / scale_of(digits):
        return points, 1.0
    return np.rint(points * scale_of(digits)).astype(np.int32), scale_of(digits)
