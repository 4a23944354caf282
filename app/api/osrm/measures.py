"""OSRM's three measures, from whichever metrics the graph has.

`weight` is what routes minimise. `duration` is the metric in seconds, or else the weight.
`distance` is the metric in metres, or else the length of the route's line.
"""

from typing import NamedTuple, TypeVar

from oracle_core.geo import Geo

_Value = TypeVar("_Value")


class Measures(NamedTuple):
    weight: float
    duration: float
    distance: float


def weight_name(geo: Geo) -> str:
    unit = geo.router.metric.unit
    return {"seconds": "duration", "meters": "distance"}.get(unit, unit)


def decimals(geo: Geo) -> int:
    """OSRM's tenths suit seconds and metres. Other units may be of any size."""
    return 1 if geo.router.metric.unit in ("seconds", "meters") else 6


def rounded(value: float, places: int) -> float:
    """As `np.round` does it, so that a table's cell is its route's number."""
    scale: int = 10**places
    return round(value * scale) / scale


def duration_of(geo: Geo, weight: _Value, secondary: _Value) -> _Value:
    seconds = geo.in_unit("seconds", weight, secondary)
    return weight if seconds is None else seconds


def has_meters(geo: Geo) -> bool:
    return geo.in_unit("meters", True, True) is not None
