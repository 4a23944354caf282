"""Shortest paths: up the hierarchy from both ends to the best common ancestor, then unpacked.

Below the labels the climb remembers its way. Above, the next arc is the one whose cost and head's
label add up. Shortcuts are unpacked in one step per node of the path, breadth first, so that many
of them can wait for memory at once. Those that are stored unpacked are copied.
"""

from oracle_core.engines.labels.construction.contraction import EDGE, EDGE_OF_FREE_CYCLE
from oracle_core.engines.labels.construction.unpacked_shortcuts import (
    LONGEST_STRETCH,
    parts_of,
    turned_round,
)
from oracle_core.engines.labels.format.ancestry import common_ancestors
from oracle_core.engines.labels.format.records import ARC_FIELDS, HEAD, MIDDLE, LabelIndex, head_of
from oracle_core.engines.labels.query.upward_search import SOURCE, TARGET, distance_by_climbing
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.bundles import unpack
from oracle_core.support.jit.instructions import lowest_bit, prefetch
from oracle_core.support.jit.vectors import load, where_equal, width

UNREACHABLE = 0
NO_ROOM = -1

# The path grows as a linked list of stops, each a rank or a stretch of `stretch_node`. These are
# the rows of the array that holds it.
_RANK, _NEXT, _BEFORE, ROWS = range(4)
_AHEAD = 10  # stops between fetching their arcs and reading them


@hot_kernel
def write_path(
    bundle: Int64s, like: Array, stops: Int32s, source: int, target: int
) -> tuple[int, bool]:
    """Returns the number of nodes, and whether they may contain a cycle of cost zero.

    The nodes are left in the last row of `stops`, which has at least four times `span` columns.
    """
    index = unpack(LabelIndex, bundle, like)
    one, other = widen(index.rank[source]), widen(index.rank[target])
    common = common_ancestors(index, one, other)
    cost = distance_by_climbing(index, one, other, common)
    if cost >= index.infinity:
        return UNREACHABLE, False
    hub = common - 1
    while index.own_label[hub] + index.own_label[index.span + hub] != cost:
        hub -= 1

    rank, following, nodes = stops[_RANK], stops[_NEXT], stops[ROWS - 1]
    top = _write_way_up(index, SOURCE, hub, rank) - 1
    last = top + _write_way_up(index, TARGET, hub, nodes) - 1
    for stop in range(last + 1):
        following[stop] = stop + 1
        if stop > top:
            rank[stop] = nodes[last - stop]
    count, may_cycle = _unpack_shortcuts(index, stops, top, last)
    return _write_nodes(index, stops, count) if count != NO_ROOM else NO_ROOM, may_cycle


@helper
def _write_nodes(index: LabelIndex, stops: Int32s, count: int) -> int:
    """Follows the list of `count` stops, and writes their nodes to the last row. Counts those."""
    rank, following, nodes = stops[_RANK], stops[_NEXT], stops[ROWS - 1]
    stop = written = 0
    for _ in range(count):
        if written + LONGEST_STRETCH > len(nodes):
            return NO_ROOM
        if rank[stop] >= 0:
            nodes[written] = index.node[rank[stop]]
            written += 1
        else:
            start, step, length = parts_of(widen(rank[stop]))
            for item in range(length):
                nodes[written + item] = index.stretch_node[start + step * item]
            written += length
        stop = following[stop]
    return written


@helper
def _write_way_up(index: LabelIndex, end: int, hub: int, out: Int32s) -> int:
    """Write the ranks from a climbed node up to its ancestor at depth `hub`, and count them."""
    base, offset = end * index.span, end * index.back
    remaining = widen(index.own_label[base + hub])
    last = base + hub  # where the way leaves the climb for the labels
    while index.reach[last] != remaining if last == base + hub else _misses(index, end, last, hub):
        last += 1

    count, here = 0, last
    while here >= 0:
        count += 1
        here = index.previous[here]
    here = last
    for step in range(count - 1, -1, -1):
        out[step], here = index.ancestor[here], index.previous[here]

    remaining -= index.reach[last]
    while index.depth[out[count - 1]] > hub:
        entry = offset + out[count - 1]
        for arc in range(index.first_arc[entry], index.first_arc[entry + 1]):
            onward = offset + head_of(index, arc)
            prefetch(index.label, index.row[onward] * width(index.label) + hub)
            prefetch(index.first_arc, onward)
        arc = index.first_arc[entry + 1] - 1
        while index.arc_cost[arc] + _to_hub(index, offset + head_of(index, arc), hub) != remaining:
            arc -= 1
        remaining -= index.arc_cost[arc]
        out[count] = head_of(index, arc)
        count += 1
    return count


@inline
def _misses(index: LabelIndex, end: int, here: int, hub: int) -> bool:
    """Whether the best way to the hub does not enter the labels at this ancestor."""
    if index.reach[here] >= index.infinity:
        return True
    entry = end * index.back + index.ancestor[here]
    best = index.own_label[end * index.span + hub]
    return not index.row[entry] or index.reach[here] + _to_hub(index, entry, hub) != best


@inline
def _to_hub(index: LabelIndex, entry: int, hub: int) -> int:
    return int(index.label[index.row[entry] * width(index.label) + hub])


@inline
def _fetch_stop(index: LabelIndex, rank: int) -> None:
    if rank < 0:
        start, step, length = parts_of(rank)
        for item in (0, length // 2, length - 1):
            prefetch(index.stretch_node, start + step * item)
        return
    prefetch(index.node, rank)
    for entry in (rank, rank + index.back):  # the first vector of `_middle` straddles two lines
        prefetch(index.arc, ARC_FIELDS * index.first_arc[entry])
        prefetch(index.arc, ARC_FIELDS * index.first_arc[entry] + width(index.arc) - 1)


@inline
def _middle(index: LabelIndex, entry: int, head: int) -> int:
    """Of the arc from `entry` to `head`. No middle of those arcs can be mistaken for a head."""
    item = ARC_FIELDS * index.first_arc[entry]
    while not where_equal(load(index.arc, item), head):
        item += width(index.arc)
    found = where_equal(load(index.arc, item), head)
    return int(index.arc[item + lowest_bit(found) - HEAD + MIDDLE])


@helper
def _unpack_shortcuts(index: LabelIndex, stops: Int32s, top: int, last: int) -> tuple[int, bool]:
    """Stops up to `last` are the way up to `top` and down again. Later ones go in between."""
    rank, following, before = stops[_RANK], stops[_NEXT], stops[_BEFORE]
    stop, fetched, count, free_edges = 0, last + 1, last + 1, 0
    while stop < count:
        if count + 2 > len(rank):
            return NO_ROOM, False
        while fetched < min(count, stop + _AHEAD):
            _fetch_stop(index, widen(rank[fetched]))
            fetched += 1
        for forward in range(2 if rank[stop] >= 0 else 0):
            if stop > last:
                neighbour = following[stop] if forward else before[stop]
            elif stop < top if forward else stop > top:
                neighbour = stop + 2 * forward - 1
            else:
                continue
            middle = _middle(index, rank[stop] + (1 - forward) * index.back, rank[neighbour])
            free_edges += middle == EDGE_OF_FREE_CYCLE
            if middle < EDGE:
                left = stop if forward else neighbour
                middle = turned_round(middle) if middle < 0 and not forward else middle
                rank[count], before[count], following[count] = middle, left, following[left]
                following[left] = count
                count += 1
                prefetch(index.first_arc, max(middle, 0))
                prefetch(index.first_arc, max(middle, 0) + index.back)
        stop += 1
    return count, free_edges > 1
