"""The drawing of the network, as kernels read it.

An edge is one line on the map, with all the arcs that run along it. It is drawn in the direction
of `edge_arc`, the cheapest arc one way; the cheapest arc the other way, if any, is its twin.

    corner 0      1        2       3 = segments
       tail o-----+--------+-------o head
                  shape points

Edges are numbered along a Hilbert curve. Box b of level 0 covers the edges from b * FANOUT, and
box b of each higher level covers the boxes from b * FANOUT of the level below.
"""

import math
from itertools import repeat
from typing import NamedTuple, get_type_hints

import numpy as np

from oracle_core.geo.lengths import wrapped
from oracle_core.network.arcs import first_at_least
from oracle_core.support.arrays import Array, Bytes, Floats, Int32s, Int64s
from oracle_core.support.jit import inline, widen

FANOUT = 8
TAIL_STRIDE = 8
BOX_STEPS = 254  # and one to spare, for rounding outward
MOST_LEVELS = 12  # 2^30 edges make ten

# The bits of `edge_kind`.
ISLAND = 1
FERRY = 2
TWO_WAY = 4
DEAD_TAIL = 8  # two-way, and the only edge at its tail
DEAD_HEAD = 16
TUNNEL = 32
KEEPS_LEFT = 64
CLOSED = 128  # for one request

# The bits of `closed_segment`: the directions in which an update has closed it.
ALONG, AGAINST = 1, 2


class Spot(NamedTuple):
    """A place on the network: a point of an edge, or a vertex. Arrays of them have type SPOT."""

    x: float
    y: float
    vertex: int  # -1 unless the place is that vertex
    edge: int = -1  # -1 for a vertex that was named by its id
    tail: int = -1
    head: int = -1
    forward: int = -1  # the arcs that may be travelled here, or -1
    backward: int = -1
    offset: float = 0.0  # from the point that was asked for
    fraction: float = 0.0  # of the edge's length, from its tail
    corner: float = 0.0  # 1.5 is half way from corner 1 to corner 2
    # A place at a vertex with a bearing has a spot on the arc that it is reached by, and one on
    # the arc that it is left by. Both name the latter here, and are no distance apart.
    left_by: int = -1


SPOT = np.dtype(
    [(name, "f8" if kind is float else "i4") for name, kind in get_type_hints(Spot).items()]
)


def joined_spots(first: Array, second: Array) -> Array:
    """As bytes: numpy copies records field by field, and holds the GIL meanwhile."""
    raw = [np.ascontiguousarray(spots).view(np.uint8) for spots in (first, second)]
    return np.concatenate(raw).view(SPOT)


def spots_in(array: Array) -> list[Spot]:
    return list(map(tuple.__new__, repeat(Spot), array.tolist()))  # `Spot._make`, without a call


class EdgeIndex(NamedTuple):
    """Coordinates are in one array of each pair, so that one compiled kernel reads both types."""

    first_arc: Int32s
    head: Int32s
    some_tails: Int32s  # of every TAIL_STRIDE-th arc, and then the last vertex; empty in format 1
    vertex_fixed: Int32s
    vertex_float: Floats
    vertex_scale: float
    shape_fixed: Int32s
    shape_float: Floats
    shape_scale: float
    shape_first: Int32s  # per edge; empty, like edge_of_arc, if every edge is straight
    edge_of_arc: Int32s  # e along edge e, ~e against it
    edge_arc: Int32s
    edge_kind: Bytes
    closed_segment: Bytes  # edge by edge, as drawn; empty if none is closed
    box: Array  # float32 rows of west, south, east, north
    edge_box: Bytes  # each edge's, in BOX_STEPS of its box of level 0; empty in format 1
    level_first: Int64s
    geographic: bool


class EdgeLine(NamedTuple):
    """An edge in one direction. Its inner corner c is shape point `shape + step * (c - 1)`."""

    tail: int
    head: int
    shape: int
    step: int
    segments: int


def as_pair(array: Array, narrow: type, wide: type) -> tuple[Array, Array]:
    """The array in the position of its type, and an empty one in the other."""
    other: Array = np.empty((0, *array.shape[1:]), wide if array.dtype == narrow else narrow)
    other.flags.writeable = False
    return (array, other) if array.dtype == narrow else (other, array)


def some_tails(first_arc: Int32s) -> Int32s:
    arcs = np.arange(0, first_arc[-1] + TAIL_STRIDE, TAIL_STRIDE, dtype=np.int32)
    return np.asarray(first_arc[:-1].searchsorted(arcs, "right") - 1, np.int32)


@inline
def line_along(index: EdgeIndex, arc: int, edge: int) -> EdgeLine:
    """The line of an arc, whose entry in `edge_of_arc` is `edge`."""
    tail, head = _tail_of(index, arc), widen(index.head[arc])
    shape, step, segments = 0, 1, 1
    if len(index.shape_first):
        undirected = edge if edge >= 0 else ~edge
        begin, end = index.shape_first[undirected], index.shape_first[undirected + 1]
        shape, step = (widen(begin), 1) if edge >= 0 else (end - 1, -1)
        segments = end - begin + 1
    return EdgeLine(tail, head, shape, step, segments)


@inline
def _tail_of(index: EdgeIndex, arc: int) -> int:
    low, high = 0, len(index.first_arc) - 2
    if len(index.some_tails):
        low, high = index.some_tails[arc // TAIL_STRIDE], index.some_tails[arc // TAIL_STRIDE + 1]
    return widen(first_at_least(index.first_arc, low + 1, high + 1, arc + 1) - 1)


@inline
def point_at(line: EdgeLine, corner: int) -> int:
    """Vertex v is v, and shape point p is ~p."""
    if corner == 0:
        return line.tail
    if corner == line.segments:
        return line.head
    return ~(line.shape + line.step * (corner - 1))


@inline
def position_of(index: EdgeIndex, point: int) -> tuple[float, float]:
    if point >= 0:
        return _decoded(index.vertex_fixed, index.vertex_float, index.vertex_scale, point)
    return _decoded(index.shape_fixed, index.shape_float, index.shape_scale, ~point)


@inline
def _decoded(fixed: Int32s, floating: Floats, scale: float, row: int) -> tuple[float, float]:
    if len(fixed):
        return fixed[row, 0] / scale, fixed[row, 1] / scale
    return floating[row, 0], floating[row, 1]


@inline
def segment_length(index: EdgeIndex, line: EdgeLine, segment: int) -> float:
    """In the plane's unit, or in degrees of latitude."""
    x, y = position_of(index, point_at(line, segment))
    next_x, next_y = position_of(index, point_at(line, segment + 1))
    east = next_x - x
    if index.geographic:
        east = wrapped(east) * math.cos(math.radians((next_y + y) / 2))
    return math.hypot(east, next_y - y)


@inline
def twin_of(index: EdgeIndex, line: EdgeLine, edge: int) -> int:
    """The cheapest arc against an edge, or -1. A vertex's arcs are sorted by head, then cost."""
    end = index.first_arc[line.head + 1]
    arc = first_at_least(index.head, index.first_arc[line.head], end, line.tail)
    while arc < end and index.head[arc] == line.tail:
        if len(index.edge_of_arc) == 0 or index.edge_of_arc[arc] == ~edge:
            return int(arc)
        arc += 1
    return -1
