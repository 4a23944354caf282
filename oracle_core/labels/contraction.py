"""A contraction hierarchy in the order of the elimination tree.

Between any two nodes, some shortest path climbs arcs of side 0 and then descends arcs of side 1.
A symmetric network has one side, which serves as both. This is the perfect customization of
Dibbelt, Strasser and Wagner: a pass upward finds each arc's best way through lower nodes, and a
pass downward drops the arcs that a way through higher nodes beats. Each takes a step per triangle.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.arrays import INFINITY, Array, Int32s, Int64s
from oracle_core.graph.network import Network
from oracle_core.jit import helper, hot_kernel
from oracle_core.labels.batches import batches
from oracle_core.labels.elimination import Edges, Tree, arc_counts, edges_by_rank, list_lower
from oracle_core.progress import Progress

NO_MIDDLE = np.iinfo(np.int32).max  # above every rank, so that an edge wins a tie with a shortcut
_BEATEN = -1


class Hierarchy(NamedTuple):
    """The upward arcs of `rank` on `side` start at `first[side * node_count + rank]`."""

    first: Int32s
    head: Int32s
    middle: Int32s  # the contracted rank that a shortcut passes
    cost: Array


class _Arcs(NamedTuple):
    """All arcs of the contraction. Those of one rank are sorted by head, highest first."""

    first: Int64s
    cursor: Int64s  # per rank: its arc to the ancestor in hand
    head: Int32s
    head_depth: Array
    cost: Array  # per side and arc
    middle: Int32s  # per side and arc


class _Work(NamedTuple):
    edges: Edges
    tree: Tree
    arcs: _Arcs
    scratch: tuple[Int32s, Int32s]
    cost_at: Array  # per side and depth: the arcs of the ancestor in hand
    middle_at: Int32s


def cost_type(bound: int) -> np.dtype[np.signedinteger]:
    """The narrowest type whose infinity is above the bound."""
    return next(kind for kind in map(np.dtype, ("i2", "i4", "i8")) if bound < infinity_of(kind))


def infinity_of(kind: np.dtype[np.signedinteger]) -> int:
    """Two of them can be added without overflow."""
    return min(int(np.iinfo(kind).max) // 2, INFINITY)


def side_count(network: Network) -> int:
    return 1 if np.array_equal(network.cost, network.cost[network.twin]) else 2


def contract(network: Network, tree: Tree, progress: Progress) -> Hierarchy:
    edges = edges_by_rank(network, tree.rank)
    arcs = _blank_arcs(network, arc_counts(edges, tree))
    seen_by, found = np.empty_like(tree.rank), np.empty_like(tree.rank)
    by_depth = (len(arcs.cost), int(tree.depth.max(initial=0)) + 1)
    cost_at, middle_at = np.zeros(by_depth, arcs.cost.dtype), np.zeros(by_depth, np.int32)
    work = _Work(edges, tree, arcs, (seen_by, found), cost_at, middle_at)
    ranges = batches(tree.size * (1 + np.diff(arcs.first) // 16))

    with progress.phase("contracting", 3 * len(ranges)) as advance:
        for step, direction in ((_write_heads, 1), (_find_shortcuts, -1), (_find_beaten, 1)):
            if step is _find_shortcuts:
                _write_edges(network, tree, arcs)
            seen_by.fill(-1)
            for ranks in ranges[::direction]:
                step(work, ranks)
                advance(1)
    return _needed(arcs, network.bound)


def _blank_arcs(network: Network, count: Int32s) -> _Arcs:
    first = np.concatenate([[0], np.cumsum(count, dtype=np.int64)])
    kind, total = cost_type(network.bound), int(first[-1])
    shape = (side_count(network), total)
    cost, middle = np.full(shape, infinity_of(kind), kind), np.full(shape, NO_MIDDLE, np.int32)
    head, head_depth = np.empty(total, np.int32), np.empty(total, np.uint16)
    return _Arcs(first, first[:-1].copy(), head, head_depth, cost, middle)


def _write_edges(network: Network, tree: Tree, arcs: _Arcs) -> None:
    head = tree.rank[network.head]
    tail = head[network.twin]
    up = np.flatnonzero(head < tail)
    arc = np.empty(len(up), np.int64)
    _find_arcs(arcs.first, arcs.head, tail[up], head[up], arc)
    for cost, darts in zip(arcs.cost, np.stack([up, network.twin[up]]), strict=False):
        cost[arc] = np.minimum(network.cost[darts], infinity_of(cost.dtype))


def _needed(arcs: _Arcs, bound: int) -> Hierarchy:
    total = len(arcs.head)
    kept = np.flatnonzero((arcs.middle != _BEATEN) & (arcs.cost <= bound))
    starts = [arcs.first[:-1] + side * total for side in range(len(arcs.cost))]
    first = np.append(np.searchsorted(kept, np.concatenate(starts)), len(kept))
    head = arcs.head[kept % max(total, 1)]
    return Hierarchy(first.astype(np.int32), head, arcs.middle.flat[kept], arcs.cost.flat[kept])


@hot_kernel
def _find_arcs(first: Int64s, heads: Int32s, tail: Int32s, head: Int32s, arc: Int64s) -> None:
    for index in range(len(arc)):
        candidate = first[tail[index]]
        while heads[candidate] != head[index]:
            candidate += 1
        arc[index] = candidate


@hot_kernel
def _write_heads(work: _Work, ranks: tuple[int, int]) -> None:
    edges, tree, (_, cursor, head, head_depth, _, _), scratch, _, _ = work
    for upper in range(ranks[0], ranks[1]):
        for index in range(list_lower(edges, tree, upper, scratch)):
            lower = scratch[1][index]
            head[cursor[lower]], head_depth[cursor[lower]] = upper, tree.depth[upper]
            cursor[lower] += 1


@helper
def _take_in_hand(work: _Work, upper: int) -> int:
    """Spread its arcs by depth, and list the ranks below it that have an arc to it."""
    edges, tree, (first, _, _, head_depth, cost, middle), scratch, cost_at, middle_at = work
    for side in range(len(cost)):
        for arc in range(first[upper], first[upper + 1]):
            cost_at[side, head_depth[arc]] = cost[side, arc]
            middle_at[side, head_depth[arc]] = middle[side, arc]
    return list_lower(edges, tree, upper, scratch)


@hot_kernel
def _find_shortcuts(work: _Work, ranks: tuple[int, int]) -> None:
    """Ties go to the lowest middle, so that no shortcut visits a node twice."""
    _, _, (first, cursor, _, head_depth, cost, middle), (_, found), cost_at, middle_at = work
    for upper in range(ranks[1] - 1, ranks[0] - 1, -1):
        for index in range(_take_in_hand(work, upper)):
            lower = found[index]
            cursor[lower] -= 1
            start, link = first[lower], cursor[lower]
            depths = head_depth[start:link]
            for side in range(len(cost)):
                to_lower, onward = cost[-1 - side, link], cost[side, start:link]
                best, via = cost_at[side], middle_at[side]
                for arc in range(len(depths)):
                    depth, total = depths[arc], to_lower + onward[arc]
                    if total <= best[depth] and (total < best[depth] or lower > via[depth]):
                        best[depth], via[depth] = total, lower
        for side in range(len(cost)):
            for arc in range(first[upper], first[upper + 1]):
                cost[side, arc] = cost_at[side, head_depth[arc]]
                middle[side, arc] = middle_at[side, head_depth[arc]]


@hot_kernel
def _find_beaten(work: _Work, ranks: tuple[int, int]) -> None:
    """Lowers every arc's cost to the true distance, and marks those that this changes."""
    _, _, (first, cursor, _, head_depth, cost, middle), (_, found), cost_at, _ = work
    for upper in range(ranks[0], ranks[1]):
        for index in range(_take_in_hand(work, upper)):
            lower = found[index]
            start, link = first[lower], cursor[lower]
            cursor[lower] += 1
            depths = head_depth[start:link]
            for side in range(len(cost)):
                to_upper, others = cost[side, link], cost[side, start:link]
                away, back = cost_at[side], cost_at[-1 - side]
                best = to_upper + 0
                for arc in range(len(depths)):
                    best = min(best, others[arc] + back[depths[arc]])
                    if to_upper + away[depths[arc]] < others[arc]:
                        others[arc] = to_upper + away[depths[arc]]
                        middle[side, start + arc] = _BEATEN
                if best < to_upper:
                    cost[side, link], middle[side, link] = best, _BEATEN
