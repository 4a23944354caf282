"""Shortest-path trees from all sources of a piece, LANES sources at a time.

The skeleton is searched, and its distances are carried into each child. A node is queued by the
least of its distances that improved, so each visit settles at least one lane. Of several tight
arcs the lowest step wins. Only the steps that differ from the previous source's are kept: O(ring)
of them in a planar graph.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.dense_distances import DenseDistances
from oracle_core.engines.voronoi.construction.lanes import (
    LANES,
    any_differs,
    lower,
    mark_tight,
    relax,
)
from oracle_core.engines.voronoi.construction.ring_graph import (
    BEGIN,
    END,
    PART,
    NodeRange,
    RingGraph,
)
from oracle_core.engines.voronoi.heap import Heap, offer, remove_least
from oracle_core.support.arrays import Array, Int32s
from oracle_core.support.jit import helper, hot_kernel, inline
from oracle_core.support.jit.vectors import aligned
from oracle_core.support.jit.wide_keys import finite, infinity, less, plus

UNREACHED = -1
NODE, SOURCE, STEP = range(3)  # the columns of a change: from this source on, a node has this step


class Seeds(NamedTuple):
    """Where each source starts: its node, its key there, and the step that stands for it."""

    node: Int32s
    key: Array
    step: Int32s

    def select(self, which: slice | Array) -> "Seeds":
        return Seeds(self.node[which], self.key[which], self.step[which])


class _Trees(NamedTuple):
    distance: Array  # (nodes, LANES)
    latest_step: Int32s  # of each node, for the last source so far
    steps: Int32s  # of one node, in each lane
    changes: Int32s  # a row for each, with a lane as its source
    weight: Array  # (LANES, sites): to each site that is the best way to its own head


class RingSearch:
    """Searches the ring graph without the vertices in `hidden`, which are the piece itself."""

    def __init__(self, graph: RingGraph, dense: DenseDistances, hidden: NodeRange) -> None:
        nodes, keys = len(graph.incoming.first) - 1, graph.incoming.key.dtype
        self._graph, self._dense, self.hidden = graph, dense, hidden
        self._heap = Heap(
            node=np.empty(nodes, np.int32),
            key=np.empty(nodes, keys),
            place=np.full(nodes, -1, np.int32),
        )
        self._trees = _Trees(
            distance=aligned(nodes * LANES, keys).reshape(nodes, LANES),
            latest_step=np.full(nodes, UNREACHED, np.int32),
            steps=np.empty(LANES, np.int32),
            changes=np.empty((nodes * LANES, 3), np.int32),
            weight=np.empty((LANES, graph.site_count), keys),
        )

    def distances(self, seeds: Seeds, nodes: Int32s) -> Array:
        """Searches from up to LANES seeds. Gives a row of distances to `nodes` for each."""
        _settle(self._graph, self.hidden, seeds, self._trees.distance, self._heap)
        _carry_inward(self._graph, self._dense, self.hidden, self._trees.distance)
        return self._trees.distance[nodes, : len(seeds.node)].T

    def trees(self, seeds: Seeds) -> tuple[Int32s, Array]:
        """After `distances`: the changed steps, and the weights of each source's live sites."""
        count = _read_steps(self._graph, self.hidden, seeds, self._trees)
        return self._trees.changes[:count].copy(), self._trees.weight[: len(seeds.node)]


@hot_kernel
def _settle(graph: RingGraph, hidden: NodeRange, seeds: Seeds, distance: Array, heap: Heap) -> None:
    """Dijkstra's algorithm on the skeleton, with a lane for each seed.

    `distance` is (nodes, LANES). It stays infinite inside the children and in `hidden`.
    """
    arcs, queued = graph.skeleton, 0
    first_exit = graph.vertex_count + graph.site_count
    for node in range(len(distance)):
        for lane in range(LANES):
            distance[node, lane] = infinity(distance)
    for lane in range(len(seeds.node)):
        distance[seeds.node[lane], lane] = seeds.key[lane]
        queued = offer(heap, queued, seeds.node[lane], seeds.key[lane])
    while queued:
        node = heap.node[0]
        queued = remove_least(heap, queued)
        if node >= first_exit and not _improves_own_entry(graph, distance, node):
            continue
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head = arcs.other_end[arc]
            if not hidden.begin <= head < hidden.end:
                improved = relax(distance, node, head, arcs.key[arc])
                if finite(improved):
                    queued = offer(heap, queued, head, improved)


@inline
def _improves_own_entry(graph: RingGraph, distance: Array, exit_node: int) -> bool:
    """If not, earlier exits have done as well for every entry beyond it."""
    entry, arcs = exit_node - graph.site_count, graph.incoming
    key, improves = arcs.key[arcs.first[entry] + entry - graph.vertex_count], False
    for lane in range(LANES):
        improves |= less(plus(distance[exit_node, lane], key), distance[entry, lane])
    return improves


@hot_kernel
def _carry_inward(
    graph: RingGraph, dense: DenseDistances, hidden: NodeRange, distance: Array
) -> None:
    """Completes `distance`, (nodes, LANES), inside every child but the hidden one.

    Each of the child's parts in turn passes the distances on its border to its halves' borders.
    """
    vertex, begin = dense.vertex, graph.begin
    for child in range(len(graph.children)):
        whole = graph.children[child, PART]
        low, high = graph.children[child, BEGIN], graph.children[child, END]
        for part in range(whole, whole if low == hidden.begin else whole + 2 * (high - low) - 1):
            at, first = dense.inward_at[part], dense.first[part]
            inner = vertex[first + dense.border_count[part] : dense.first[part + 1]]
            for tail in vertex[first : first + dense.border_count[part] * (len(inner) > 0)]:
                keys = dense.distance[at : at + len(inner)]
                for number in range(len(inner)):
                    lower(distance, tail - begin, inner[number] - begin, keys[number])
                at += len(inner)


@hot_kernel
def _read_steps(graph: RingGraph, hidden: NodeRange, seeds: Seeds, trees: _Trees) -> int:
    """Finds each node's step in each lane from `trees.distance`, and fills `trees.weight`.

    Lists in `trees.changes` the steps that differ from the previous source's. Gives their number.
    """
    arcs, steps, count = graph.incoming, trees.steps, 0
    # Until its steps are read, a seed is marked by a latest step below UNREACHED.
    for lane in range(len(seeds.node)):
        node = seeds.node[lane]
        if node < graph.vertex_count and trees.latest_step[node] >= UNREACHED:
            trees.latest_step[node] = _flipped(trees.latest_step[node])
    for node in range(graph.vertex_count + graph.site_count):
        if hidden.begin <= node < hidden.end:
            continue
        for lane in range(LANES):
            steps[lane] = UNREACHED
        first = arcs.first[node]
        for arc in range(arcs.first[node + 1] - 1, first - 1, -1):
            mark_tight(trees.distance, arcs.other_end[arc], node, arcs.key[arc], steps, arc - first)
        if trees.latest_step[node] < UNREACHED:
            trees.latest_step[node] = _flipped(trees.latest_step[node])
            for lane in range(len(seeds.node)):
                if seeds.node[lane] == node and finite(seeds.key[lane]):
                    steps[lane] = seeds.step[lane]
        if node >= graph.vertex_count:
            _weigh_site(graph, node - graph.vertex_count, trees)
        if any_differs(steps, trees.latest_step[node]):
            for lane in range(len(seeds.node)):
                if steps[lane] != trees.latest_step[node]:
                    trees.latest_step[node] = steps[lane]
                    trees.changes[count, NODE], trees.changes[count, SOURCE] = node, lane
                    trees.changes[count, STEP] = steps[lane]
                    count += 1
    return count


@inline
def _flipped(step: int) -> int:
    """Maps the steps from UNREACHED up to numbers below it, and back."""
    return 2 * UNREACHED - 1 - step


@helper
def _weigh_site(graph: RingGraph, site: int, trees: _Trees) -> None:
    """A site is live in the lanes in which its own exit is the step of its entry."""
    exit_node = graph.vertex_count + graph.site_count + site
    for lane in range(LANES):
        live = trees.steps[lane] == site
        trees.weight[lane, site] = (
            trees.distance[exit_node, lane] if live else infinity(trees.weight)
        )
