"""A contraction hierarchy in the order of the elimination tree.

Between any two nodes, some shortest path climbs arcs of side 0 and then descends arcs of side 1.
A symmetric network has one side, which serves as both. This is the perfect customization of
Dibbelt, Strasser and Wagner: a pass upward finds each arc's best way through lower nodes, and a
pass downward drops the arcs that a way through higher nodes beats. Each takes a step per triangle.

All arcs of a node lead to its ancestors, so those that a pass has in hand fit one square table by
the depths of their ends. No arc is ever looked up.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.labels.construction.candidate_arcs import CandidateArcs
from oracle_core.engines.labels.construction.elimination import Int16s
from oracle_core.network.network import Network
from oracle_core.progress import Progress
from oracle_core.support.arrays import INFINITY, Array, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen
from oracle_core.support.jit.bundles import bundle_of, unpack

# What stands for the middle of an arc of the network. Above every rank, so it wins ties.
EDGE = np.iinfo(np.int32).max - 1
EDGE_OF_FREE_CYCLE = EDGE + 1
_UNNEEDED = -1


class Hierarchy(NamedTuple):
    """The upward arcs of `rank` on `side` start at `first[side * node_count + rank]`."""

    first: Int32s
    head: Int32s
    middle: Int32s  # the contracted rank that a shortcut passes
    cost: Array
    stretch_node: Int32s = np.empty(0, np.int32)  # see `unpacked_shortcuts`


class Contraction(NamedTuple):
    hierarchy: Hierarchy
    candidates: CandidateArcs
    distance: Array  # per side and candidate arc: between its ends, by any way


class _Passes(NamedTuple):
    """The `CandidateArcs` with their costs, and the scratch of a pass over them."""

    sides: int
    total: int
    height: int
    node_count: int
    infinity: int
    bound: int
    depth: Int16s
    first: Int64s
    head_depth: Int16s
    cost: Array  # per side and arc
    middle: Int32s
    kept_before: Int64s  # per side and rank: counts of the needed arcs, and then their totals
    usable_depth: Int32s  # per side: the arcs of the rank in hand that have a cost
    usable_cost: Array


class _CostedEdges(NamedTuple):
    """The network's edges by their lower ends, as in `CandidateArcs`."""

    total: int
    first: Int32s
    head_depth: Int16s
    cost: Int64s  # per side and edge
    mark: Int32s  # likewise: EDGE or EDGE_OF_FREE_CYCLE


def cost_type(bound: int) -> np.dtype[np.signedinteger]:
    """The narrowest type whose infinity is above the bound."""
    return next(kind for kind in map(np.dtype, ("i2", "i4", "i8")) if bound < infinity_of(kind))


def infinity_of(kind: np.dtype[np.signedinteger]) -> int:
    """Two of them can be added without overflow."""
    return min(int(np.iinfo(kind).max) // 2, INFINITY)


def side_count(network: Network) -> int:
    cost = network.metric.cost
    return 1 if np.array_equal(cost, cost[network.topology.twin]) else 2


def customize(candidates: CandidateArcs, network: Network, progress: Progress) -> Contraction:
    """The hierarchy of one metric. The candidates are left as they were, for the next."""
    arcs, ranges = _blank_passes(candidates, network), candidates.batches()
    edges, kind, cells = _edges_of(candidates, network, arcs.sides), arcs.cost.dtype, arcs.height**2
    with progress.phase("contracting", 2 * len(ranges)) as advance:
        table, middle = np.full(cells, arcs.infinity, kind), np.empty(cells, np.int32)
        for start, stop in ranges[::-1]:
            _find_shortcuts(bundle_of(arcs), bundle_of(edges), table, middle, start, stop)
            advance(1)
        del table, middle, edges
        table = np.zeros(arcs.sides * cells, kind)
        for start, stop in ranges:
            _find_beaten(bundle_of(arcs), table, start, stop)
            advance(1)
    return Contraction(_needed(arcs), candidates, arcs.cost)


def _blank_passes(candidates: CandidateArcs, network: Network) -> _Passes:
    sides, total, depth = side_count(network), len(candidates.head_depth), candidates.tree.depth
    height, kind = int(depth.max()) + 1, cost_type(network.metric.bound)
    return _Passes(
        sides=sides,
        total=total,
        height=height,
        node_count=len(depth),
        infinity=infinity_of(kind),
        bound=int(network.metric.bound),
        depth=depth,
        first=candidates.first,
        head_depth=candidates.head_depth,
        cost=np.empty(sides * total, kind),
        middle=np.empty(sides * total, np.int32),
        kept_before=np.zeros(sides * len(depth) + 1, np.int64),
        usable_depth=np.empty(sides * height, np.int32),
        usable_cost=np.empty(sides * height, kind),
    )


def _edges_of(candidates: CandidateArcs, network: Network, sides: int) -> _CostedEdges:
    edges, darts = candidates.edges, candidates.edges.dart[:sides].ravel()
    mark = np.full(len(darts), EDGE, np.int32)
    if len(circling := _on_free_cycles(network)):
        mark[np.isin(darts, circling)] = EDGE_OF_FREE_CYCLE
    cost = network.metric.cost.take(darts)
    return _CostedEdges(len(edges.head_depth), edges.first, edges.head_depth, cost, mark)


def _on_free_cycles(network: Network) -> Int64s:
    """Only along these darts can a shortest walk come back to a node."""
    topology, free = network.topology, np.flatnonzero(network.metric.cost == 0)
    tail, head = topology.head[topology.twin[free]], topology.head[free]
    has_free = np.zeros((2, topology.node_count), np.bool_)
    has_free[0, tail] = has_free[1, head] = True
    goes_on = has_free[0, head] & has_free[1, tail]
    free, tail, head = free[goes_on], tail[goes_on], head[goes_on]
    if not len(free):
        return np.asarray(free)
    from scipy.sparse import csgraph, csr_array  # slow to import, and a server never needs it

    matrix = csr_array((np.ones(len(free)), (tail, head)), shape=(topology.node_count,) * 2)
    _, component = csgraph.connected_components(matrix, connection="strong")
    return np.asarray(free[component[tail] == component[head]])


def _needed(arcs: _Passes) -> Hierarchy:
    first = np.cumsum(arcs.kept_before, out=arcs.kept_before)
    head, middle = np.empty((2, first[-1] + 1), np.int32)
    cost = np.empty(len(head), arcs.cost.dtype)
    _copy_needed(bundle_of(arcs), head, middle, cost)
    return Hierarchy(first.astype(np.int32), head[:-1], middle[:-1], cost[:-1])


@hot_kernel
def _find_shortcuts(
    bundle: Int64s, edge_bundle: Int64s, table: Array, via: Int32s, start: int, stop: int
) -> None:
    """Gives the arcs of the ranks from `start` to `stop` their best `cost` through lower nodes.

    `table` has the best way so far from each ancestor to each other, by depth, and `via` its
    middle. Ties go to an edge or else the lowest middle, so that no shortcut visits a node twice.
    """
    arcs, edges = unpack(_Passes, bundle, table), unpack(_CostedEdges, edge_bundle, table)
    for rank in range(stop - 1, start - 1, -1):
        upward = downward = _take_from_table(arcs, edges, table, via, rank, 0)
        if arcs.sides == 2:
            downward = _take_from_table(arcs, edges, table, via, rank, 1)
        back = (arcs.sides - 1) * arcs.height
        for before in range(downward):
            row, cost = (
                arcs.usable_depth[back + before] * arcs.height,
                arcs.usable_cost[back + before],
            )
            for after in range(upward if back else before):
                cell = np.uint64(row + arcs.usable_depth[after])
                through, best = cost + arcs.usable_cost[after], table[cell]
                via[cell] += (rank - via[cell]) * (through < best)
                table[cell] = min(through, best)


@inline
def _take_from_table(
    arcs: _Passes, edges: _CostedEdges, table: Array, via: Int32s, rank: int, side: int
) -> int:
    """Settles the rank's arcs of one side, clears their cells, and counts the usable ones."""
    own = widen(arcs.depth[rank]) * (1 if side else arcs.height)
    stride = arcs.height if side else 1
    for edge in range(edges.first[rank], edges.first[rank + 1]):
        cell, sided = np.uint64(own + stride * edges.head_depth[edge]), side * edges.total + edge
        cost, best = edges.cost[sided], table[cell]
        via[cell] += (edges.mark[sided] - via[cell]) * (cost <= best)
        table[cell] = min(cost, best)
    usable = side * arcs.height
    for arc in range(arcs.first[rank], arcs.first[rank + 1]):
        cell, sided = np.uint64(own + stride * arcs.head_depth[arc]), side * arcs.total + arc
        cost = table[cell]
        arcs.cost[sided], arcs.middle[sided], table[cell] = cost, via[cell], arcs.infinity
        arcs.usable_depth[usable], arcs.usable_cost[usable] = arcs.head_depth[arc], cost
        usable += cost <= arcs.bound
    return usable - side * arcs.height


@hot_kernel
def _find_beaten(bundle: Int64s, table: Array, start: int, stop: int) -> None:
    """Lowers the `cost` of arcs to the true distance, and marks in `middle` those that change.

    `table` has the distances among the ancestors by side, depth of the head and depth of the tail.
    """
    arcs = unpack(_Passes, bundle, table)
    height, cells = arcs.height, arcs.height * arcs.height
    for rank in range(start, stop):
        begin, end, own = arcs.first[rank], arcs.first[rank + 1], widen(arcs.depth[rank])
        for side in range(arcs.sides):
            base, usable, kept = side * arcs.total, 0, 0
            for arc in range(begin, end):
                arcs.usable_depth[usable] = arcs.head_depth[arc]
                arcs.usable_cost[usable] = arcs.cost[base + arc]
                usable += arcs.cost[base + arc] <= arcs.bound
            for arc in range(begin, end):
                depth, direct = widen(arcs.head_depth[arc]), widen(arcs.cost[base + arc])
                row, best = side * cells + depth * height, direct
                for first in range(usable):
                    onward = table[np.uint64(row + arcs.usable_depth[first])]
                    best = min(best, arcs.usable_cost[first] + onward)
                is_needed = (best == direct) & (best <= arcs.bound)
                arcs.middle[base + arc] |= _UNNEEDED * (not is_needed)
                arcs.cost[base + arc] = table[np.uint64(row + own)] = best
                table[np.uint64((arcs.sides - 1 - side) * cells + own * height + depth)] = best
                kept += is_needed
            arcs.kept_before[side * arcs.node_count + rank + 1] = kept


@hot_kernel
def _copy_needed(bundle: Int64s, head: Int32s, middle: Int32s, cost: Array) -> None:
    """Fills the arrays of a `Hierarchy`, which have room for one arc more."""
    arcs = unpack(_Passes, bundle, cost)
    ancestor, kept = arcs.usable_depth, 0
    for side in range(arcs.sides):
        for rank in range(arcs.node_count):
            ancestor[arcs.depth[rank]] = rank
            for arc in range(arcs.first[rank], arcs.first[rank + 1]):
                sided, slot = side * arcs.total + arc, np.uint64(kept)
                head[slot] = ancestor[arcs.head_depth[arc]]
                middle[slot], cost[slot] = arcs.middle[sided], arcs.cost[sided]
                kept += arcs.middle[sided] != _UNNEEDED
