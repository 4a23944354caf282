"""A contraction hierarchy in the order of the elimination tree.

Between any two nodes, some shortest path climbs arcs of side 0 and then descends arcs of side 1.
A symmetric network has one side, which serves as both. This is the perfect customization of
Dibbelt, Strasser and Wagner: a pass upward finds each arc's best way through lower nodes, and a
pass downward drops the arcs that a way through higher nodes beats. Each takes a step per triangle.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oracle_core.engines.labels.construction.elimination import (
    Int16s,
    Tree,
    Walk,
    arc_counts,
    list_lower,
    walk_of,
)
from oracle_core.network.network import Network
from oracle_core.progress import Progress
from oracle_core.support.arrays import INFINITY, Array, Bools, Int32s, Int64s
from oracle_core.support.batches import batches
from oracle_core.support.jit import helper, hot_kernel
from oracle_core.support.jit.bundles import bundle_of, unpack

# What stands for the middle of an arc of the network. Above every rank, so it wins ties.
EDGE = np.iinfo(np.int32).max - 1
EDGE_OF_FREE_CYCLE = EDGE + 1
_BEATEN = -1


class Hierarchy(NamedTuple):
    """The upward arcs of `rank` on `side` start at `first[side * node_count + rank]`."""

    first: Int32s
    head: Int32s
    middle: Int32s  # the contracted rank that a shortcut passes
    cost: Array
    trail: Int32s = np.empty(0, np.int32)  # see `trail`


class _Candidates(NamedTuple):
    """All arcs of the contraction. Those of one rank are sorted by head, highest first."""

    sides: int
    total: int
    height: int
    depth: Int16s  # per rank
    first: Int64s
    cursor: Int64s  # per rank: its arc to the ancestor in hand
    head: Int32s
    head_depth: Int16s
    cost: Array  # per side and arc
    middle: Int32s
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
    walk, arcs = walk_of(network, tree), _blank_arcs(network, tree)
    arguments = (bundle_of(walk), bundle_of(arcs), np.empty(0, arcs.cost.dtype))
    ranges = batches(tree.size * (1 + np.diff(arcs.first) // 16))
    with progress.phase("contracting", 3 * len(ranges)) as advance:

        def run(step: Callable[..., None], order: list[tuple[int, int]]) -> None:
            walk.seen_by.fill(-1)
            for start, stop in order:
                step(*arguments, start, stop)
                advance(1)

        run(_write_heads, ranges)
        _write_edges(network, tree, arcs)
        run(_find_shortcuts, ranges[::-1])
        run(_find_beaten, ranges)
    return _needed(arcs, network.bound)


def _blank_arcs(network: Network, tree: Tree) -> _Candidates:
    first = np.concatenate([[0], np.cumsum(arc_counts(network, tree), dtype=np.int64)])
    sides, count, height = side_count(network), int(first[-1]), int(tree.depth.max()) + 1
    kind = cost_type(network.bound)
    return _Candidates(
        *(sides, count, height, tree.depth, first),
        cursor=first[:-1].copy(),
        head=np.empty(count, np.int32),
        head_depth=np.empty(count, np.int16),
        cost=np.full((sides, count), infinity_of(kind), kind),
        middle=np.full((sides, count), EDGE, np.int32),
        cost_at=np.zeros((sides, height), kind),
        middle_at=np.zeros((sides, height), np.int32),
    )


def _write_edges(network: Network, tree: Tree, arcs: _Candidates) -> None:
    head = tree.rank[network.head]
    tail = head[network.twin]
    up = np.flatnonzero(head < tail)
    arc, stop = arcs.first[tail[up]], arcs.first[tail[up] + 1]
    while (stop - arc > 1).any():  # one binary search for each edge
        halfway = (arc + stop) // 2
        too_far = arcs.head[halfway] > head[up]
        arc, stop = np.where(too_far, arc, halfway), np.where(too_far, halfway, stop)
    darts = np.stack([up, network.twin[up]])[: arcs.sides]
    arcs.cost[:, arc] = np.minimum(network.cost[darts], infinity_of(arcs.cost.dtype))
    arcs.middle[:, arc] = np.where(_on_free_cycle(network)[darts], EDGE_OF_FREE_CYCLE, EDGE)


def _on_free_cycle(network: Network) -> Bools:
    """Per dart. Only along these can a shortest walk come back to a node."""
    from scipy.sparse import csgraph, csr_array  # slow to import, and a server never needs it

    free, tail = network.cost == 0, network.head[network.twin]
    entries = (np.ones(free.sum()), (tail[free], network.head[free]))
    matrix = csr_array(entries, shape=(network.node_count,) * 2)
    _, component = csgraph.connected_components(matrix, connection="strong")
    return np.asarray(free & (component[tail] == component[network.head]))


def _needed(arcs: _Candidates, bound: int) -> Hierarchy:
    kept = np.flatnonzero((arcs.middle != _BEATEN) & (arcs.cost <= bound))
    starts = [arcs.first[:-1] + side * arcs.total for side in range(arcs.sides)]
    first = np.append(np.searchsorted(kept, np.concatenate(starts)), len(kept))
    head = arcs.head[kept % max(arcs.total, 1)]
    return Hierarchy(first.astype(np.int32), head, arcs.middle.take(kept), arcs.cost.take(kept))


@hot_kernel
def _write_heads(walking: Int64s, bundle: Int64s, like: Array, start: int, stop: int) -> None:
    walk, arcs = unpack(Walk, walking, like), unpack(_Candidates, bundle, like)
    for upper in range(start, stop):
        for index in range(list_lower(walk, upper)):
            arc = arcs.cursor[walk.found[index]]
            arcs.cursor[walk.found[index]] = arc + 1
            arcs.head[arc], arcs.head_depth[arc] = upper, arcs.depth[upper]


@helper
def _take_in_hand(arcs: _Candidates, upper: int) -> None:
    for side in range(arcs.sides):
        for arc in range(arcs.first[upper], arcs.first[upper + 1]):
            slot, sided = side * arcs.height + arcs.head_depth[arc], side * arcs.total + arc
            arcs.cost_at[slot], arcs.middle_at[slot] = arcs.cost[sided], arcs.middle[sided]


@hot_kernel
def _find_shortcuts(walking: Int64s, bundle: Int64s, like: Array, start: int, stop: int) -> None:
    """Ties go to the lowest middle, so that no shortcut visits a node twice."""
    walk, arcs = unpack(Walk, walking, like), unpack(_Candidates, bundle, like)
    sides, count, height, _, first, cursor, _, head_depth, cost, middle, best, via = arcs
    for upper in range(stop - 1, start - 1, -1):
        _take_in_hand(arcs, upper)
        for index in range(list_lower(walk, upper)):
            lower = walk.found[index]
            link = cursor[lower] = cursor[lower] - 1
            for side in range(sides):
                to_lower = cost[(sides - 1 - side) * count + link]
                for arc in range(first[lower], link):
                    slot = side * height + head_depth[arc]
                    total = to_lower + cost[side * count + arc]
                    if total <= best[slot] and (total < best[slot] or lower > via[slot]):
                        best[slot], via[slot] = total, lower
        for side in range(sides):
            for arc in range(first[upper], first[upper + 1]):
                slot = side * height + head_depth[arc]
                cost[side * count + arc], middle[side * count + arc] = best[slot], via[slot]


@hot_kernel
def _find_beaten(walking: Int64s, bundle: Int64s, like: Array, start: int, stop: int) -> None:
    """Lowers every arc's cost to the true distance, and marks those that this changes."""
    walk, arcs = unpack(Walk, walking, like), unpack(_Candidates, bundle, like)
    sides, count, height, _, first, cursor, _, head_depth, cost, middle, cost_at, _ = arcs
    for upper in range(start, stop):
        _take_in_hand(arcs, upper)
        for index in range(list_lower(walk, upper)):
            lower = walk.found[index]
            link = cursor[lower]
            cursor[lower] = link + 1
            for side in range(sides):
                base, away, back = side * count, side * height, (sides - 1 - side) * height
                to_upper = best = cost[base + link] + 0
                for arc in range(first[lower], link):
                    depth, direct = head_depth[arc], cost[base + arc]
                    best = min(best, direct + cost_at[back + depth])
                    if to_upper + cost_at[away + depth] < direct:
                        cost[base + arc] = to_upper + cost_at[away + depth]
                        middle[base + arc] = _BEATEN
                if best < to_upper:
                    cost[base + link], middle[base + link] = best, _BEATEN
