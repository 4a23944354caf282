"""The geometry of edges, and its conversion to the shapes of arcs."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from oracle_core.graph.well_known import Points
from oracle_core.support.arrays import Array, Bools, Floats, Int64s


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


def place_numbers(points: Floats) -> Int64s:
    """Equal rows get equal numbers, from 0 on."""
    bits = (points + 0.0).view(np.uint64)  # -0.0 becomes 0.0
    code = np.zeros(len(points), np.uint64)
    for column in bits.T:  # sorting by one hash is several times faster than by each column
        code = (code ^ column) * np.uint64(0x9E3779B97F4A7C15)
        code ^= code >> np.uint64(32)
    order = np.argsort(code)
    is_new = _differs_from_last(bits, order)
    if np.any(is_new & (np.diff(code[order]) == 0)):
        order = np.lexsort(bits.T)
        is_new = _differs_from_last(bits, order)
    place = np.zeros(len(order), np.int64)
    place[order[1:]] = np.cumsum(is_new)
    return place


def _differs_from_last(rows: Array, order: Int64s) -> Bools:
    return np.asarray(np.logical_or.reduce([np.diff(column[order]) != 0 for column in rows.T]))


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
