"""A piece's sources, as seeds in its parent's ring graph and in an order that compresses well."""

import numpy as np

from oracle_core.engines.voronoi.construction.lanes import LANES
from oracle_core.engines.voronoi.construction.outside import Outside
from oracle_core.engines.voronoi.construction.renumbering import Plane
from oracle_core.engines.voronoi.construction.ring_graph import NodeRange, RingArcs, RingGraph
from oracle_core.engines.voronoi.construction.ring_search import RingSearch, Seeds
from oracle_core.support.arrays import Array, Int32s
from oracle_core.support.jit import hot_kernel
from oracle_core.support.jit.wide_keys import finite, infinity, less, zero


def vertex_seeds(plane: Plane, key: Array, leaf: Outside) -> Seeds:
    """A vertex's step at itself is one past its last slot."""
    degree = np.diff(plane.first[leaf.piece.begin : leaf.piece.end + 1])
    return Seeds(np.arange(len(degree), dtype=np.int32), np.zeros(len(degree), key.dtype), degree)


def site_seeds(plane: Plane, key: Array, parent: Outside, sites: Int32s) -> Seeds:
    """A site starts at its head, or at the parent's exit if it is one."""
    node, step = np.empty((2, len(sites)), np.int32)
    seeds = Seeds(node, key[sites], step)
    _place_sites(plane, parent.piece.begin, parent.piece.end, parent.sites, sites, seeds)
    return seeds


def chain_by_nearness(search: RingSearch, seeds: Seeds, heads: Int32s) -> Int32s:
    """Without an embedding there is no order round a hole: each site follows its nearest."""
    batches = (seeds.select(slice(at, at + LANES)) for at in range(0, len(heads), LANES))
    between = np.concatenate([search.distances(batch, heads) for batch in batches])
    order = np.arange(len(heads), dtype=np.int32)
    _chain(np.ascontiguousarray(between), order)
    return order


def group_by_hole(graph: RingGraph, hidden: NodeRange, seeds: Seeds, heads: Int32s) -> Int32s:
    """One face of a piece may hold several holes. Every dart must have a finite key."""
    hole = np.full(len(graph.skeleton.first) - 1, -1, np.int32)
    hole[hidden.begin : hidden.end] = 0
    _flood_holes(graph.skeleton, seeds.node, heads, hole, np.empty_like(hole))
    return hole[heads].argsort(kind="stable").astype(np.int32)


@hot_kernel
def _flood_holes(
    arcs: RingArcs, starts: Int32s, heads: Int32s, hole: Int32s, pending: Int32s
) -> None:
    """Writes to `hole`, which is -1 for a node not yet reached, the first site of each node's hole.

    Site i starts at the node `starts[i]` and leads to the node `heads[i]`. `pending` is a stack.
    """
    for number in range(len(heads)):
        count = 0
        if hole[heads[number]] < 0:
            hole[starts[number]], pending[0], count = number, starts[number], 1
        while count:
            count -= 1
            node = pending[count]
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                if hole[arcs.other_end[arc]] < 0:
                    hole[arcs.other_end[arc]], pending[count] = number, arcs.other_end[arc]
                    count += 1


@hot_kernel
def _place_sites(
    plane: Plane, begin: int, end: int, parent_sites: Int32s, sites: Int32s, seeds: Seeds
) -> None:
    """Fills `seeds` for the darts `sites`, in the ring graph of their parent piece.

    The parent has the vertices from `begin` up to `end`, and the darts `parent_sites` leave it.
    """
    for source in range(len(sites)):
        head = plane.head[sites[source]]
        seeds.node[source] = head - begin
        seeds.step[source] = plane.twin[sites[source]] - plane.first[head]
        if not begin <= head < end:
            site = 0
            while parent_sites[site] != sites[source]:
                site += 1
            seeds.node[source] = end - begin + len(parent_sites) + site
            seeds.key[source] = zero(seeds.key)


@hot_kernel
def _chain(between: Array, order: Int32s) -> None:
    """Rearranges `order` so that each site follows its nearest in `between`, (sites, sites).

    Sites that lead nowhere go last, where whole intervals of them cost nothing.
    """
    usable = 0
    for site in range(len(order)):
        if finite(between[site, site]):
            order[usable], order[site] = site, order[usable]
            usable += 1
    for at in range(1, usable):
        previous, nearest, least = order[at - 1], at, infinity(between)
        for other in range(at, usable):
            for gap in (between[previous, order[other]], between[order[other], previous]):
                if less(gap, least):
                    nearest, least = other, gap
        order[at], order[nearest] = order[nearest], order[at]
