"""The distances between one place and whichever nodes a search comes to, each worked out once.

This is the sweep down the hierarchy, done on demand (Strasser and Zeitz, "A Fast and Tight
Heuristic for A* in Road Networks"). Neighbours share nearly all their ancestors, so a node costs a
few arcs where a query would read whole labels. Only weights are added up, as `Sweep` says.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.labels.format.records import LabelIndex, head_of
from oracle_core.support.arrays import INFINITY, Array, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.bundles import unpack

UNKNOWN = INFINITY + 1

_RANK, _ARC, _BEST = range(3)  # of a row of the stack


class SweepMemo(NamedTuple):
    weight: Int64s  # by rank; UNKNOWN until it is asked for
    known: Int32s  # the ranks that have one
    size: Int64s  # their number, in its only item
    stack: Int64s


class Sweep(NamedTuple):
    end: int  # that the place is: SOURCE or TARGET
    shift: int  # a cost weighs `(cost >> shift) * per_tick`
    per_tick: int


def new_memo(ranks: int, span: int) -> SweepMemo:
    weight, known = np.full(ranks, UNKNOWN), np.empty(ranks, np.int32)
    return SweepMemo(weight, known, np.zeros(1, np.int64), np.empty((span + 1, 3), np.int64))


def start_sweep(bundle: Int64s, like: Array, memo: SweepMemo, sweep: Sweep, ends: Int64s) -> None:
    """Forgets the last place. The new one has `ends`: rows of a node and its weight, from 0 up."""
    _climb(bundle, like, memo, sweep, ends)
    memo.known[: memo.size[0]].sort()
    _descend(bundle, like, memo, sweep)


@hot_kernel
def _climb(bundle: Int64s, like: Array, memo: SweepMemo, sweep: Sweep, ends: Int64s) -> None:
    """Empties the `memo`, and gives it the weights of the upward paths from the `ends`."""
    index = unpack(LabelIndex, bundle, like)
    for item in range(memo.size[0]):
        memo.weight[memo.known[item]] = UNKNOWN
    memo.size[0] = 0
    ancestor = index.ancestor
    for end in range(len(ends)):
        start = widen(index.rank[ends[end, 0]])
        for depth in range(index.depth[start]):
            ancestor[depth] = -1
        ancestor[index.depth[start]] = start
        _lower(memo, start, ends[end, 1])
        for depth in range(index.depth[start], -1, -1):
            if ancestor[depth] >= 0:
                entry, below = (
                    sweep.end * index.back + ancestor[depth],
                    memo.weight[ancestor[depth]],
                )
                for arc in range(index.first_arc[entry], index.first_arc[entry + 1]):
                    head = head_of(index, arc)
                    ancestor[index.depth[head]] = head
                    _lower(memo, head, min(below + _weight_of(index, sweep, arc), INFINITY))


@hot_kernel
def _descend(bundle: Int64s, like: Array, memo: SweepMemo, sweep: Sweep) -> None:
    """Makes the weights that `_climb` left in the `memo` final. They are listed from the top."""
    index = unpack(LabelIndex, bundle, like)
    for item in range(memo.size[0]):
        rank = widen(memo.known[item])
        _work_out(index, memo, sweep, rank, memo.weight[rank])


@inline
def swept_weight(index: LabelIndex, memo: SweepMemo, sweep: Sweep, node: int) -> int:
    """Between the place and a node, or INFINITY."""
    rank = widen(index.rank[node])
    if memo.weight[rank] == UNKNOWN:
        _work_out(index, memo, sweep, rank, INFINITY)
    return int(memo.weight[rank])


@helper
def _work_out(index: LabelIndex, memo: SweepMemo, sweep: Sweep, rank: int, best: int) -> None:
    """Depth first, through the ancestors whose weights are unknown."""
    stack, weight, offset = memo.stack, memo.weight, (1 - sweep.end) * index.back
    height, arc = 0, widen(index.first_arc[offset + rank])
    while height >= 0:
        stop, head = index.first_arc[offset + rank + 1], rank
        while arc < stop:
            head = head_of(index, arc)
            if weight[head] == UNKNOWN:
                break
            best = min(best, weight[head] + _weight_of(index, sweep, arc))
            arc += 1
        if arc < stop:
            stack[height, _RANK], stack[height, _ARC], stack[height, _BEST] = rank, arc, best
            rank, arc, best = head, widen(index.first_arc[offset + head]), INFINITY
            height += 1
        else:
            _lower(memo, rank, best)
            height -= 1
            if height >= 0:
                rank, arc, best = stack[height, _RANK], stack[height, _ARC], stack[height, _BEST]


@inline
def _weight_of(index: LabelIndex, sweep: Sweep, arc: int) -> int:
    cost = widen(index.arc_cost[arc])
    return (cost >> sweep.shift) * sweep.per_tick if cost < index.infinity else INFINITY


@inline
def _lower(memo: SweepMemo, rank: int, weight: int) -> None:
    if memo.weight[rank] == UNKNOWN:
        memo.known[memo.size[0]] = rank
        memo.size[0] += 1
    memo.weight[rank] = min(memo.weight[rank], weight)
