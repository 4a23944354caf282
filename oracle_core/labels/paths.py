"""Shortest paths: up the hierarchy from both ends to the best common ancestor, then unpacked.

Below the labels the climb remembers its way. Above, the next arc is the one whose cost and head's
label add up. Shortcuts are unpacked through their middles, in one step per node of the path.
"""

from oracle_core.arrays import Array, Int32s, Int64s
from oracle_core.jit import helper, hot_kernel, inline
from oracle_core.labels.ancestry import common_ancestors
from oracle_core.labels.climb import distance_by_climbing
from oracle_core.labels.contraction import NO_MIDDLE
from oracle_core.labels.directory import unpack
from oracle_core.labels.index import Index
from oracle_core.labels.lanes import width

UNREACHABLE = 0
NO_ROOM = -1


@hot_kernel
def write_path(
    directory: Int64s, like: Array, source: int, target: int, out: Int32s
) -> tuple[int, bool]:
    """Returns the number of nodes written, and whether they may contain a cycle of cost zero.

    `out` must have room for four times `span`. Its far end holds the arcs not yet unpacked.
    """
    index = unpack(Index, directory, like)
    one, other = index.rank[source] + 0, index.rank[target] + 0
    common = common_ancestors(index, one, other)
    cost = distance_by_climbing(index, one, other, common)
    if cost >= index.infinity:
        return UNREACHABLE, False
    hub = common - 1
    while index.own_label[hub] + index.own_label[index.span + hub] != cost:
        hub -= 1

    pending = len(out)
    for end in range(1, -1, -1):
        count = _write_way_up(index, end, hub, out)
        for step in range(count - 1):
            lower = step if end else count - 2 - step
            pending -= 2
            out[pending] = out[lower + 1 - end]
            out[pending + 1] = _arc(index, end * index.back + out[lower], out[lower + 1])
    out[0] = source
    return _unpack_arcs(index, one, out, pending)


@helper
def _write_way_up(index: Index, end: int, hub: int, out: Int32s) -> int:
    """Write the ranks from a climbed node up to its ancestor at depth `hub`, and count them."""
    base, offset = end * index.span, end * index.back
    remaining = index.own_label[base + hub] + 0
    last = base + hub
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
        arc = index.first_arc[offset + out[count - 1] + 1] - 1
        while index.arc_cost[arc] + _to_hub(index, offset + index.arc_head[arc], hub) != remaining:
            arc -= 1
        remaining -= index.arc_cost[arc]
        out[count] = index.arc_head[arc]
        count += 1
    return count


@inline
def _misses(index: Index, end: int, here: int, hub: int) -> bool:
    """Whether the best way to the hub does not enter the labels at this ancestor."""
    if index.reach[here] >= index.infinity:
        return True
    entry = end * index.back + index.ancestor[here]
    best = index.own_label[end * index.span + hub]
    return not index.row[entry] or index.reach[here] + _to_hub(index, entry, hub) != best


@inline
def _to_hub(index: Index, entry: int, hub: int) -> int:
    return int(index.label[index.row[entry] * width(index.label) + hub])


@inline
def _arc(index: Index, entry: int, head: int) -> int:
    arc = index.first_arc[entry] + 0
    while index.arc_head[arc] != head:
        arc += 1
    return int(arc)


@helper
def _unpack_arcs(index: Index, here: int, out: Int32s, pending: int) -> tuple[int, bool]:
    """`out[pending:]` is a stack of (the rank that an arc leads to, the arc)."""
    count, was_free, may_cycle = 1, False, False
    while pending < len(out):
        there, arc = out[pending] + 0, out[pending + 1] + 0
        pending += 2
        while index.arc_middle[arc] != NO_MIDDLE:
            middle = index.arc_middle[arc] + 0
            pending -= 2
            if pending <= count:
                return NO_ROOM, False
            out[pending], out[pending + 1] = there, _arc(index, middle, there)
            there, arc = middle, _arc(index, index.back + middle, here)
        here, out[count] = there, index.node[there]
        count += 1
        is_free = index.arc_cost[arc] == 0
        was_free, may_cycle = is_free, may_cycle or (was_free and is_free)
    return count, may_cycle
