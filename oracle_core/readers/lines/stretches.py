"""Gives the stretches of each row's lines the values of that row."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from oracle_core.graph.edges import BOTH, Edges
from oracle_core.graph.units import choose_digits
from oracle_core.readers.lines.cutting import Stretches
from oracle_core.support.arrays import Array, Floats, Int64s

_SLACK = 0.005  # of a line's length, by which a part may reach past the junction that ends it


def edges_of_stretches(
    whole: Edges, stretches: Stretches, parts: Mapping[int, list[tuple[float, int]]], weighed: bool
) -> Edges:
    """`whole` has an edge for each row. `parts` are the directions of rows that have several."""
    row, length = stretches.row, stretches.length
    direction = np.broadcast_to(whole.direction, len(whole.tail))[row]
    covered = _covered(row, length)
    for number, pieces in parts.items():
        begin = 0.0
        for stretch in range(np.searchsorted(row, number), np.searchsorted(row, number, "right")):
            direction[stretch] = _direction_between(pieces, begin, covered[stretch])
            begin = covered[stretch]
    edges = replace(whole, tail=stretches.tail, head=stretches.head, direction=direction)
    edges.names = whole.names and np.array(whole.names, object)[row].tolist()
    edges.ids = None if whole.ids is None else whole.ids[row]
    if weighed:
        edges.weight = _shared(whole.weight, row, covered)
    if whole.reverse_weight is not None:
        edges.reverse_weight = _shared(whole.reverse_weight, row, covered)
    return edges


def _covered(row: Int64s, length: Floats) -> Floats:
    """The share of its row's length at which each stretch ends."""
    length = np.where(np.bincount(row, length)[row] > 0, length, 1)
    rows_before = np.cumsum(np.diff(row, prepend=-1) != 0) - 1
    covered = np.cumsum(length / np.bincount(row, length)[row]) - rows_before
    covered[np.diff(row, append=-1) != 0] = 1
    return np.asarray(covered.clip(0, 1))


def _direction_between(parts: list[tuple[float, int]], begin: float, end: float) -> int:
    """A stretch is passable in a direction only if all of it is."""
    slack = min(_SLACK, (end - begin) / 2)
    direction, start = BOTH, 0.0
    for stop, way in parts:
        if start <= end - slack and stop >= begin + slack:
            direction &= way
        start = stop
    return direction


def _shared(total: Array, row: Int64s, covered: Floats) -> Array:
    """Each row's total, divided by length among its stretches so that they sum to it."""
    if np.all(np.diff(row) > 0):
        return np.asarray(total[row])
    # Three digits finer than the totals, or than a typical total if they are very precise.
    typical = np.median(np.abs(total[total != 0])) if total.any() else 1
    exact = choose_digits(total, None)
    scale = 10.0 ** min(max(exact, min(exact + 3, 8 - int(np.log10(typical)))), 22)
    ticks = np.rint(total[row].clip(-1e100, 1e100) * covered * scale)
    before = np.where(np.diff(row, prepend=-1) != 0, 0, np.roll(ticks, 1))
    return np.asarray((ticks - before) / scale)
