"""Lengths and bearings, in metres on the sphere or in the plane's own unit.

Each function takes numbers in a kernel, and numbers or arrays in Python.
"""

from typing import Any

import numpy as np

from oracle_core.arrays import Floats
from oracle_core.jit import helper, inline

EARTH_RADIUS = 6_371_008.8
METERS_PER_DEGREE = EARTH_RADIUS * np.pi / 180


@inline
def wrapped(degrees: Any) -> Any:
    """The same angle within ±180, given one within ±540."""
    return degrees - 360.0 * (degrees > 180.0) + 360.0 * (degrees < -180.0)


@helper
def great_circle(lon: Any, lat: Any, other_lon: Any, other_lat: Any) -> Any:
    across = np.sin(np.radians(other_lon - lon) / 2)
    along = np.sin(np.radians(other_lat - lat) / 2)
    narrowing = np.cos(np.radians(lat)) * np.cos(np.radians(other_lat))
    haversine = along * along + narrowing * across * across
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


def lengths(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    """Between points, which lie along the last axis."""
    x, y, other_x, other_y = starts[..., 0], starts[..., 1], ends[..., 0], ends[..., 1]
    if geographic:
        return np.asarray(great_circle(x, y, other_x, other_y))
    return np.hypot(other_x - x, other_y - y)


def bearings(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    """Degrees clockwise from north, which is the y axis."""
    east, north = (ends - starts).T
    if geographic:
        east = wrapped(east) * np.cos(np.radians(starts.T[1]))
    return np.asarray(np.degrees(np.arctan2(east, north)) % 360)
