"""The portals of each node, from the top down.

Those of a node are among those of its upward neighbours. One is dropped if the way through another
is shorter. Any two are joined by a candidate arc, whose true distance the contraction has found,
so a node with k portals takes about k² steps and reads no label.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from oracle_core.engines.labels.construction.contraction import Contraction, infinity_of
from oracle_core.engines.labels.construction.elimination import Int16s
from oracle_core.engines.labels.format.records import row_bits_of
from oracle_core.errors import OptionError
from oracle_core.progress import Progress
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen
from oracle_core.support.jit.bundles import bundle_of, unpack
from oracle_core.support.jit.instructions import prefetch

_ENTRIES_PER_CALL = 1 << 18
_AHEAD = 8  # nodes between two stages of fetching


class Portals(NamedTuple):
    """Those of a rank on a side start at `first[side * node_count + rank]`."""

    first: Int64s
    rank: Int32s
    cost: Array


class _ByNode(NamedTuple):
    first_portal: Int32s
    portal_row: Int32s
    portal_cost: Array
    portal: Int64s


class _Descent(NamedTuple):
    theta: int
    node_count: int
    height: int
    infinity: int
    size: Int32s
    depth: Int16s
    first_arc: Int32s  # of the hierarchy
    head: Int32s
    arc_cost: Array
    first_candidate: Int64s
    head_depth: Int16s
    away: Array  # per candidate arc: the distance along it on this side, and on the other
    back: Array
    table: Array  # the same, among the labelled ancestors: by the depths of head and tail
    reach: Array  # by depth: the cost of the way to an offered portal, or infinity
    offered: Int32s  # their ranks
    offered_depth: Int32s
    offered_cost: Array


def find_portals(contraction: Contraction, theta: int, progress: Progress) -> Portals:
    count, entries = len(contraction.candidates.tree.rank), len(contraction.hierarchy.first) - 1
    kind = contraction.distance.dtype
    found = Portals(np.zeros(entries + 1, np.int64), np.empty(0, np.int32), np.empty(0, kind))
    with progress.phase("finding portals", entries) as advance:
        for side in range(entries // count):
            descent, done = _descent(contraction, theta, side), 0
            while done < count:
                if (used := int(found.first[side * count + done])) + descent.height > len(
                    found.rank
                ):
                    found = _grown(found, used, descent.height + 6 * entries)
                first, stop = found.first[side * count :], min(done + _ENTRIES_PER_CALL, count)
                stop = _list_portals(bundle_of(descent), first, found.rank, found.cost, done, stop)
                advance(stop - done)
                done = stop
    return found


def portal_sections(portals: Portals, sections: Mapping[str, Array]) -> dict[str, Array]:
    """By node, and with the `row` of each portal's label."""
    count, kind, row = int(portals.first[-1]), portals.cost.dtype, sections["row"]
    if count > np.iinfo(np.int32).max:
        raise OptionError("this layout has over 2^31 portals; choose the compact tradeoff")
    bits = row_bits_of(sections["label"])
    packs = kind.itemsize > 2 and int(portals.cost[:count].max(initial=0)) >> (63 - bits) == 0
    apart, packed = (0, count) if packs else (count, 0)
    out = _ByNode(
        first_portal=np.zeros(len(row) + 1, np.int32),
        portal_row=np.empty(apart, np.int32),
        portal_cost=np.empty(apart, kind),
        portal=np.empty(packed, np.int64),
    )
    _order_by_node(portals, sections["rank"], row, bits, out)
    return out._asdict()


def _descent(contraction: Contraction, theta: int, side: int) -> _Descent:
    hierarchy, candidates, distance = contraction
    tree, kind = candidates.tree, distance.dtype
    count, height = len(tree.rank), int(tree.depth.max()) + 1
    by_side = distance.reshape((len(hierarchy.first) - 1) // count, -1)
    return _Descent(
        theta=int(theta),
        node_count=count,
        height=height,
        infinity=infinity_of(kind),
        size=tree.size,
        depth=tree.depth,
        first_arc=hierarchy.first[side * count :],
        head=hierarchy.head,
        arc_cost=hierarchy.cost,
        first_candidate=candidates.first,
        head_depth=candidates.head_depth,
        away=by_side[side],
        back=by_side[-1 - side],
        table=np.zeros(height * height, kind),
        reach=np.full(height, infinity_of(kind), kind),
        offered=np.empty(height + 1, np.int32),
        offered_depth=np.empty(height, np.int32),
        offered_cost=np.empty(height, kind),
    )


def _grown(found: Portals, used: int, room: int) -> Portals:
    rank, cost = (np.empty(2 * used + room, column.dtype) for column in found[1:])
    rank[:used], cost[:used] = found.rank[:used], found.cost[:used]
    return Portals(found.first, rank, cost)


@hot_kernel
def _list_portals(
    bundle: Int64s, first: Int64s, portal: Int32s, cost: Array, start: int, stop: int
) -> int:
    """Adds to one side of `Portals` the ranks from `start` to `stop`, while there is room.

    Returns the rank at which it stopped.
    """
    down = unpack(_Descent, bundle, cost)
    for rank in range(start, stop):
        used = first[rank]
        if used + down.height > len(portal):
            return rank
        if down.size[rank] >= down.theta:
            _enter_in_table(down, rank)
            portal[used], cost[used], first[rank + 1] = rank, 0, used + 1
            continue
        count = _offer(down, first, portal, cost, rank)
        for one in range(count):
            row, best = down.offered_depth[one] * down.height, widen(down.offered_cost[one])
            for other in range(count):
                best = min(
                    best, down.offered_cost[other] + down.table[row + down.offered_depth[other]]
                )
            portal[used], cost[used] = down.offered[one], best
            used += best == down.offered_cost[one]
        first[rank + 1] = used
    return stop


@inline
def _enter_in_table(down: _Descent, rank: int) -> None:
    own = widen(down.depth[rank])
    for arc in range(down.first_candidate[rank], down.first_candidate[rank + 1]):
        down.table[down.head_depth[arc] * down.height + own] = down.away[arc]
        down.table[own * down.height + down.head_depth[arc]] = down.back[arc]


@inline
def _offer(down: _Descent, first: Int64s, portal: Int32s, cost: Array, rank: int) -> int:
    """Lists the portals of the rank's upward neighbours in `offered`, and counts them."""
    count = 0
    for arc in range(down.first_arc[rank], down.first_arc[rank + 1]):
        head = np.uint64(down.head[arc])
        for item in range(np.uint64(first[head]), np.uint64(first[head + np.uint64(1)])):
            depth, total = down.depth[portal[item]], down.arc_cost[arc] + cost[item]
            known = down.reach[depth]
            down.offered[count], down.reach[depth] = portal[item], min(known, total)
            count += (known == down.infinity) & (total < known)
    for one in range(count):
        depth = down.offered_depth[one] = down.depth[down.offered[one]]
        down.offered_cost[one], down.reach[depth] = down.reach[depth], down.infinity
    return count


@hot_kernel
def _order_by_node(portals: Portals, rank: Int32s, row: Int32s, bits: int, out: _ByNode) -> None:
    """Fills the sections of `out` that have room. `rank` is by node, and `row` by entry."""
    used = 0
    for offset in range(0, len(row), len(rank)):
        for node in range(len(rank)):
            prefetch(portals.first, offset + rank[min(node + 2 * _AHEAD, len(rank) - 1)])
            soon = portals.first[offset + rank[min(node + _AHEAD, len(rank) - 1)]]
            for ahead in (0, 7):
                prefetch(portals.rank, soon + ahead)
                prefetch(portals.cost, soon + ahead)
            entry = offset + rank[node]
            for item in range(portals.first[entry], portals.first[entry + 1]):
                own, cost = row[offset + portals.rank[item]], portals.cost[item]
                if len(out.portal):
                    out.portal[used] = widen(cost) << bits | own
                else:
                    out.portal_row[used], out.portal_cost[used] = own, cost
                used += 1
            out.first_portal[offset + node + 1] = used
