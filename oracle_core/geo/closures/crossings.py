"""The edges that meet an area: that lie in it, cross its outline or touch it.

The area's sides are listed in horizontal bands, so a segment is tried only against those near it.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.geo.closures.areas import FROM_X, FROM_Y, TO_X, TO_Y
from oracle_core.geo.index.boxes import edges_near
from oracle_core.geo.index.edge_index import EdgeIndex, line_along, point_at, position_of
from oracle_core.network.links import first_of_each, runs
from oracle_core.routing.searches.guided_search import Meter
from oracle_core.support.arrays import Bools, Floats, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit import helper, hot_kernel, inline

_FEW_SIDES = 16  # which need no bands
_BANDS_PER_SIDE = 4  # that each is listed in, on average
_SIDE_NANOSECONDS, _EDGE_NANOSECONDS = 4, 100
_SIDES_PER_STEP = 32  # tried in the time that a search settles a node
_FIRST_EFFORT, _LATER_EFFORT = 100_000, 5_000_000  # sides to try

_Side = tuple[float, float, float, float]  # or a segment of an edge


class _Bands(NamedTuple):
    """Band b has the rows `first[b]` to `first[b + 1] - 1` of `side`."""

    first: Int32s
    side: Floats
    south: float
    per_unit: float  # bands in a unit of y


def edges_meeting(index: EdgeIndex, sides: Floats, meter: Meter | None) -> Int64s:
    if not len(sides):
        return np.empty(0, np.int64)
    checkpoint(500 * len(sides), memory=400 * len(sides))
    box = box_of(sides)
    edges, bands = edges_near(index, box), _bands(sides, box[1], box[3])
    meets, done, effort = np.zeros(len(edges), np.bool_), 0, _FIRST_EFFORT
    while done < len(edges):
        checkpoint(_EDGE_NANOSECONDS * (len(edges) - done) + _SIDE_NANOSECONDS * effort)
        count, tried = _mark_meeting(index, bands, edges[done:], meets[done:], effort)
        done, effort = done + count, _LATER_EFFORT
        if meter is not None:
            meter(tried // _SIDES_PER_STEP)
    return edges[meets]


def box_of(sides: Floats) -> list[float]:
    corners = sides[:, :TO_X]
    return [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]


def _bands(sides: Floats, south: float, north: float) -> _Bands:
    if len(sides) <= _FEW_SIDES or north - south < 1e-100:
        return _Bands(np.array([0, len(sides)], np.int32), sides, south, 0.0)
    low, high = np.sort(sides[:, [FROM_Y, TO_Y]], axis=1).T - south
    per_unit = min(_BANDS_PER_SIDE / (high - low).mean(), len(sides) / (north - south))
    side, band = runs((low * per_unit).astype(np.int64), (high * per_unit).astype(np.int64) + 1)
    first = first_of_each(band.astype(np.int32), int(band.max()) + 1)
    return _Bands(first, sides[side[np.argsort(band)]], south, float(per_unit))


@hot_kernel
def _mark_meeting(
    index: EdgeIndex, bands: _Bands, edges: Int64s, meets: Bools, effort: int
) -> tuple[int, int]:
    """Sets `meets` for the `edges` until `effort` sides have been tried. Counts both."""
    tried = 0
    for item in range(len(edges)):
        if tried >= effort:
            return item, tried
        line = line_along(index, index.edge_arc[edges[item]], edges[item])
        x, y = position_of(index, line.tail)
        begin, end = _rows_between(bands, y, y)
        found, corner = _winds_round(bands.side, begin, end, x, y), 0
        tried += end - begin + 1
        while not found and corner < line.segments:
            last_x, last_y, corner = x, y, corner + 1
            x, y = position_of(index, point_at(line, corner))
            begin, end = _rows_between(bands, min(y, last_y), max(y, last_y))
            if index.geographic and abs(x - last_x) > 180:  # each half, from its own side
                turn = 360.0 if x < last_x else -360.0
                found = _crosses(bands.side, begin, end, (last_x, last_y, x + turn, y))
                found = found or _crosses(bands.side, begin, end, (last_x - turn, last_y, x, y))
            else:
                found = _crosses(bands.side, begin, end, (last_x, last_y, x, y))
            tried += end - begin
        meets[item] = found
    return len(edges), tried


@inline
def _rows_between(bands: _Bands, low: float, high: float) -> tuple[int, int]:
    last = len(bands.first) - 2.0
    begin = int(min(max((low - bands.south) * bands.per_unit, 0.0), last))
    end = int(min(max((high - bands.south) * bands.per_unit, 0.0), last))
    return int(bands.first[begin]), int(bands.first[end + 1])


@inline
def _winds_round(sides: Floats, begin: int, end: int, x: float, y: float) -> bool:
    winding = 0
    for row in range(begin, end):
        side = _side_at(sides, row)
        rises = int(side[TO_Y] > y) - int(side[FROM_Y] > y)
        if rises * _leftness(side, x, y) > 0:
            winding += rises
    return winding != 0


@helper
def _crosses(sides: Floats, begin: int, end: int, segment: _Side) -> bool:
    for row in range(begin, end):
        side = _side_at(sides, row)
        if _straddles(side, segment) and _straddles(segment, side):
            return True
    return False


@inline
def _straddles(one: _Side, other: _Side) -> bool:
    """Whether `other` reaches the line through `one`, and is not wholly west or south of it."""
    if max(other[FROM_X], other[TO_X]) < min(one[FROM_X], one[TO_X]):
        return False
    if max(other[FROM_Y], other[TO_Y]) < min(one[FROM_Y], one[TO_Y]):
        return False
    start = _leftness(one, other[FROM_X], other[FROM_Y])
    stop = _leftness(one, other[TO_X], other[TO_Y])
    return min(start, stop) <= 0 <= max(start, stop)


@inline
def _leftness(side: _Side, x: float, y: float) -> float:
    east, north = side[TO_X] - side[FROM_X], side[TO_Y] - side[FROM_Y]
    return east * (y - side[FROM_Y]) - north * (x - side[FROM_X])


@inline
def _side_at(sides: Floats, row: int) -> _Side:
    return sides[row, FROM_X], sides[row, FROM_Y], sides[row, TO_X], sides[row, TO_Y]
