"""Works out any node's label in scratch, by climbing the hierarchy to labelled nodes.

The climb stays within a subtree of fewer than `theta` nodes. `end` is 0 for a source and 1 for a
target; it selects the direction and the half of the scratch.
"""

from oracle_core.arrays import Array
from oracle_core.jit import helper, inline
from oracle_core.labels.index import Index
from oracle_core.labels.lanes import first_lanes, least, lesser, load, plus, repeated, store, width


@inline
def lower_to(target: Array, start: int, label: Array, row: int, length: int, cost: int) -> None:
    """Lower `length` items of `target`, rounded up to lines, to `cost` plus the label at `row`."""
    for item in range(0, length, width(label)):
        through = plus(load(label, row * width(label) + item), cost)
        store(target, start + item, lesser(load(target, start + item), through))


@helper
def climb(index: Index, rank: int, end: int, length: int) -> None:
    """Write the first `length` items of the label to `own_label`, and the way up to `reach`."""
    own, reach, ancestor, previous = index.own_label, index.reach, index.ancestor, index.previous
    depth, first_arc, infinity = index.depth, index.first_arc, index.infinity
    base, offset = end * index.span, end * index.back
    bottom = base + depth[rank]
    for item in range(base, bottom + 1, width(own)):
        store(own, item, repeated(own, infinity))
        store(reach, item, repeated(own, infinity))
    reach[bottom], ancestor[bottom], previous[bottom] = 0, rank, -1
    for here in range(bottom, base - 1, -1):
        cost = reach[here]
        if cost >= own[here]:
            continue
        entry = offset + ancestor[here]
        row = index.row[entry]
        if row:
            lower_to(own, base, index.label, row, min(length, here - base + 1), cost)
            continue
        own[here] = cost
        for arc in range(first_arc[entry], first_arc[entry + 1]):
            head, total = index.arc_head[arc], cost + index.arc_cost[arc]
            there = base + depth[head]
            if total < reach[there]:
                reach[there], ancestor[there], previous[there] = total, head, here


@inline
def least_sum(one: Array, start: int, other: Array, other_start: int, length: int, cap: int) -> int:
    """The least of `cap` and the first `length` sums of two labels."""
    best = repeated(one, cap)
    for item in range(0, length, width(one)):
        sums = plus(load(one, start + item), load(other, other_start + item))
        best = first_lanes(length - item, lesser(best, sums), best)
    return int(least(best))


@helper
def distance_by_climbing(index: Index, source: int, target: int, common: int) -> int:
    """Between two ranks with `common` common ancestors."""
    for end in range(2):
        climb(index, target if end else source, end, common)
    return least_sum(index.own_label, 0, index.own_label, index.span, common, index.infinity)
