"""Coordinate reference systems: which are lon, lat, and how far apart two such points are."""

import re

import numpy as np

from oracle_core.support.arrays import Floats

EARTH_RADIUS = 6_371_008.8  # the mean, in metres

# WGS 84, ETRS89, NAD83 and 27, GDA94 and 2020, SIRGAS 2000, CGCS2000, JGD2011 and NZGD2000.
_LON_LAT_CODES = (4326, 4979, 4258, 4269, 6318, 4267, 4283, 7844, 4674, 4490, 6668, 4167)
_MIXED_CODES = range(4000, 5000)  # most other systems in degrees, among some projections
_EPSG = re.compile(r"epsg(?:[:/][\d.]*[:/])?\D*(\d{4,9})\b")  # a URN or URL may give a version
_DEGREES = re.compile(r"crs:*84|longlat|latlong|^geog(cs|crs)")
_PROJECTED = re.compile(r"\+proj=|'proj'|esri\D+\d")


def is_lon_lat(crs: str) -> bool | None:
    """None if the name is empty or does not tell."""
    name = crs.strip().casefold()
    if name.startswith(("projcs", "projcrs")):  # which name their base system in degrees too
        return False
    if _DEGREES.search(name):
        return True
    if match := _EPSG.search(name):
        code = int(match[1])
        return True if code in _LON_LAT_CODES else None if code in _MIXED_CODES else False
    return False if _PROJECTED.search(name) else None


def great_circle_meters(start: Floats, end: Floats) -> Floats:
    """From each row of lon, lat to the same row of `end`."""
    (lon, lat), (end_lon, end_lat) = np.radians(start.T), np.radians(end.T)
    across = np.cos(lat) * np.cos(end_lat) * np.sin((end_lon - lon) / 2) ** 2
    half_chord = np.sqrt(np.sin((end_lat - lat) / 2) ** 2 + across)
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(half_chord.clip(max=1)))
