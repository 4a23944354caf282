"""A contraction hierarchy in the order of the elimination tree.

Between any two nodes, some shortest path climbs arcs of side 0 and then descends arcs of side 1.
A symmetric network has one side, which serves as both. This is the perfect customization of
Dibbelt, Strasser and Wagner: a pass upward finds each arc's best way through lower nodes, and a
pass downward drops the arcs that a way through higher nodes beats. Each takes a step per triangle.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.labels.construction.elimination import (
    CandidateArcs,
    Int16s,
    Tree,
    Walk,
    list_lower,
    walk_of,
)
from oracle_core.network.network import Network
from oracle_core.progress import Progress
from oracle_core.support.arrays import INFINITY, Array, Bools, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, widen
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
    stretch_node: Int32s = np.empty(0, np.int32)  # see `unpacked_shortcuts`


class _Candidates(NamedTuple):
    """The `CandidateArcs` with their costs, and the scratch of a pass over them."""

    sides: int
    total: int
    height: int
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
    cost = network.metric.cost
    return 1 if np.array_equal(cost, cost[network.topology.twin]) else 2


def customize(candidates: CandidateArcs, network: Network, progress: Progress) -> Hierarchy:
    """The hierarchy of one metric. The candidates are left as they were, for the next."""
    walk, arcs = walk_of(network.topology, candidates.tree), _blank_arcs(candidates, network)
    arguments = (bundle_of(walk), bundle_of(arcs), np.empty(0, arcs.cost.dtype))
    ranges = candidates.batches()
    with progress.phase("contracting", 2 * len(ranges)) as advance:
        _write_edges(network, candidates.tree, arcs)
        for one_pass, order in ((_find_shortcuts, ranges[::-1]), (_find_beaten, ranges)):
            walk.seen_by.fill(-1)
            for start, stop in order:
                one_pass(*arguments, start, stop)
                advance(1)
    return _needed(arcs, network.metric.bound)


def _blank_arcs(candidates: CandidateArcs, network: Network) -> _Candidates:
    sides, total = side_count(network), len(candidates.head)
    height, kind = int(candidates.tree.depth.max()) + 1, cost_type(network.metric.bound)
    return _Candidates(
        sides=sides,
        total=total,
        height=height,
        first=candidates.first,
        cursor=candidates.first[1:].copy(),
        head=candidates.head,
        head_depth=candidates.head_depth,
        cost=np.full((sides, total), infinity_of(kind), kind),
        middle=np.full((sides, total), EDGE, np.int32),
        cost_at=np.zeros((sides, height), kind),
        middle_at=np.zeros((sides, height), np.int32),
    )


def _write_edges(network: Network, tree: Tree, arcs: _Candidates) -> None:
    head = tree.rank[network.topology.head]
    tail = head[network.topology.twin]
    up = np.flatnonzero(head < tail)
    arc, stop = arcs.first[tail[up]], arcs.first[tail[up] + 1]
    while (stop - arc > 1).any():  # one binary search for each edge
        halfway = (arc + stop) // 2
        too_far = arcs.head[halfway] > head[up]
        arc, stop = np.where(too_far, arc, halfway), np.where(too_far, halfway, stop)
    darts = np.stack([up, network.topology.twin[up]])[: arcs.sides]
    arcs.cost[:, arc] = np.minimum(network.metric.cost[darts], infinity_of(arcs.cost.dtype))
    arcs.middle[:, arc] = np.where(_on_free_cycle(network)[darts], EDGE_OF_FREE_CYCLE, EDGE)


def _on_free_cycle(network: Network) -> Bools:
    """Per dart. Only along these can a shortest walk come back to a node."""
    from scipy.sparse import csgraph, csr_array  # slow to import, and a server never needs it

    free, tail = network.metric.cost == 0, network.topology.head[network.topology.twin]
    entries = (np.ones(free.sum()), (tail[free], network.topology.head[free]))
    matrix = csr_array(entries, shape=(network.topology.node_count,) * 2)
    _, component = csgraph.connected_components(matrix, connection="strong")
    return np.asarray(free & (component[tail] == component[network.topology.head]))


def _needed(arcs: _Candidates, bound: int) -> Hierarchy:
    kept = np.flatnonzero((arcs.middle != _BEATEN) & (arcs.cost <= bound))
    starts = [arcs.first[:-1] + side * arcs.total for side in range(arcs.sides)]
    first = np.append(np.searchsorted(kept, np.concatenate(starts)), len(kept))
    head = arcs.head[kept % max(arcs.total, 1)]
    return Hierarchy(first.astype(np.int32), head, arcs.middle.take(kept), arcs.cost.take(kept))


@helper
def _take_in_hand(arcs: _Candidates, upper: int) -> None:
    """Copies the arcs of `upper` to `cost_at` and `middle_at`, by the depth of their heads."""
    for side in range(arcs.sides):
        for arc in range(arcs.first[upper], arcs.first[upper + 1]):
            slot, sided = side * arcs.height + arcs.head_depth[arc], side * arcs.total + arc
            arcs.cost_at[slot], arcs.middle_at[slot] = arcs.cost[sided], arcs.middle[sided]


@hot_kernel
def _find_shortcuts(walking: Int64s, bundle: Int64s, like: Array, start: int, stop: int) -> None:
    """Gives the arcs of the ranks from `start` to `stop` their best `cost` through lower nodes.

    Ties go to the lowest `middle`, so that no shortcut visits a node twice.
    """
    walk, arcs = unpack(Walk, walking, like), unpack(_Candidates, bundle, like)
    sides, total, height = arcs.sides, arcs.total, arcs.height
    first, cursor, head_depth = arcs.first, arcs.cursor, arcs.head_depth
    cost, middle, cost_at, middle_at = arcs.cost, arcs.middle, arcs.cost_at, arcs.middle_at
    for upper in range(stop - 1, start - 1, -1):
        _take_in_hand(arcs, upper)
        for index in range(list_lower(walk, upper)):
            lower = walk.found[index]
            link = cursor[lower] = cursor[lower] - 1
            for side in range(sides):
                to_lower = cost[(sides - 1 - side) * total + link]
                for arc in range(first[lower], link):
                    slot = side * height + head_depth[arc]
                    through, best = to_lower + cost[side * total + arc], cost_at[slot]
                    if through <= best and (through < best or lower > middle_at[slot]):
                        cost_at[slot], middle_at[slot] = through, lower
        for side in range(sides):
            for arc in range(first[upper], first[upper + 1]):
                slot = side * height + head_depth[arc]
                cost[side * total + arc], middle[side * total + arc] = (
                    cost_at[slot],
                    middle_at[slot],
                )


@hot_kernel
def _find_beaten(walking: Int64s, bundle: Int64s, like: Array, start: int, stop: int) -> None:
    """Lowers the `cost` of arcs to the true distance, and marks in `middle` those that change."""
    walk, arcs = unpack(Walk, walking, like), unpack(_Candidates, bundle, like)
    sides, total, height = arcs.sides, arcs.total, arcs.height
    first, cursor, head_depth = arcs.first, arcs.cursor, arcs.head_depth
    cost, middle, cost_at = arcs.cost, arcs.middle, arcs.cost_at
    for upper in range(start, stop):
        _take_in_hand(arcs, upper)
        for index in range(list_lower(walk, upper)):
            lower = walk.found[index]
            link = cursor[lower]
            cursor[lower] = link + 1
            for side in range(sides):
                base, away, back = side * total, side * height, (sides - 1 - side) * height
                to_upper = best = widen(cost[base + link])
                for arc in range(first[lower], link):
                    depth, direct = head_depth[arc], cost[base + arc]
                    best = min(best, direct + cost_at[back + depth])
                    if to_upper + cost_at[away + depth] < direct:
                        cost[base + arc] = to_upper + cost_at[away + depth]
                        middle[base + arc] = _BEATEN
                if best < to_upper:
                    cost[base + link], middle[base + link] = best, _BEATEN
