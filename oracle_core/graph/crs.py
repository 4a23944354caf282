"""Coordinate reference systems: which are lon, lat, and how far apart two such points are."""

import re

import numpy as np

from oracle_core.arrays import Floats

EARTH_RADIUS = 6_371_008.8  # the mean, in metres

# WGS 84, ETRS89, NAD83 and 27, GDA94 and 2020, SIRGAS 2000, CGCS2000, JGD2011 and NZGD2000.
_CODES = "4326|4979|4258|4269|6318|4267|4283|7844|4674|4490|6668|4167"
_DEGREES = re.compile(rf"crs:*84|longlat|latlong|^geog(cs|crs)|epsg\D+({_CODES})\b")
_PROJECTED = re.compile(r"\+proj=|'proj'|^proj(cs|crs)|epsg\D+\d|esri\D+\d")


def is_lon_lat(crs: str) -> bool | None:
    """None if the name is empty or says nothing."""
    name = crs.strip().casefold()
    if _DEGREES.search(name) and not name.startswith("proj"):
        return True
    return False if _PROJECTED.search(name) else None


def great_circle_meters(start: Floats, end: Floats) -> Floats:
    """From each row of lon, lat to the same row of `end`."""
    (lon, lat), (end_lon, end_lat) = np.radians(start.T), np.radians(end.T)
    across = np.cos(lat) * np.cos(end_lat) * np.sin((end_lon - lon) / 2) ** 2
    half_chord = np.sqrt(np.sin((end_lat - lat) / 2) ** 2 + across)
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(half_chord.clip(max=1)))
