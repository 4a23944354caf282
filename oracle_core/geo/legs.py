"""The arcs and the line of the best way between two places."""

import math
from typing import NamedTuple

import numpy as np

from oracle_core.arrays import Array, Floats, Int32s, Int64s
from oracle_core.geo.index import Index
from oracle_core.geo.pricing import ARRIVING, BACKWARD, LEAVING, NODE, WEIGHT, WITHIN_EDGE, Units
from oracle_core.geo.tracing import trace
from oracle_core.geo.trips import Places
from oracle_core.router import Router


class Leg(NamedTuple):
    """Arc a runs from `points[first[a]]` to `points[first[a + 1]]`; the outer ones may be cut.

    There are at least two points. A leg that goes nowhere has its place twice, and no arcs unless
    the place is inside an edge.
    """

    arcs: Int32s
    first: Int64s
    points: Floats
    numbers: Int64s  # as in Trace. For a cut end, the corner beyond it
    vertices: Int64s  # those passed
    unused: Int64s  # the steps of each metric that lie before the first point and after the last


def walk(index: Index, router: Router, places: Places, pair: tuple[int, int], way: int) -> Leg:
    """Between two positions in `places`, by the way that pricing found."""
    source, target = pair
    start, stop = places.spots[source], places.spots[target]
    leave, arrive = (way - WITHIN_EDGE,) * 2 if way >= WITHIN_EDGE else divmod(way, 2)
    start_ends, stop_ends = places.ends[source, :, leave], places.ends[target, :, arrive]
    parts = [_arc_under(start, leave)]
    if way < WITHIN_EDGE:
        between = router.arc_path(int(start_ends[LEAVING, NODE]), int(stop_ends[ARRIVING, NODE]))
        assert between is not None
        parts += [between, _arc_under(stop, arrive)]
    arcs = np.concatenate(parts)
    unused = np.array([start_ends[ARRIVING, WEIGHT:], stop_ends[LEAVING, WEIGHT:]])
    if len(arcs) == 0:
        points, numbers = np.array([(start["x"], start["y"])] * 2), np.full(2, start["vertex"], int)
        return Leg(arcs, np.zeros(1, np.int64), points, numbers, numbers[:1], unused)

    first, points, numbers = trace(index, arcs, chain=True)
    begin, end, vertices = 0, len(points) - 1, numbers[first]
    if stop["vertex"] < 0:
        end = first[-2] + math.ceil(_corner(stop, arrive, first[-1] - first[-2]))
        vertices = vertices[:-1]
    if start["vertex"] < 0:
        begin = min(math.floor(_corner(start, leave, first[1])), len(points) - 2)
        vertices = vertices[1:]
    end = max(end, begin + 1)
    points[begin], points[end] = (start["x"], start["y"]), (stop["x"], stop["y"])
    first[0], first[-1] = begin, end
    kept = slice(begin, end + 1)
    return Leg(arcs, first - begin, points[kept], numbers[kept], vertices, unused)


def arc_costs(leg: Leg, router: Router, units: Units) -> Floats:
    """Rows of weight and secondary, for the part of each arc that is travelled."""
    steps = np.zeros((len(leg.arcs), 2), np.int64)
    steps[:, 0] = router.arcs.weight[leg.arcs]
    if router.metric.has_secondary:
        steps[:, 1] = router.arcs.secondary[leg.arcs]
    steps *= units.weight_fineness, units.secondary_fineness
    steps[:1] -= leg.unused[0]
    steps[-1:] -= leg.unused[1]
    return steps / (units.weight_steps, units.secondary_steps)


def _arc_under(spot: Array, direction: int) -> Int32s:
    arc = spot["backward" if direction == BACKWARD else "forward"]
    return np.array([arc] if spot["vertex"] < 0 else [], np.int32)


def _corner(spot: Array, direction: int, segments: int) -> float:
    """Counted in the direction of travel."""
    return float(segments - spot["corner"] if direction == BACKWARD else spot["corner"])
