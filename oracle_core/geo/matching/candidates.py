"""Where on the network each point of a trace may have been: a spot, and a direction of travel."""

import math
from typing import Any, NamedTuple

import numpy as np

from oracle_core.geo.index.edge_index import SPOT, EdgeIndex, line_along, point_at, position_of
from oracle_core.geo.matching.fixes import displacement
from oracle_core.support.arrays import Array, Floats, Int64s
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit import helper, hot_kernel, inline


class Candidates(NamedTuple):
    """Those of point p are `first[p]` to `first[p + 1] - 1`, the nearest first."""

    first: Int64s
    spot: Array  # held to one arc
    arc: Int64s
    reverse: Int64s  # the candidate at the same spot that heads the other way, or -1
    progress: Floats  # the share of the arc that lies behind
    arc_length: Floats
    east: Floats  # from the point to the spot
    north: Floats


def candidates_among(index: EdgeIndex, points: Floats, spots: Array, margins: Floats) -> Candidates:
    """`spots` has a row of nearest edges for each point; `margins`, how much further one may be."""
    room = 2 * int(np.count_nonzero(spots["edge"] >= 0))
    checkpoint(100 * room, memory=150 * room)
    first, whole = np.zeros(len(spots) + 1, np.int64), np.empty((2, room), np.int64)
    found = Candidates._make([first, np.empty(room, SPOT), *whole, *np.empty((4, room))])
    _list(index, points, spots, margins, found)
    return Candidates._make([first, *(column[: first[-1]] for column in found[1:])])


@hot_kernel
def _list(
    index: EdgeIndex, points: Floats, spots: Array, margins: Floats, found: Candidates
) -> None:
    """Fill `found` from each point's row of `spots`, with a candidate for each direction."""
    count = 0
    for point in range(len(spots)):
        near = spots[point]
        for rank in range(len(near)):
            spot, begin = near[rank], count
            if spot["edge"] < 0 or spot["offset"] > near[0]["offset"] + margins[point]:
                break
            for backward in range(2):
                arc = spot["backward"] if backward else spot["forward"]
                progress = 1 - spot["fraction"] if backward else spot["fraction"]
                if arc >= 0 and (0 < progress < 1 or _is_needed(near, rank, progress == 1)):
                    found.spot[count] = spot
                    held = found.spot[count]
                    held["vertex"] = -1
                    held["forward"], held["backward"] = (-1, arc) if backward else (arc, -1)
                    found.arc[count], found.progress[count] = arc, progress
                    count += 1
            if count > begin:
                length = _length_of(index, spot["edge"])
                offset = displacement(points[point], (spot["x"], spot["y"]), index.geographic)
                for one in range(begin, count):
                    found.reverse[one] = 2 * begin + 1 - one if count == begin + 2 else -1
                    found.arc_length[one] = length
                    found.east[one], found.north[one] = offset
        found.first[point + 1] = count


@helper
def _is_needed(near: Array, rank: int, arrives: bool) -> bool:
    """Whether a spot at an end of its edge adds anything to the others that meet there.

    A route through the vertex is stood for by the arc that it arrives on, or by a nearer spot.
    """
    vertex, others, ending, has_way_in = _end_of(near[rank]), 0, 0, False
    for other in range(len(near)):
        spot = near[other]
        if spot["edge"] >= 0 and other != rank and vertex in (spot["tail"], spot["head"]):
            others, ending = others + 1, ending + (_end_of(spot) == vertex)
            has_way_in |= (spot["forward"] if spot["head"] == vertex else spot["backward"]) >= 0
    return (ending > 0 or others == 0) if arrives else not has_way_in


@inline
def _end_of(spot: Any) -> int:
    fraction = spot["fraction"]
    return int(spot["tail"] if fraction == 0 else spot["head"] if fraction == 1 else -1)


@helper
def _length_of(index: EdgeIndex, edge: int) -> float:
    line = line_along(index, index.edge_arc[edge], edge)
    length, end = 0.0, position_of(index, line.tail)
    for corner in range(1, line.segments + 1):
        start, end = end, position_of(index, point_at(line, corner))
        length += math.hypot(*displacement(start, end, index.geographic))
    return length
