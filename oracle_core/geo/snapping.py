"""Put points on the network, or say why they cannot be."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.index.edge_index import SPOT, EdgeIndex
from oracle_core.geo.index.nearest_edges import (
    AHEAD,
    APPROACH,
    BEARING,
    BEHIND,
    CURB,
    LARGEST,
    OPPOSITE,
    PAUSED,
    QUERY_COLUMNS,
    RADIUS,
    ROOM,
    SPREAD,
    STACK_SHAPE,
    X,
    Y,
    find_spots,
)
from oracle_core.geo.point_errors import FarPointError, PointError
from oracle_core.support.arrays import Array, Floats
from oracle_core.support.checkpoints import checkpoint, chunks

Bearing = tuple[float, float] | float  # degrees clockwise from north, and the deviation allowed
BEARING_DEVIATION = 45.0  # where a bearing comes without one

_APPROACHES = {"curb": CURB, "opposite": OPPOSITE, "unrestricted": 0}
_BOX_NANOSECONDS, _POINT_NANOSECONDS, _READ_NANOSECONDS = 300, 2000, 200
_RANKING_NANOSECONDS = 15e3  # what each further edge to find may add to the first effort
_FIRST_EFFORT, _LATER_EFFORT = 3000, 100_000  # boxes


class Snapper:
    """Takes tables of queries, whose columns `nearest_edges.py` names, and gives arrays of SPOT."""

    def __init__(self, index: EdgeIndex, default_radius: float) -> None:
        self.index = index
        self.default_radius = default_radius

    def queries(
        self, points: Any, radius: float | None = None, bearing: Bearing | None = None
    ) -> Floats:
        """For a list or array of (x, y)."""
        radius = self.default_radius if radius is None else _checked_radius(radius)
        heading = (0, 180) if bearing is None else _checked_bearing(bearing)
        table = np.empty((len(points), QUERY_COLUMNS))
        for part in chunks(len(points), _READ_NANOSECONDS, holds_gil=True):
            table[part, :RADIUS] = _as_points(points[part], part.start)
            table[part, RADIUS:] = radius, *heading, 0, 0
        return table

    def constrain(
        self,
        queries: Floats,
        radii: Sequence[float | None] | None,
        bearings: Sequence[Bearing | None] | None,
        approaches: Sequence[str | None] | None,
    ) -> None:
        """Give each query the radius, bearing and approach that stand at its row, if any do."""
        for row, radius in _given(radii, "radii", len(queries)):
            queries[row, RADIUS] = _checked_radius(radius)
        for row, bearing in _given(bearings, "bearings", len(queries)):
            queries[row, BEARING], queries[row, SPREAD] = _checked_bearing(bearing)
        for row, approach in _given(approaches, "approaches", len(queries)):
            if not isinstance(approach, str) or approach not in _APPROACHES:
                raise OptionError(f"an approach is {', '.join(_APPROACHES)}, not {approach!r:.40}")
            queries[row, APPROACH] = _APPROACHES[approach]

    def snap(self, queries: Floats, strict: bool, count: int = 1) -> Array:
        """Rows of the `count` nearest spots. Raises if a point has none."""
        spots, farthest = self.search(queries, strict, count)
        if farthest == math.inf:
            failed = int(np.argmax(spots["edge"][:, 0] < 0))
            self._refuse(queries[failed], failed)
        if farthest > self.default_radius:
            # However wide the radius, a swapped pair must not be dragged to the map's border.
            for row in np.flatnonzero(spots["offset"][:, 0] > self.default_radius).tolist():
                if self._lands_swapped(queries[row]):
                    self._refuse(queries[row], row, self.default_radius)
        return spots

    def search(self, queries: Floats, strict: bool, count: int) -> tuple[Array, float]:
        """Also gives the greatest offset of a row's first spot, or inf if a row has none."""
        size = len(queries) * count
        nanoseconds = _POINT_NANOSECONDS * size + _RANKING_NANOSECONDS * (count - 1)
        checkpoint(nanoseconds, memory=SPOT.itemsize * size)
        spots, stack = np.empty((len(queries), count), SPOT), np.zeros(STACK_SHAPE)
        farthest = find_spots(self.index, queries, bool(strict), spots, stack, _FIRST_EFFORT)
        while farthest == PAUSED:
            checkpoint(_BOX_NANOSECONDS * _LATER_EFFORT)
            farthest = find_spots(self.index, queries, bool(strict), spots, stack, _LATER_EFFORT)
        return spots, farthest

    def hold_bearings(self, queries: Floats, spots: Array, strict: bool) -> Array | None:
        """At a vertex, a bearing means one arc to leave by and another to arrive by.

        Moves such `spots` onto the first, and gives all the spots again with these on the second.
        Gives None if no place has two. Where only one of the arcs exists, it serves for both.
        """
        at_end = (spots["fraction"] == 0) | (spots["fraction"] == 1)
        rows = np.flatnonzero(at_end & (queries[:, SPREAD] < 180))
        if len(rows) == 0:
            return None
        here, arrivals = queries[rows], spots.copy()
        here[:, X], here[:, Y], here[:, RADIUS] = spots["x"][rows], spots["y"][rows], 0
        here[:, APPROACH] = 0
        for room, held in ((AHEAD, spots), (BEHIND, arrivals)):
            here[:, ROOM] = room
            found = self.search(here, strict, 1)[0][:, 0]
            found["offset"] = held["offset"][rows]
            meets = (found["edge"] >= 0) & (_end_of(found) == _end_of(held[rows]))
            held[rows[meets]] = found[meets]
        rows = rows[spots[rows] != arrivals[rows]]
        left_by = np.maximum(spots["forward"], spots["backward"])[rows]
        spots["left_by"][rows] = arrivals["left_by"][rows] = left_by
        return arrivals if len(rows) else None

    def check_positions(self, queries: Floats) -> None:
        """Raises for the first that is no position at all."""
        limits = (180, 90) if self.index.geographic else np.nextafter(LARGEST, 0)
        if not (is_position := np.abs(queries[:, :RADIUS]) <= limits).all():
            row = int(is_position.all(axis=1).argmin())
            self._refuse(queries[row], row)

    def check_axes(self, query: Floats) -> None:
        """Raises if the point is on the map only with its two numbers exchanged."""
        if self._lands_swapped(query):
            self._refuse(query, 0, self.default_radius)

    def _lands(self, x: float, y: float, radius: float | None = None) -> bool:
        return self.search(self.queries([(x, y)], radius), True, 1)[1] < math.inf

    def _lands_swapped(self, query: Floats) -> bool:
        return self._lands(query[Y], query[X]) and not self._lands(query[X], query[Y])

    def _refuse(self, query: Floats, row: int, radius: float | None = None) -> NoReturn:
        x, y = point = float(query[X]), float(query[Y])
        radius = float(query[RADIUS]) if radius is None else radius
        geographic, swapped = self.index.geographic, self._lands_swapped(query)
        name, hint = f"the point {_spelled(x)},{_spelled(y)}", ""
        if swapped:
            axes = "longitude, latitude" if geographic else "x, y"
            hint = f"; swapped to {_spelled(y)},{_spelled(x)} it is on the map: the order is {axes}"
        if not (abs(x) < LARGEST and abs(y) < LARGEST):
            raise PointError(f"{name} is not finite", point, row)
        if geographic and (abs(x) > 180 or abs(y) > 90):
            raise PointError(f"{name} is not a longitude and a latitude{hint}", point, row, swapped)
        reach = f"{_spelled(radius)} m" if geographic else f"{radius:g}"
        if not self._lands(x, y, radius):
            reason = f"is more than {reach} from the network{hint}"
        elif query[SPREAD] < 180:
            reason = f"has no edge within {reach} that heads {query[BEARING]:g}±{query[SPREAD]:g}°"
        else:
            reason = f"has only a ferry within {reach}, which needs strict snapping"
        raise FarPointError(f"{name} {reason}", point, row, swapped)


def _end_of(spots: Array) -> Array:
    """The vertex that each spot is at, or -1."""
    fraction = spots["fraction"]
    return np.where(fraction == 0, spots["tail"], np.where(fraction == 1, spots["head"], -1))


def _given(values: Any, name: str, count: int) -> list[tuple[int, Any]]:
    if values is None:
        return []
    with suppress(TypeError):
        values = list(values)
    if not isinstance(values, list) or len(values) != count:
        given = len(values) if isinstance(values, list) else repr(values)
        raise OptionError(f"there are {given} {name} for {count} points")
    return [(row, value) for row, value in enumerate(values) if value is not None]


def _checked_radius(radius: Any) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if 0 <= radius < math.inf:
            return float(radius)
    raise OptionError(f"a radius is a finite number that is not negative, not {radius!r:.60}")


def _checked_bearing(bearing: Any) -> tuple[float, float]:
    with suppress(TypeError, ValueError):
        degrees, deviation = (
            bearing if hasattr(bearing, "__len__") else (bearing, BEARING_DEVIATION)
        )
        if 0 <= degrees <= 360 and 0 <= deviation <= 180:
            return float(degrees), float(deviation)
    raise OptionError(f"a bearing is 0 to 360 and a deviation of 0 to 180, not {bearing!r:.60}")


def _as_points(points: Any, first_row: int) -> Floats:
    try:
        table = np.asarray(points, np.float64)
        if table.shape == (len(points), 2) or len(points) == 0:
            return table.reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        pass
    for row, point in enumerate(points, first_row):
        if not _is_point(point):
            raise PointError(f"a point is two numbers, not {point!r:.100}", point, row)
    return np.array([np.asarray(point, np.float64) for point in points])


def _is_point(point: Any) -> bool:
    try:
        return np.asarray(point, np.float64).shape == (2,)
    except (TypeError, ValueError, OverflowError):
        return False


def _spelled(number: float) -> str:
    return repr(number).removesuffix(".0")
