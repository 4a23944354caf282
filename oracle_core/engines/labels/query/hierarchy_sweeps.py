"""Queries about every node, each in one pass up the hierarchy and one down: O(arcs).

This is PHAST (Delling, Goldberg, Nowatzyk and Werneck). An arc's head has a lower rank than its
tail, so the passes go by rank and need no queue. They read no labels.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.bulk import Ends, StepScale
from oracle_core.engines.labels.format.records import BundledIndex, LabelIndex, head_of
from oracle_core.support.arrays import INFINITY, Array, Floats, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint, chunks
from oracle_core.support.jit import hot_kernel, inline, widen
from oracle_core.support.jit.bundles import unpack

_UNROLLED = 4  # most nodes have no more arcs, and pass without a branch that could be mispredicted
_NODE_NANOSECONDS = 10
_LISTED_NANOSECONDS = 30  # per node and target in its list
_NOBODY = np.iinfo(np.int32).max  # loses every tie


class _Shortlists(NamedTuple):
    """A row for each rank or source: the closest targets so far, by weight and then by number."""

    weight: Floats
    target: Int32s


def sweep_nanoseconds(index: LabelIndex) -> float:
    return index.node_count * _NODE_NANOSECONDS


def lists_nanoseconds(index: LabelIndex, count: int) -> float:
    return index.node_count * _LISTED_NANOSECONDS * count * (1 + count / 16)


def one_to_many(bundled: BundledIndex, node: int, end: int, others: Int32s, out: Int64s) -> None:
    """Writes the costs between a node, which is the SOURCE or the TARGET, and each of `others`."""
    index = bundled.index
    checkpoint(sweep_nanoseconds(index), memory=index.node_count * index.label.itemsize)
    cost = np.full(index.node_count, index.infinity, index.label.dtype)
    _sweep(bundled.bundle, cost, node, end, others, out)


@hot_kernel
def _sweep(bundle: Int64s, cost: Array, node: int, end: int, others: Int32s, out: Int64s) -> None:
    """`cost` is by rank, and starts as infinity. `out[k]` becomes that of the node `others[k]`."""
    index = unpack(LabelIndex, bundle, cost)
    first_arc, ancestor, start = index.first_arc, index.ancestor, index.rank[node]
    for depth in range(index.depth[start]):
        ancestor[depth] = -1
    cost[start], ancestor[index.depth[start]] = 0, start
    for depth in range(index.depth[start], -1, -1):
        if ancestor[depth] >= 0:
            entry = end * index.back + ancestor[depth]
            for arc in range(first_arc[entry], first_arc[entry + 1]):
                head = head_of(index, arc)
                cost[head] = min(cost[head], cost[ancestor[depth]] + index.arc_cost[arc])
                ancestor[index.depth[head]] = head

    offset = (1 - end) * index.back
    for rank in range(len(cost)):
        arc, last = widen(first_arc[offset + rank]), first_arc[offset + rank + 1] - 1
        best = widen(cost[rank])
        while arc <= last:
            for ahead in range(_UNROLLED):
                some = min(arc + ahead, last)
                best = min(best, cost[np.uint32(head_of(index, some))] + index.arc_cost[some])
            arc += _UNROLLED
        cost[rank] = best

    for number in range(len(others)):
        found = cost[np.uint32(index.rank[others[number]])]
        out[number] = found if found < index.infinity else INFINITY


def closest(
    bundled: BundledIndex, sources: Ends, targets: Ends, steps: StepScale, count: int
) -> tuple[Int32s, Floats]:
    """A sweep in which each node holds its `count` closest targets in place of one cost."""
    index, scale = bundled.index, (steps.shift, steps.per_tick)
    nodes, each = index.node_count, lists_nanoseconds(index, count) / index.node_count
    checkpoint(memory=(nodes + len(sources.node)) * count * 12)
    lists, found = _empty_lists(nodes, count), _empty_lists(len(sources.node), count)

    numbers = np.arange(len(targets.node), dtype=np.int32)[:, None]
    ranks, places, offsets = _each_end(index, targets)
    for part in chunks(len(ranks), each):
        themselves = _Shortlists(np.zeros(numbers.shape), numbers)
        _merge_rows(lists, ranks[part], themselves, places[part], offsets[part])
    for upward in (True, False):
        for part in chunks(nodes, each):
            _pass_lists(bundled.bundle, bundled.like, lists, (part.start, part.stop), upward, scale)
    ranks, places, offsets = _each_end(index, sources)
    for part in chunks(len(ranks), each):
        _merge_rows(found, places[part], lists, ranks[part], offsets[part])
    found.target[found.weight == np.inf] = -1
    return found.target, np.divide(found.weight, steps.per_unit, out=found.weight)


def _empty_lists(rows: int, count: int) -> _Shortlists:
    return _Shortlists(np.full((rows, count), np.inf), np.full((rows, count), _NOBODY, np.int32))


def _each_end(index: LabelIndex, ends: Ends) -> tuple[Int32s, Int32s, Floats]:
    """Its rank, the number of its place, and its offset."""
    places = np.arange(len(ends.node), dtype=np.int32).repeat(ends.node.shape[1])
    offsets = np.zeros(len(places)) if ends.offset is None else ends.offset.ravel()
    return index.rank[ends.node.ravel()], places, offsets


@hot_kernel
def _pass_lists(
    bundle: Int64s,
    like: Array,
    lists: _Shortlists,
    span: tuple[int, int],
    upward: bool,
    scale: tuple[int, int],
) -> None:
    """Carries `lists`, by rank, along the arcs of the ranks that a pass takes in the turns `span`.

    `scale` is the `shift` and `per_tick` of `StepScale`.
    """
    index = unpack(LabelIndex, bundle, like)
    shift, per_tick = scale
    for turn in range(span[0], span[1]):
        rank = index.node_count - 1 - turn if upward else turn
        if upward and lists.weight[rank, 0] == np.inf:
            continue
        entry = rank + index.back * upward
        for arc in range(index.first_arc[entry], index.first_arc[entry + 1]):
            head = head_of(index, arc)
            into, row = (head, rank) if upward else (rank, head)
            _merge(lists, into, lists, row, float((index.arc_cost[arc] >> shift) * per_tick))


@hot_kernel
def _merge_rows(
    lists: _Shortlists, into: Int32s, other: _Shortlists, rows: Int32s, offset: Floats
) -> None:
    """Merges row `rows[k]` of `other`, raised by `offset[k]`, into row `into[k]` of `lists`."""
    for number in range(len(into)):
        _merge(lists, widen(into[number]), other, widen(rows[number]), offset[number])


@inline
def _merge(lists: _Shortlists, into: int, other: _Shortlists, row: int, offset: float) -> None:
    weight, target, last = lists.weight, lists.target, lists.weight.shape[1] - 1
    was_empty = weight[into, 0] == np.inf
    for item in range(other.weight.shape[1]):
        offered, number = other.weight[row, item] + offset, other.target[row, item]
        if offered == np.inf or not _beats(offered, number, lists, into, last):
            return
        at = item
        if not was_empty:
            at = last  # the one that gives way: the same target, or else the farthest
            for held in range(last):
                at = held if target[into, held] == number else at
            if not offered < weight[into, at] and target[into, at] == number:
                continue
            while at and _beats(offered, number, lists, into, at - 1):
                weight[into, at], target[into, at] = weight[into, at - 1], target[into, at - 1]
                at -= 1
        weight[into, at], target[into, at] = offered, number


@inline
def _beats(weight: float, target: int, lists: _Shortlists, row: int, item: int) -> bool:
    held = lists.weight[row, item]
    return bool((weight < held) | ((weight == held) & (target < lists.target[row, item])))
