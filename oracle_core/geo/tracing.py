"""The points that arcs pass through."""

from typing import NamedTuple

import numpy as np

from oracle_core.geo.index.edge_index import EdgeIndex, line_along, point_at, position_of
from oracle_core.support.arrays import Floats, Int32s, Int64s
from oracle_core.support.jit import hot_kernel


class Trace(NamedTuple):
    """Arc a begins at `points[first[a]]`. In a chain it ends where the next one begins."""

    first: Int64s
    points: Floats
    numbers: Int64s  # v for vertex v, ~p for shape point p


def trace(index: EdgeIndex, arcs: Int32s, *, chain: bool) -> Trace:
    """In a chain, `first[-1]` is the last point; otherwise it is one past the last."""
    first = np.empty(len(arcs) + 1, np.int64)
    count = 8 * len(arcs) if len(index.shape_first) else 2 * len(arcs)
    while True:
        points, numbers = np.empty((count, 2)), np.empty(count, np.int64)
        count = _trace(index, arcs, chain, Trace(first, points, numbers))
        if count <= len(points):
            return Trace(first, points[:count], numbers[:count])


@hot_kernel
def _trace(index: EdgeIndex, arcs: Int32s, chain: bool, out: Trace) -> int:
    """Write to `out` as many of the arcs' points as fit, and count them all."""
    first, points, numbers = out.first, out.points, out.numbers
    count = 0
    for position in range(len(arcs)):
        arc = arcs[position]
        line = line_along(index, arc, index.edge_of_arc[arc] if len(index.edge_of_arc) else 0)
        count -= chain and position > 0
        first[position] = count
        for corner in range(line.segments + 1):
            if count < len(points):
                numbers[count] = point_at(line, corner)
                points[count, 0], points[count, 1] = position_of(index, numbers[count])
            count += 1
    first[len(arcs)] = count - chain
    return count
