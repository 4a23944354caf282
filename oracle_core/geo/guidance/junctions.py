"""The junctions along a chain of arcs, and the roads that meet at each.

The oracle lists only the arcs that leave a vertex. Those that arrive are found in the tree of
boxes, by opening the O(log n) boxes that hold the vertex.
"""

import math
from typing import NamedTuple

import numpy as np

from oracle_core.geo.guidance.arc_chains import ArcChain
from oracle_core.geo.index.edge_index import (
    FANOUT,
    MOST_LEVELS,
    TWO_WAY,
    EdgeIndex,
    EdgeLine,
    line_along,
    point_at,
    position_of,
    twin_of,
)
from oracle_core.geo.lengths import METERS_PER_DEGREE, wrapped
from oracle_core.routing.router import Router
from oracle_core.support.arrays import Bools, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen

# The roads of a junction, counted from its first.
BEHIND, AHEAD, SIDE = range(3)

_MOST_EDGES = 12  # of one vertex, so that a hub cannot swell an answer
MOST_ROADS = SIDE + 2 * _MOST_EDGES  # a loop meets its vertex twice
_USUAL_ROADS = 5

_LEVEL, _BOX = range(2)  # the columns of the stack of boxes
_STACK_SHAPE = (MOST_LEVELS * FANOUT, 2)

_Position = tuple[float, float]


class Junctions(NamedTuple):
    """Arc j of a chain leads from junction j to the next.

    The roads of junction j begin at `first[j]`: the one behind, the one ahead, and then any side
    roads. At the chain's ends, the road that is missing is only a place holder. Bearings are whole
    degrees clockwise from north, away from the junction.
    """

    first: Int64s
    bearing: Int64s  # of each road, as it sets out
    aim: Int64s  # its bearing as a driver sees it: that of a point some way along it
    leaving: Int64s  # its arc away from the junction, or -1
    arriving: Int64s
    far_end: Int64s  # its other vertex
    entry: Bools  # whether the chain could have turned into it


_PER_ROAD = len(Junctions._fields) - 2


class _EdgeSearch(NamedTuple):
    edges: Int64s  # those that end at one vertex
    stack: Int64s


def junctions_along(index: EdgeIndex, router: Router, chain: ArcChain, sight: float) -> Junctions:
    """`sight` is how far along a road its aim is taken, in metres."""
    search = _EdgeSearch(np.empty(_MOST_EDGES, np.int64), np.empty(_STACK_SHAPE, np.int64))
    first = np.empty(len(chain.first) + 1, np.int64)
    for roads_each in (_USUAL_ROADS, MOST_ROADS):
        room = roads_each * len(chain.first) + MOST_ROADS
        table, entry = np.empty((_PER_ROAD, room), np.int64), np.empty(room, np.bool_)
        if _find_roads(index, chain, sight, Junctions._make([first, *table, entry]), search):
            break
    junctions = Junctions._make([first, *table[:, : first[-1]], entry[: first[-1]]])
    turns = junctions.entry.nonzero()[0]
    incoming = junctions.arriving[first[first.searchsorted(turns, "right") - 1] + BEHIND]
    junctions.entry[turns] = router.allowed(incoming, junctions.leaving[turns])
    junctions.entry[first[:-1] + AHEAD] = True
    return junctions


@helper
def before(junctions: Junctions, junction: int) -> int:
    """The bearing of travel into a junction."""
    return int((junctions.bearing[junctions.first[junction] + BEHIND] + 180) % 360)


@helper
def after(junctions: Junctions, junction: int) -> int:
    return int(junctions.bearing[junctions.first[junction] + AHEAD])


@inline
def side_roads(junctions: Junctions, junction: int) -> range:
    return range(junctions.first[junction] + SIDE, junctions.first[junction + 1])


@hot_kernel
def _find_roads(
    index: EdgeIndex, chain: ArcChain, sight: float, found: Junctions, search: _EdgeSearch
) -> bool:
    """Fill `found`, if it has room. `entry` is set for each side road with an arc to leave by."""
    found.first[0], last = 0, len(chain.arcs)
    for junction in range(last + 1):
        at, roads = chain.first[junction], found.first[junction]
        if roads + MOST_ROADS > len(found.entry):
            return False
        arrival = _heading(index, chain, at - 1, -1) if junction > 0 else 0
        departure = _heading(index, chain, at, 1) if junction < last else 0
        _set(found, roads + BEHIND, (arrival + 180) % 360, -1, chain.arcs[max(junction - 1, 0)])
        _set(found, roads + AHEAD, departure, chain.arcs[min(junction, last - 1)], -1)
        found.first[junction + 1] = roads + SIDE
        vertex, here = chain.numbers[at], (chain.points[at, 0], chain.points[at, 1])
        # Where the chain turns round inside an edge, its point is not the vertex that it names.
        if 0 < junction < last and vertex >= 0 and position_of(index, vertex) == here:
            for edge in search.edges[: _edges_at(index, vertex, here, search)]:
                _add_edge(index, edge, vertex, sight, found, junction)
    return True


@inline
def _set(found: Junctions, road: int, bearing: int, leaving: int, arriving: int) -> None:
    found.bearing[road] = found.aim[road] = bearing
    found.leaving[road], found.arriving[road] = leaving, arriving
    found.far_end[road], found.entry[road] = -1, False


@inline
def _add_edge(
    index: EdgeIndex, edge: int, vertex: int, sight: float, found: Junctions, junction: int
) -> None:
    """A road for each end of the edge that is at the vertex. The chain's own are completed."""
    behind, ahead = found.first[junction] + BEHIND, found.first[junction] + AHEAD
    line = line_along(index, index.edge_arc[edge], edge)
    leaving = widen(index.edge_arc[edge])
    arriving = twin_of(index, line, edge) if index.edge_kind[edge] & TWO_WAY else -1
    for _ in range(2):
        if line.tail == vertex:
            is_behind, is_ahead = (
                arriving == found.arriving[behind],
                leaving == found.leaving[ahead],
            )
            road = behind if is_behind else ahead if is_ahead else found.first[junction + 1]
            if not (is_behind or is_ahead):
                _set(found, road, _aim(index, line, 0.0), leaving, arriving)
                found.entry[road] = leaving >= 0
                found.first[junction + 1] += 1
            found.leaving[road], found.arriving[road] = leaving, arriving
            found.far_end[road] = line.head
            if sight and line.segments > 1 and not (is_behind and is_ahead):
                found.aim[road] = _aim(index, line, sight)
        last_shape = line.shape + line.step * (line.segments - 2)
        line = EdgeLine(line.head, line.tail, last_shape, -line.step, line.segments)
        leaving, arriving = arriving, leaving


@inline
def _aim(index: EdgeIndex, line: EdgeLine, sight: float) -> int:
    """The bearing of the first corner that is `sight` away, or else of the line's end."""
    start = end = position_of(index, line.tail)
    for corner in range(1, line.segments + 1):
        end = position_of(index, point_at(line, corner))
        east, north = _offset(start, end, index.geographic)
        if (east * east + north * north) * METERS_PER_DEGREE**2 >= sight * sight:
            break
    return _bearing(start, end, index.geographic)


@inline
def _edges_at(index: EdgeIndex, vertex: int, position: _Position, search: _EdgeSearch) -> int:
    """List the edges that end at a vertex in `search.edges`, and count them."""
    edges, stack = search.edges, search.stack
    x, y = position
    stack[0, _LEVEL], stack[0, _BOX] = len(index.level_first) - 1, 0
    height, count = 1, 0
    while height:
        height -= 1
        level, begin = stack[height, _LEVEL], stack[height, _BOX] * FANOUT
        if level == 0:
            for edge in range(begin, min(begin + FANOUT, len(index.edge_arc))):
                arc = index.edge_arc[edge]
                leaves = index.first_arc[vertex] <= arc < index.first_arc[vertex + 1]
                if (leaves or index.head[arc] == vertex) and count < len(edges):
                    edges[count] = edge
                    count += 1
            continue
        box, below = index.box, index.level_first[level - 1]
        for row in range(below + begin, min(below + begin + FANOUT, index.level_first[level])):
            stack[height, _LEVEL], stack[height, _BOX] = level - 1, row - below
            across = (box[row, 0] <= x) & (x <= box[row, 2])
            height += across & (box[row, 1] <= y) & (y <= box[row, 3])  # no branch to mispredict
    return count


@inline
def _heading(index: EdgeIndex, chain: ArcChain, segment: int, step: int) -> int:
    """A segment that a stop has cut to nothing keeps the bearing that it had whole.

    One that never had a length has that of the nearest other, sought first in the way of `step`.
    """
    points = chain.points
    for _ in range(2):
        at = segment
        while 0 <= at < len(points) - 1:
            start, end = (points[at, 0], points[at, 1]), (points[at + 1, 0], points[at + 1, 1])
            if start == end:
                start = position_of(index, chain.numbers[at])
                end = position_of(index, chain.numbers[at + 1])
            if start != end:
                return _bearing(start, end, index.geographic)
            at += step
        step = -step
    return 0


@helper
def _offset(start: _Position, end: _Position, geographic: bool) -> _Position:
    east, north = end[0] - start[0], end[1] - start[1]
    return (wrapped(east) * math.cos(math.radians(start[1])) if geographic else east), north


@helper
def _bearing(start: _Position, end: _Position, geographic: bool) -> int:
    east, north = _offset(start, end, geographic)
    return int(np.rint(math.degrees(math.atan2(east, north)))) % 360
