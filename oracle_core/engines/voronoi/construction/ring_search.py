"""Distances from all sources of a piece to its ring, LANES sources at a time.

The skeleton is searched, and its distances are carried into each child. A node is queued by the
least of its distances that improved, so each visit settles at least one lane.
"""

import numpy as np

from oracle_core.engines.voronoi.construction.dense_distances import DenseDistances
from oracle_core.engines.voronoi.construction.lanes import LANES, lower, relax
from oracle_core.engines.voronoi.construction.ring_graph import (
    BEGIN,
    END,
    PART,
    NodeRange,
    RingGraph,
)
from oracle_core.engines.voronoi.construction.sources import Seeds
from oracle_core.engines.voronoi.heap import Heap, offer, remove_least
from oracle_core.support.arrays import Array, Int32s
from oracle_core.support.jit import hot_kernel
from oracle_core.support.jit.vectors import aligned
from oracle_core.support.jit.wide_keys import finite, infinity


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
        self.distance = aligned(nodes * LANES, keys).reshape(nodes, LANES)  # of the last seeds

    def distances(self, seeds: Seeds, nodes: Int32s) -> Array:
        """Searches from up to LANES seeds. Gives a row of distances to `nodes` for each."""
        _settle(self._graph, self.hidden, seeds, self.distance, self._heap)
        _carry_inward(self._graph, self._dense, self.hidden, self.distance)
        return self.distance[nodes, : len(seeds.node)].T


@hot_kernel
def _settle(graph: RingGraph, hidden: NodeRange, seeds: Seeds, distance: Array, heap: Heap) -> None:
    """Dijkstra's algorithm on the skeleton, with a lane for each seed.

    `distance` is (nodes, LANES). It stays infinite inside the children and in `hidden`.
    """
    arcs, queued = graph.skeleton, 0
    for node in range(len(distance)):
        for lane in range(LANES):
            distance[node, lane] = infinity(distance)
    for lane in range(len(seeds.node)):
        distance[seeds.node[lane], lane] = seeds.key[lane]
        queued = offer(heap, queued, seeds.node[lane], seeds.key[lane])
    while queued:
        node = heap.node[0]
        queued = remove_least(heap, queued)
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head = arcs.other_end[arc]
            if not hidden.begin <= head < hidden.end:
                improved = relax(distance, node, head, arcs.key[arc])
                if finite(improved):
                    queued = offer(heap, queued, head, improved)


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
            border = vertex[first : first + dense.border_count[part]]
            for number in range(len(inner)):
                keys = dense.distance[at + number :]
                lower(distance, border, -begin, inner[number] - begin, keys, len(inner))
