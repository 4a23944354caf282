"""The junctions along a chain of arcs, and the side roads that meet it at each.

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
    line_along,
    point_at,
    position_of,
    twin_of,
)
from oracle_core.geo.lengths import wrapped
from oracle_core.routing.router import Router
from oracle_core.support.arrays import Bools, Floats, Int64s
from oracle_core.support.jit import helper, hot_kernel

_MOST_EDGES = 12  # of one vertex, so that a hub cannot swell an answer
MOST_SIDE_ROADS = 2 * _MOST_EDGES  # a loop meets its vertex twice

# The rows of a table of side roads: the bearing, the chain's arc in, and the road's arc out or -1.
_BEARING, _INCOMING, _OUTGOING = range(3)
_LEVEL, _BOX = range(2)  # the columns of the stack of boxes
_STACK_SHAPE = (MOST_LEVELS * FANOUT, 2)


class Junctions(NamedTuple):
    """Arc j of a chain leads from junction j to the next.

    The side roads of junction j are `first[j]` to `first[j + 1] - 1`: all but the road that the
    chain comes by and the one that it takes. Bearings are whole degrees clockwise from north.
    """

    before: Int64s  # the bearing of travel; 0 at the start
    after: Int64s  # 0 at the end
    first: Int64s
    bearing: Int64s  # of each side road, away from its junction
    entry: Bools  # whether the chain could have turned into it


class _EdgeSearch(NamedTuple):
    edges: Int64s  # those that end at one vertex
    stack: Int64s


def junctions_along(index: EdgeIndex, router: Router, chain: ArcChain) -> Junctions:
    count = len(chain.first)
    before, after = np.zeros(count, np.int64), np.zeros(count, np.int64)
    first = np.zeros(count + 1, np.int64)
    roads = np.empty((3, MOST_SIDE_ROADS * count), np.int64)
    scratch = _EdgeSearch(np.empty(_MOST_EDGES, np.int64), np.empty(_STACK_SHAPE, np.int64))
    _find_side_roads(index, chain, before, after, first, roads, scratch)
    found = first[-1]
    incoming, outgoing = roads[_INCOMING, :found], roads[_OUTGOING, :found]
    entry = (outgoing >= 0) & router.allowed(incoming, outgoing)
    return Junctions(before, after, first, roads[_BEARING, :found], entry)


@hot_kernel
def _find_side_roads(
    index: EdgeIndex,
    chain: ArcChain,
    before: Int64s,
    after: Int64s,
    first: Int64s,
    roads: Int64s,
    scratch: _EdgeSearch,
) -> None:
    """Fill `before`, `after` and `first` as in Junctions, and a column of `roads` for each road."""
    points, numbers, arcs = chain.points, chain.numbers, chain.arcs
    for junction in range(len(chain.first)):
        at, count = chain.first[junction], first[junction]
        if junction > 0:
            before[junction] = _heading(points, at - 1, -1, index.geographic)
        if junction < len(arcs):
            after[junction] = _heading(points, at, 1, index.geographic)
        vertex, here = numbers[at], (points[at, 0], points[at, 1])
        # Where the chain turns round inside an edge, its point is not the vertex that it names.
        if 0 < junction < len(arcs) and vertex >= 0 and position_of(index, vertex) == here:
            passage = vertex, arcs[junction - 1], arcs[junction]
            for found in range(_edges_at(index, vertex, here, scratch)):
                count = _add_side_roads(index, scratch.edges[found], passage, roads, count)
        first[junction + 1] = count


@helper
def _add_side_roads(
    index: EdgeIndex, edge: int, passage: tuple[int, int, int], roads: Int64s, count: int
) -> int:
    """One for each end of the edge that is at the vertex, unless the chain uses that end."""
    vertex, incoming, outgoing = passage
    line = line_along(index, index.edge_arc[edge], edge)
    leaving = index.edge_arc[edge]
    arriving = twin_of(index, line, edge) if index.edge_kind[edge] & TWO_WAY else -1
    for end, corner in ((line.tail, 1), (line.head, line.segments - 1)):
        if end == vertex and arriving != incoming and leaving != outgoing:
            here, beyond = position_of(index, vertex), position_of(index, point_at(line, corner))
            roads[_BEARING, count] = _bearing(here, beyond, index.geographic)
            roads[_INCOMING, count], roads[_OUTGOING, count] = incoming, leaving
            count += 1
        leaving, arriving = arriving, leaving
    return count


@helper
def _edges_at(
    index: EdgeIndex, vertex: int, position: tuple[float, float], scratch: _EdgeSearch
) -> int:
    """List the edges that end at a vertex in `scratch.edges`, and count them."""
    edges, stack = scratch.edges, scratch.stack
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


@helper
def _heading(points: Floats, segment: int, step: int, geographic: bool) -> int:
    """A segment of no length has that of the nearest other, sought first in the way of `step`."""
    for _ in range(2):
        at = segment
        while 0 <= at < len(points) - 1:
            start, end = (points[at, 0], points[at, 1]), (points[at + 1, 0], points[at + 1, 1])
            if start != end:
                return _bearing(start, end, geographic)
            at += step
        step = -step
    return 0


@helper
def _bearing(start: tuple[float, float], end: tuple[float, float], geographic: bool) -> int:
    east, north = end[0] - start[0], end[1] - start[1]
    if geographic:
        east = wrapped(east) * math.cos(math.radians(start[1]))
    return int(np.rint(math.degrees(math.atan2(east, north)))) % 360
