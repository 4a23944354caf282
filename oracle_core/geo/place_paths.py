"""The arcs and the line of the best way between two places."""

import math
from typing import NamedTuple

import numpy as np

from oracle_core.geo.index.edge_index import EdgeIndex, Spot
from oracle_core.geo.place_costs import (
    ARRIVING,
    BACKWARD,
    LEAVING,
    NODE,
    WEIGHT,
    WITHIN_EDGE,
    CostScale,
    Places,
)
from oracle_core.geo.tracing import trace
from oracle_core.routing.router import Router
from oracle_core.support.arrays import Floats, Int32s, Int64s


class PlacePath(NamedTuple):
    """Arc a runs from `points[first[a]]` to `points[first[a + 1]]`; the outer ones may be cut.

    There are at least two points. A path that goes nowhere has its place twice, and no arcs
    unless the place is inside an edge. An arc that is cut to nothing keeps a segment of no length.
    """

    arcs: Int32s
    first: Int64s
    points: Floats
    numbers: Int64s  # as in Trace. For a cut end, the corner beyond it
    vertices: Int64s  # those passed
    rest: tuple[list[int] | None, list[int]]  # each metric's steps from a cut end to its arc's head
    skipped: int = 0  # the segments of the first arc that lie before the path


def path_between(
    index: EdgeIndex, router: Router, places: Places, pair: tuple[int, int], way: int
) -> PlacePath:
    """Between two positions in `places`, by the way that pricing found."""
    start, stop = (Spot._make(places.spots.item(position)) for position in pair)
    if start.left_by == stop.left_by >= 0:
        stop, pair = start, (pair[0], pair[0])
    leave, arrive = (way - WITHIN_EDGE,) * 2 if way >= WITHIN_EDGE else divmod(way, 2)
    leaving = places.ends[pair[0], LEAVING, leave].tolist()
    stop_ends = places.ends[pair[1], :, arrive].tolist()
    rest = leaving[WEIGHT:] if start.vertex < 0 else None, stop_ends[LEAVING][WEIGHT:]
    arcs = _arc_under(start, leave)
    if way < WITHIN_EDGE and not start.vertex == stop.vertex >= 0:
        between = router.arcs_between(leaving[NODE], stop_ends[ARRIVING][NODE])
        assert between is not None
        arcs = np.concatenate([arcs, between, _arc_under(stop, arrive)])
    if len(arcs) == 0:
        points, numbers = np.array([(start.x, start.y)] * 2), np.full(2, start.vertex)
        return PlacePath(arcs, np.zeros(1, np.int64), points, numbers, numbers[:1], rest)

    first, points, numbers = trace(index, arcs, chain=True)
    begin, end, vertices = 0, len(points) - 1, numbers[first]
    if stop.vertex < 0:
        last_arc = first.item(-2)
        end = last_arc + max(math.ceil(_corner(stop, arrive, end - last_arc)), 1)
        vertices = vertices[:-1]
    if start.vertex < 0:
        begin = min(math.floor(_corner(start, leave, first.item(1))), first.item(1) - 1)
        vertices = vertices[1:]
    end = max(end, begin + 1)
    points[begin], points[end] = (start.x, start.y), (stop.x, stop.y)
    first[0], first[-1] = begin, end
    kept = slice(begin, end + 1)
    return PlacePath(arcs, first - begin, points[kept], numbers[kept], vertices, rest, begin)


def arc_costs(path: PlacePath, router: Router, units: CostScale) -> Floats:
    """Rows of weight and secondary, for the part of each arc that is travelled."""
    steps = np.zeros((len(path.arcs), 2), np.int64)
    steps[:, 0] = router.arcs.weight[path.arcs]
    if router.units.has_secondary:
        steps[:, 1] = router.arcs.secondary[path.arcs]
    steps *= units.weight_fineness, units.secondary_fineness
    if path.rest[0] is not None:
        steps[0] = path.rest[0]
    steps[-1:] -= path.rest[1]
    return steps / (units.weight_steps, units.secondary_steps)


def _arc_under(spot: Spot, direction: int) -> Int32s:
    arc = spot.backward if direction == BACKWARD else spot.forward
    return np.array([arc] if spot.vertex < 0 else [], np.int32)


def _corner(spot: Spot, direction: int, segments: int) -> float:
    """Counted in the direction of travel."""
    return segments - spot.corner if direction == BACKWARD else spot.corner
