"""The arcs that contracting in the order of an elimination tree would leave, whatever the costs.

A node is joined to its higher neighbours, and to all that its children are joined to. These are
ancestors, so a set of them is a bit for each depth. That takes a step per arc and per word.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.labels.construction.elimination import Int16s, Tree
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Int32s, Int64s
from oracle_core.support.batches import batches
from oracle_core.support.jit import hot_kernel, widen
from oracle_core.support.jit.instructions import count_bits, lowest_bit


class UpwardEdges(NamedTuple):
    """The edges of a topology. Those of a rank, which is their lower end, start at `first`."""

    first: Int32s
    head_depth: Int16s
    dart: Int32s  # a row of the darts that lead up, and one of those that lead down


class CandidateArcs(NamedTuple):
    """Those of a rank start at `first[rank]`, and are sorted by head, highest first."""

    tree: Tree
    edges: UpwardEdges
    first: Int64s
    head_depth: Int16s

    def batches(self) -> list[tuple[int, int]]:
        """Ranges of ranks, for the passes that take a step per triangle."""
        return batches(np.diff(self.first) ** 2)


def arc_counts(topology: Topology, tree: Tree) -> Int32s:
    """How many ancestors each rank is joined to, once all below it are contracted."""
    return np.diff(_first_arcs(_upward_edges(topology, tree), tree)).astype(np.int32)


def candidate_arcs(topology: Topology, tree: Tree) -> CandidateArcs:
    edges = _upward_edges(topology, tree)
    first = _first_arcs(edges, tree)
    head_depth = np.empty(first[-1], np.int16)
    _join_ancestors(edges, tree.depth, _empty_sets(tree), first, head_depth)
    return CandidateArcs(tree, edges, first, head_depth)


def _upward_edges(topology: Topology, tree: Tree) -> UpwardEdges:
    count = len(topology.head) // 2
    first = np.zeros(len(tree.rank) + 1, np.int32)
    edges = UpwardEdges(first, np.empty(count, np.int16), np.empty((2, count), np.int32))
    first, head, twin = (np.require(darts, np.int32, ["C", "W"]) for darts in topology[:3])
    _list_edges(first, tree.depth[tree.rank][head], twin, tree, edges)
    return edges


def _first_arcs(edges: UpwardEdges, tree: Tree) -> Int64s:
    count = np.zeros(len(tree.rank) + 1, np.int64)
    _join_ancestors(edges, tree.depth, _empty_sets(tree), count, np.empty(0, np.int16))
    return np.cumsum(count, out=count)


def _empty_sets(tree: Tree) -> Int64s:
    height = int(tree.depth.max()) + 1
    return np.zeros((height, height // 64 + 1), np.int64)


@hot_kernel
def _list_edges(
    first: Int32s, head_depth: Int16s, twin: Int32s, tree: Tree, edges: UpwardEdges
) -> None:
    """Fills `edges` from a topology's darts, given the depth of each one's head."""
    count = 0
    for rank in range(len(tree.node)):
        for dart in range(first[tree.node[rank]], first[tree.node[rank] + 1]):
            if head_depth[dart] < tree.depth[rank]:
                edges.head_depth[count] = head_depth[dart]
                edges.dart[0, count], edges.dart[1, count] = dart, twin[dart]
                count += 1
        edges.first[rank + 1] = count


@hot_kernel
def _join_ancestors(
    edges: UpwardEdges, depth: Int16s, joined: Int64s, first: Int64s, head_depth: Int16s
) -> None:
    """Lists each rank's arcs in `head_depth`. If that is empty, counts them in `first[rank + 1]`.

    Row d of `joined` is the set of the ancestor at depth d, so far.
    """
    for rank in range(len(depth) - 1, -1, -1):
        own, arc = widen(depth[rank]), first[rank]
        for edge in range(edges.first[rank], edges.first[rank + 1]):
            joined[own, edges.head_depth[edge] >> 6] |= 1 << (edges.head_depth[edge] & 63)
        joined[own, own >> 6] &= ~(1 << (own & 63))
        for word in range((own + 63) >> 6):
            bits, joined[own, word] = joined[own, word], 0
            joined[own - 1, word] |= bits
            if not len(head_depth):
                first[rank + 1] += count_bits(bits)
                continue
            while bits:
                head_depth[arc] = 64 * word + lowest_bit(bits)
                bits &= bits - 1
                arc += 1
