"""Recovers the cuts of a bisection from its order, which is all that a file keeps of it.

Each part is a range of the order. Its cut is the sparsest split of that range into two connected
halves, which one sweep from each end finds. That takes O(n log n) steps, and no flow.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.network.division.adjacency import Adjacency
from oracle_core.network.division.degrees import MAX_DEGREE
from oracle_core.network.division.tree import Bisection
from oracle_core.support.arrays import Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit import helper, hot_kernel, widen
from oracle_core.support.jit.bundles import bundle_of, unpack

_PARTS_PER_CALL = 1 << 18
_LEAST_SHARE = 0.15  # of a balanced cut; any other is taken only if there is none


class _Line(NamedTuple):
    first: Int32s  # the graph's darts, by node
    head_place: Int32s
    order: Int32s
    leader: Int32s  # by place: a forest of the places that are joined so far
    crossing: Int32s  # the edges that a split before this place cuts, or -1 if a half falls apart


def recover_cuts(graph: Adjacency, tree: Bisection, place: Int32s) -> None:
    """`tree` has only its roots. A part for which the order gives no cut is left whole."""
    order, roots = tree.order, tree.roots
    component = np.arange(len(roots)).repeat(tree.end[roots] - tree.begin[roots])
    order[:] = order[np.lexsort(np.array([order, place[order], component]))]
    new_place, leader, crossing = np.empty((3, len(order)), np.int32)
    new_place[order] = np.arange(len(order))
    line = _Line(graph.first, new_place[graph.head], order, leader, crossing)
    for start in range(0, len(tree.right), _PARTS_PER_CALL):
        checkpoint()
        _split_parts(bundle_of(line), tree, start, min(start + _PARTS_PER_CALL, len(tree.right)))


@hot_kernel
def _split_parts(bundle: Int64s, tree: Bisection, start: int, stop: int) -> None:
    """Gives `tree` the halves of those parts from `start` to `stop` that have a range and a cut."""
    line, begin, end, right = unpack(_Line, bundle, bundle), tree.begin, tree.end, tree.right
    for part in range(start, stop):
        low, high = widen(begin[part]), widen(end[part])
        if high - low < 2:
            continue
        for step in (1, -1):
            _sweep_line(line, low, high, step)
        left_size = _sparsest_split(line, low, high)
        if left_size:
            right[part] = part + 2 * left_size
            begin[part + 1], end[right[part]] = low, high
            end[part + 1] = begin[right[part]] = low + left_size


@helper
def _sweep_line(line: _Line, low: int, high: int, step: int) -> None:
    """Adds the places one by one. Fills `crossing` going up, and strikes from it coming down."""
    pieces = cut = 0
    for here in range(low, high - 1) if step > 0 else range(high - 1, low, -1):
        line.leader[here], node = here, line.order[here]
        pieces += 1
        for dart in range(line.first[node], line.first[node + 1]):
            there = widen(line.head_place[dart])
            if not low <= there < high:
                continue
            if (there - here) * step > 0:
                cut += 1
                continue
            cut -= 1
            while line.leader[there] != there:
                line.leader[there] = line.leader[line.leader[there]]
                there = widen(line.leader[there])
            pieces -= there != here
            line.leader[there] = here
        if step > 0 or pieces > 1:
            line.crossing[here + (step > 0)] = cut if pieces == 1 else -1


@helper
def _sparsest_split(line: _Line, low: int, high: int) -> int:
    """The size of its first half, or 0."""
    count, best, best_score = high - low, 0, np.inf
    for size in range(1, count):
        smaller, cut = min(size, count - size), line.crossing[low + size]
        if cut >= 0 and smaller * MAX_DEGREE >= count - 1:
            score = cut / (size * (count - size)) + (smaller < _LEAST_SHARE * count)
            if score < best_score:
                best, best_score = size, score
    return best
