"""A piece's sources, as seeds in its parent's ring graph and in an order that compresses well."""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.renumbering import Plane
from oracle_core.engines.voronoi.construction.ring_graph import NodeRange, RingArcs, RingGraph
from oracle_core.support.arrays import Array, Int32s
from oracle_core.support.jit import hot_kernel
from oracle_core.support.jit.wide_keys import finite, infinity, less, minus, plus, zero


class Seeds(NamedTuple):
    """Where each source starts: its node, its key there, and the step that stands for it."""

    node: Int32s
    key: Array
    step: Int32s

    def select(self, which: slice | Array) -> "Seeds":
        return Seeds(self.node[which], self.key[which], self.step[which])


class SharedLanes(NamedTuple):
    """Consecutive sources that start at one node, or nowhere, share a lane of the search.

    On a grid of eight neighbours, three sites do.
    """

    seeds: Seeds  # of each lane: the least of its sources' keys, and no step
    first: Int32s  # source of each lane, and then their number
    lane: Int32s  # of each source
    extra: Array  # by which each source's key exceeds its lane's
    step: Int32s  # of each source

    @property
    def is_trivial(self) -> bool:
        return len(self.seeds.node) == len(self.lane)

    def spread(self, distances: Array) -> Array:
        """From a row for each lane to one for each source."""
        if self.is_trivial:
            return distances
        rows = np.empty((len(self.lane), distances.shape[1]), distances.dtype)
        _spread(distances, self.lane, self.extra, rows)
        return rows


def vertex_seeds(plane: Plane, key: Array, leaf: Piece) -> Seeds:
    """A vertex's step at itself is one past its last slot."""
    degree = plane.first[leaf.begin + 1 : leaf.end + 1] - plane.first[leaf.begin : leaf.end]
    return Seeds(np.arange(len(degree), dtype=np.int32), np.zeros(len(degree), key.dtype), degree)


def site_seeds(plane: Plane, key: Array, parent: Piece, exits: Int32s, sites: Int32s) -> Seeds:
    """A site starts at its head, or at one of the parent's `exits` if it is that too."""
    node, step = np.empty((2, len(sites)), np.int32)
    seeds = Seeds(node, key[sites], step)
    _place_sites(plane, parent.begin, parent.end, exits, sites, seeds)
    return seeds


def share_lanes(seeds: Seeds) -> SharedLanes:
    count = len(seeds.node)
    first, lane = np.empty(count + 1, np.int32), np.empty(count, np.int32)
    lanes = Seeds(np.empty_like(lane), np.empty_like(seeds.key), np.zeros_like(lane))
    shared = SharedLanes(lanes, first, lane, np.empty_like(seeds.key), seeds.step)
    count = _find_runs(seeds, shared)
    return shared._replace(seeds=lanes.select(slice(count)), first=first[: count + 1])


def chain_by_nearness(seeds: Seeds, across: Array) -> Int32s:
    """Without an embedding there is no order round a hole: each site follows its nearest.

    `across` has the distances within the piece, from each site's tail to each.
    """
    order = np.arange(len(across), dtype=np.int32)
    _chain(seeds, across, order)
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
            if finite(seeds.key[source]):
                seeds.key[source] = zero(seeds.key)


@hot_kernel
def _find_runs(seeds: Seeds, shared: SharedLanes) -> int:
    """Fills `shared` for the sources `seeds`, and gives the number of lanes."""
    lanes, key, count = shared.seeds, seeds.key, 0
    for source in range(len(key)):
        joins = count > 0 and finite(key[source]) == finite(lanes.key[count - 1])
        if not joins or (finite(key[source]) and seeds.node[source] != lanes.node[count - 1]):
            lanes.node[count], lanes.key[count] = seeds.node[source], key[source]
            shared.first[count], count = source, count + 1
        elif less(key[source], lanes.key[count - 1]):
            lanes.key[count - 1] = key[source]
        shared.lane[source] = count - 1
    shared.first[count] = len(key)
    for source in range(len(key)):
        shared.extra[source] = minus(key[source], lanes.key[shared.lane[source]])
    return count


@hot_kernel
def _spread(distances: Array, lane: Int32s, extra: Array, rows: Array) -> None:
    """Writes to `rows` each source's `extra` plus its lane's row of `distances`."""
    for source in range(len(rows)):
        row, shared = rows[source], distances[lane[source]]
        for column in range(len(row)):
            row[column] = plus(shared[column], extra[source])


@hot_kernel
def _chain(seeds: Seeds, across: Array, order: Int32s) -> None:
    """Rearranges `order` so that each site follows one with the same head, or else its nearest.

    Sites that lead nowhere go last, where whole intervals of them cost nothing.
    """
    usable = 0
    for site in range(len(order)):
        if finite(seeds.key[site]):
            order[usable], order[site] = site, order[usable]
            usable += 1
    for at in range(1, usable):
        previous, nearest, least = order[at - 1], at, infinity(across)
        for other in range(at, usable):
            if seeds.node[order[other]] == seeds.node[previous]:
                nearest = other
                break
            for gap in (across[previous, order[other]], across[order[other], previous]):
                if less(gap, least):
                    nearest, least = other, gap
        order[at], order[nearest] = order[nearest], order[at]
