"""Put points on the network, or say why they cannot be."""

import math
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.index.edge_index import SPOT, EdgeIndex
from oracle_core.geo.index.nearest_edges import (
    BEARING,
    LARGEST,
    RADIUS,
    SPREAD,
    STACK_SHAPE,
    X,
    Y,
    find_spots,
)
from oracle_core.geo.point_errors import FarPointError, PointError
from oracle_core.support.arrays import Array, Floats

Bearing = tuple[float, float]  # degrees clockwise from north, and the deviation allowed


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
        bearing = (0, 180) if bearing is None else _checked_bearing(bearing)
        table = np.empty((len(points), SPREAD + 1))
        table[:, :RADIUS] = _as_points(points)
        table[:, RADIUS:] = radius, *bearing
        return table

    def constrain(
        self,
        queries: Floats,
        radii: Sequence[float | None] | None,
        bearings: Sequence[Bearing | None] | None,
    ) -> None:
        """Give each query the radius and the bearing that stand at its row, if any do."""
        for row, radius in _given(radii, "radii", len(queries)):
            queries[row, RADIUS] = _checked_radius(radius)
        for row, bearing in _given(bearings, "bearings", len(queries)):
            queries[row, BEARING], queries[row, SPREAD] = _checked_bearing(bearing)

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
        spots = np.empty((len(queries), count), SPOT)
        return spots, find_spots(self.index, queries, bool(strict), spots, np.empty(STACK_SHAPE))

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


def _given(values: Sequence[Any] | None, name: str, count: int) -> list[tuple[int, Any]]:
    if values is None:
        return []
    if len(values) != count:
        raise OptionError(f"there are {len(values)} {name} for {count} points")
    return [(row, value) for row, value in enumerate(values) if value is not None]


def _checked_radius(radius: float) -> float:
    if not 0 <= radius < math.inf:
        raise OptionError(f"a radius is a finite number that is not negative, not {radius}")
    return radius


def _checked_bearing(bearing: Bearing) -> Bearing:
    if not (len(bearing) == 2 and 0 <= bearing[0] <= 360 and 0 <= bearing[1] <= 180):
        raise OptionError(f"a bearing is 0 to 360 and a deviation of 0 to 180, not {bearing}")
    return bearing


def _as_points(points: Any) -> Floats:
    try:
        table = np.asarray(points, np.float64)
        if table.shape == (len(points), 2) or len(points) == 0:
            return table.reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        pass
    row = next(row for row, point in enumerate(points) if not _is_point(point))
    raise PointError(f"a point is two numbers, not {points[row]!r:.100}", points[row], row)


def _is_point(point: Any) -> bool:
    try:
        return np.asarray(point, np.float64).shape == (2,)
    except (TypeError, ValueError, OverflowError):
        return False


def _spelled(number: float) -> str:
    return repr(number).removesuffix(".0")
