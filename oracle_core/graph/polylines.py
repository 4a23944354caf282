"""The geometry of edges, and its conversion to the shapes of arcs."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from oracle_core.graph.well_known import Points
from oracle_core.support.arrays import Bools, Floats, Int64s


class Polylines(NamedTuple):
    """Line i is `points[first[i]:first[i + 1]]`. It may be empty."""

    first: Int64s
    points: Floats

    @property
    def sizes(self) -> Int64s:
        return np.diff(self.first)


def polylines_of(lines: Sequence[Points]) -> Polylines:
    first = np.cumsum([0, *map(len, lines)])
    return Polylines(first, np.array(list(chain.from_iterable(lines)), np.float64).reshape(-1, 2))


def inner_points(lines: Polylines, tails: Floats, heads: Floats) -> tuple[Polylines, Bools, Bools]:
    """The lines without their ends; which run from head to tail; which lie elsewhere.

    A line that is further from its edge than both are long is in another coordinate system, or
    belongs to another edge. It is left out.
    """
    drawn = np.flatnonzero(lines.sizes)
    begin, last = lines.first[drawn], lines.first[drawn + 1] - 1
    start, end, tail, head = lines.points[begin], lines.points[last], tails[drawn], heads[drawn]
    along, against = _gap(start, tail) + _gap(end, head), _gap(start, head) + _gap(end, tail)
    steps = np.append(_gap(lines.points[:-1], lines.points[1:]), 0)
    steps[last] = 0
    backward, astray = np.zeros((2, len(tails)), bool)
    backward[drawn] = against < along
    astray[drawn] = np.minimum(along, against) > np.add.reduceat(steps, begin) + _gap(tail, head)
    keep = ~np.repeat(astray, lines.sizes)
    keep[begin] = keep[last] = False
    first = np.append(0, np.cumsum(keep))[lines.first]
    return Polylines(first, lines.points[keep]), backward, astray


def _gap(one: Floats, other: Floats) -> Floats:
    return np.hypot(one[:, 0] - other[:, 0], one[:, 1] - other[:, 1])
