"""Lengths, in metres on the sphere or in the plane's own unit."""

from typing import Any

import numpy as np

from oracle_core.graph.crs import EARTH_RADIUS, great_circle_meters
from oracle_core.support.arrays import Floats
from oracle_core.support.jit import inline

METERS_PER_DEGREE = EARTH_RADIUS * np.pi / 180


@inline
def wrapped(degrees: Any) -> Any:
    """The same angle within ±180, given one within ±540. For a number or an array."""
    return degrees - 360.0 * (degrees > 180.0) + 360.0 * (degrees < -180.0)


def lengths(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    """Between points, which lie along the last axis."""
    if geographic:
        return great_circle_meters(starts, ends).T
    return np.asarray(np.hypot(*(ends - starts).T).T)
