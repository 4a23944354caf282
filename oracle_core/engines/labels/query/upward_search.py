"""Works out any node's label in scratch, by climbing the hierarchy to labelled nodes.

The climb stays within a subtree of fewer than `theta` nodes. `end` is SOURCE or TARGET; it
selects the direction and the half of the scratch.
"""

from oracle_core.engines.labels.format.records import LabelIndex, head_of
from oracle_core.support.arrays import Array
from oracle_core.support.jit import helper, inline, widen
from oracle_core.support.jit.instructions import bit_length, prefetch
from oracle_core.support.jit.vectors import (
    add,
    first_lanes,
    least,
    lesser,
    load,
    repeated,
    store,
    where_less,
    width,
)

SOURCE, TARGET = range(2)


@inline
def lower_to(target: Array, start: int, label: Array, row: int, length: int, cost: int) -> None:
    """Lower `length` items of `target`, rounded up to lines, to `cost` add the label at `row`."""
    for item in range(0, length, width(label)):
        through = add(load(label, row * width(label) + item), cost)
        store(target, start + item, lesser(load(target, start + item), through))


@helper
def _relax_unlabelled(index: LabelIndex, rank: int, end: int) -> int:
    """Relax the arcs of the unlabelled ancestors. Returns the depth above which all have labels."""
    own, reach, ancestor, previous = index.own_label, index.reach, index.ancestor, index.previous
    first_arc, infinity = index.first_arc, index.infinity
    base, offset = end * index.span, end * index.back
    here = base + index.depth[rank]
    for item in range(base, here + 1, width(own)):
        store(own, item, repeated(own, infinity))
        store(reach, item, repeated(own, infinity))
    reach[here], ancestor[here], previous[here] = 0, rank, -1
    while here >= base:
        cost = reach[here]
        if cost < infinity:
            entry = offset + ancestor[here]
            if index.row[entry]:
                break
            own[here] = cost
            for arc in range(first_arc[entry], first_arc[entry + 1]):
                head, total = head_of(index, arc), cost + index.arc_cost[arc]
                there = base + index.depth[head]
                known = reach[there]
                ancestor[there], reach[there] = head, min(total, known)
                previous[there] = previous[there] + (here - previous[there]) * (total < known)
        here -= 1
    return int(here - base + 1)


@helper
def _add_labels(index: LabelIndex, end: int, top: int, length: int, fetch_only: bool) -> None:
    """Lower `own_label` by the labels reached above depth `top`, but not those it already beats.

    A first pass, `fetch_only`, starts to load them all, so that their waits overlap.
    """
    own, lanes, base = index.own_label, width(index.label), end * index.span
    for line in range((top - 1) // lanes, -1, -1):
        reached = where_less(load(index.reach, base + line * lanes), index.infinity)
        reached &= (1 << min(top - line * lanes, lanes)) - 1
        while reached:
            lane = bit_length(reached) - 1
            reached ^= 1 << lane
            depth = line * lanes + lane
            row = index.row[end * index.back + index.ancestor[base + depth]]
            cost, items = index.reach[base + depth], min(length, depth + 1)
            if fetch_only:
                for item in range(0, items, lanes):
                    prefetch(index.label, row * lanes + item)
            elif cost < own[base + depth]:
                lower_to(own, base, index.label, row, items, cost)


@helper
def climb(index: LabelIndex, rank: int, end: int, length: int) -> None:
    """Write the first `length` items of the label to `own_label`, and the way up to `reach`."""
    top = _relax_unlabelled(index, rank, end)
    for fetch_only in (True, False):
        _add_labels(index, end, top, length, fetch_only)


@inline
def least_sum(one: Array, start: int, other: Array, other_start: int, length: int, cap: int) -> int:
    """The least of `cap` and the first `length` sums of two labels."""
    best = repeated(one, cap)
    for item in range(0, length, width(one)):
        sums = add(load(one, start + item), load(other, other_start + item))
        best = first_lanes(length - item, lesser(best, sums), best)
    return widen(least(best))


@helper
def distance_by_climbing(index: LabelIndex, source: int, target: int, common: int) -> int:
    """Between two ranks with `common` common ancestors."""
    tops = _relax_unlabelled(index, source, SOURCE), _relax_unlabelled(index, target, TARGET)
    for fetch_only in (True, False):
        for end in range(2):
            _add_labels(index, end, tops[end], common, fetch_only)
    return least_sum(index.own_label, 0, index.own_label, index.span, common, index.infinity)
