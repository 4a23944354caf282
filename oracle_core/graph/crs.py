"""How far apart two points in lon, lat are."""

import numpy as np

from oracle_core.support.arrays import Floats

EARTH_RADIUS = 6_371_008.8  # the mean, in metres


def great_circle_meters(start: Floats, end: Floats) -> Floats:
    """From each row of lon, lat to the same row of `end`."""
    (lon, lat), (end_lon, end_lat) = np.radians(start.T), np.radians(end.T)
    across = np.cos(lat) * np.cos(end_lat) * np.sin((end_lon - lon) / 2) ** 2
    half_chord = np.sqrt(np.sin((end_lat - lat) / 2) ** 2 + across)
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(half_chord.clip(max=1)))
