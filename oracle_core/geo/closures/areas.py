"""Reads the area that a request avoids: a box, or GeoJSON with polygons."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.index.nearest_edges import LARGEST
from oracle_core.support.arrays import Array, Floats
from oracle_core.support.checkpoints import checkpoint

# The columns of a table of sides. An outer ring winds once anticlockwise, and a hole clockwise.
FROM_X, FROM_Y, TO_X, TO_Y = range(4)

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_DEEPEST = 16
_RING_NANOSECONDS, _POSITION_NANOSECONDS = 30e3, 300


def sides_of(area: Any, geographic: bool) -> Floats:
    """A point is inside where they wind round it, so polygons may overlap."""
    area = getattr(area, "__geo_interface__", area)
    polygons = _polygons(area, _DEEPEST) if isinstance(area, Mapping) else _boxes(area, geographic)
    sides = [np.empty((0, 4))]
    for polygon in polygons:
        for number, ring in enumerate(_items(polygon, "a polygon's rings")):
            sides.append(_ring_sides(_positions(ring, geographic), is_hole=number > 0))
    return np.concatenate(sides)


def _boxes(box: Any, geographic: bool) -> list[Any]:
    try:
        west, south, east, north = map(float, box.split(",", 4) if isinstance(box, str) else box)
    except (TypeError, ValueError, OverflowError):
        forms = "four numbers, WEST,SOUTH,EAST,NORTH, or a GeoJSON Polygon or MultiPolygon"
        raise OptionError(f"avoid takes {forms}, not {box!r:.60}") from None
    crosses_antimeridian = geographic and west - east > 180
    if south > north or (west > east and not crosses_antimeridian):
        given = ",".join(f"{side:.10g}" for side in (west, south, east, north))
        raise OptionError(f"avoid={given} is inside out: the order is WEST,SOUTH,EAST,NORTH")
    spans = [(west, 180), (-180, east)] if crosses_antimeridian else [(west, east)]
    return [[[(x, south), (far_x, south), (far_x, north), (x, north)]] for x, far_x in spans]


def _polygons(geojson: Any, depth: int) -> Iterator[Any]:
    kind = geojson.get("type") if isinstance(geojson, Mapping) else None
    if depth == 0 or not isinstance(kind, str):
        raise OptionError(f"avoid holds something that is no GeoJSON geometry: {geojson!r:.60}")
    checkpoint()
    if kind == "Polygon":
        yield geojson.get("coordinates")
    elif kind == "MultiPolygon":
        yield from _items(geojson.get("coordinates"), "a MultiPolygon's coordinates")
    elif kind == "Feature":
        yield from _polygons(geojson.get("geometry"), depth - 1)
    elif kind in _MEMBERS:
        for member in _items(geojson.get(_MEMBERS[kind]), f"the {_MEMBERS[kind]}"):
            yield from _polygons(member, depth - 1)
    else:
        raise OptionError(f"avoid needs an area, a Polygon or a MultiPolygon, not a {kind!r:.40}")


def _items(items: Any, what: str) -> Any:
    is_list = isinstance(items, Sequence) and not isinstance(items, str | bytes)
    if not (is_list or (isinstance(items, np.ndarray) and items.ndim)):
        raise OptionError(f"in avoid, {what} must be a list, not {items!r:.60}")
    return items


def _positions(ring: Any, geographic: bool) -> Floats:
    checkpoint(_RING_NANOSECONDS + _POSITION_NANOSECONDS * len(_items(ring, "a ring")))
    points: Array = np.empty(0)
    with suppress(TypeError, ValueError, LookupError):
        points = np.array([position[:2] for position in ring])  # without their heights
    if points.dtype.kind not in "iuf" or points.shape[1:] != (2,) or len(points) < 3:
        raise OptionError(f"in avoid, a ring is three or more [x, y] positions, not {ring!r:.60}")
    outside = ~(np.abs(points) <= ((180, 90) if geographic else LARGEST)).all(axis=1)
    if outside.any():
        x, y = points[outside.argmax()].tolist()
        kind = "a longitude and a latitude" if geographic else "finite"
        raise OptionError(f"in avoid, the position {x:.10g},{y:.10g} is not {kind}")
    return points.astype(np.float64)


def _ring_sides(points: Floats, is_hole: bool) -> Floats:
    """The ring may run either way, and need not repeat its first position."""
    following = np.concatenate([points[1:], points[:1]])
    here, there = points - points[0], following - points[0]
    is_clockwise = here[:, 0] @ there[:, 1] < here[:, 1] @ there[:, 0]
    return np.hstack((points, following) if is_clockwise == is_hole else (following, points))
