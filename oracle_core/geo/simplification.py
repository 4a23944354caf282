"""Douglas-Peucker simplification of a line."""

import numpy as np

from oracle_core.support.arrays import Bools, Floats
from oracle_core.support.jit import hot_kernel


def simplified(points: Floats, x_unit: float, detail: float) -> Floats:
    """Without the points that move the line by less than `detail` times its size.

    `x_unit` is the length of one unit of x in units of y.
    """
    kept = np.zeros(len(points), np.bool_)
    _simplify(points, x_unit, detail, kept)
    return points[kept]


@hot_kernel
def _simplify(points: Floats, x_unit: float, detail: float, kept: Bools) -> None:
    """Mark the rows of `points` to keep. The marks so far stand in for the recursion's stack."""
    squared_size = 0.0
    for row in range(len(points)):
        x, y = (points[row, 0] - points[0, 0]) * x_unit, points[row, 1] - points[0, 1]
        squared_size = max(squared_size, x * x + y * y)
    kept[0] = kept[len(kept) - 1] = True
    start = 0
    while start < len(points) - 1:
        stop = start + 1
        while not kept[stop]:
            stop += 1
        east = (points[stop, 0] - points[start, 0]) * x_unit
        north = points[stop, 1] - points[start, 1]
        squared_length = east * east + north * north
        widest, farthest = squared_size * detail * detail, -1
        for row in range(start + 1, stop):
            x, y = (points[row, 0] - points[start, 0]) * x_unit, points[row, 1] - points[start, 1]
            share = (x * east + y * north) / squared_length if squared_length else 0.0
            share = min(max(share, 0.0), 1.0)
            gap = (x - share * east) ** 2 + (y - share * north) ** 2
            if gap > widest:
                widest, farthest = gap, row
        if farthest < 0:
            start = stop
        else:
            kept[farthest] = True
