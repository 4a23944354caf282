"""The elimination tree of an order, and the arcs that contracting in that order would leave.

Nodes are ranked in preorder of the tree, so a subtree is a range and ancestors come first. Every
edge, and every arc of the contraction, joins a node to one of its ancestors. Nothing here depends
on costs. The tree takes nearly linear time, and counting the arcs one step for each.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle_core.errors import OptionError
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.batches import batches
from oracle_core.support.jit import helper, hot_kernel
from oracle_core.support.jit.bundles import bundle_of, unpack

Int16s = NDArray[np.int16]

MAX_HEIGHT = 32_000  # depths are 16-bit lanes


class Tree(NamedTuple):
    """Indexed by rank, but for `rank` itself."""

    rank: Int32s
    node: Int32s
    parent: Int32s  # -1 at a root
    size: Int32s  # of the subtree
    depth: Int16s


class CandidateArcs(NamedTuple):
    """Every arc of the contraction, whether or not a metric needs it.

    Those of a rank start at `first[rank]`, and are sorted by head, highest first.
    """

    tree: Tree
    first: Int64s
    head: Int32s
    head_depth: Int16s

    def batches(self) -> list[tuple[int, int]]:
        """Ranges of ranks, for the passes that take a step per triangle."""
        return batches(self.tree.size * (1 + np.diff(self.first) // 16))


class Walk(NamedTuple):
    """What `list_lower` needs. A rank that is `seen_by` another is skipped until that is reset."""

    first: Int32s  # the topology's darts, by node
    head: Int32s  # as ranks
    node: Int32s
    parent: Int32s
    seen_by: Int32s
    found: Int32s


def walk_of(topology: Topology, tree: Tree) -> Walk:
    return _walk(topology, tree.rank, tree.node, tree.parent)


def _walk(topology: Topology, rank: Int32s, node: Int32s, parent: Int32s) -> Walk:
    first = np.ascontiguousarray(topology.first, np.int32)
    seen_by, found = np.full((2, len(rank)), -1, np.int32)
    return Walk(first, rank[topology.head], node, parent, seen_by, found)


def elimination_tree(topology: Topology, order: Int32s) -> Tree:
    """Contracts from the end of `order` to its start."""
    step = _inverse(order)
    parent, size, rank, depth = (np.full_like(step, fill) for fill in (-1, 1, 0, 0))
    walk = _walk(topology, step, order.astype(np.int32), parent)
    _grow_tree(bundle_of(walk), size, rank, depth)
    if depth.max(initial=0) >= MAX_HEIGHT:
        raise OptionError(
            f"this graph has no small separators: a label would hold {depth.max():,} distances, "
            f"and the labels engine allows {MAX_HEIGHT:,}"
        )
    by_rank = _inverse(rank)
    parent = np.where(parent < 0, parent, rank[parent])[by_rank]
    return Tree(
        rank[step], walk.node[by_rank], parent, size[by_rank], depth[by_rank].astype(np.int16)
    )


def arc_counts(topology: Topology, tree: Tree) -> Int32s:
    """How many ancestors each rank is joined to, once all below it are contracted."""
    walk, count = walk_of(topology, tree), np.zeros_like(tree.rank)
    for start, stop in batches(tree.size):
        _count_arcs(bundle_of(walk), count, start, stop)
    return count


def candidate_arcs(topology: Topology, tree: Tree) -> CandidateArcs:
    first = np.concatenate([[0], np.cumsum(arc_counts(topology, tree), dtype=np.int64)])
    walk, head, cursor = walk_of(topology, tree), np.empty(first[-1], np.int32), first[:-1].copy()
    for start, stop in batches(tree.size):
        _write_heads(bundle_of(walk), cursor, head, start, stop)
    return CandidateArcs(tree, first, head, tree.depth[head])


def _inverse(permutation: Array) -> Int32s:
    inverse = np.empty(len(permutation), np.int32)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


@hot_kernel
def _grow_tree(bundle: Int64s, size: Int32s, rank: Int32s, depth: Int32s) -> None:
    """Liu's algorithm, and then a preorder. The largest child is next to its parent in memory.

    Everything is indexed by step, a node's place in the order. Fills the walk's `parent`, and each
    step's subtree `size`, `rank` and `depth`.
    """
    walk = unpack(Walk, bundle, bundle)
    first, head, node, parent = walk.first, walk.head, walk.node, walk.parent
    shortcut = walk.seen_by  # to the root of the step's subtree so far
    largest = walk.found  # the step's child with the largest subtree
    for step in range(len(size) - 1, -1, -1):
        for dart in range(first[node[step]], first[node[step] + 1]):
            lower = head[dart]
            while lower > step:
                higher, shortcut[lower] = shortcut[lower], step
                if higher < 0:
                    parent[lower] = step
                    size[step] += size[lower]
                    if largest[step] < 0 or size[lower] > size[largest[step]]:
                        largest[step] = lower
                lower = higher

    ranked, free_below = 0, shortcut
    for step in range(len(size)):
        above = parent[step]
        if above < 0:
            rank[step] = ranked
            ranked += size[step]
        elif largest[above] == step:
            rank[step] = rank[above] + 1
        else:
            rank[step] = free_below[above] = free_below[above] - size[step]
        free_below[step] = rank[step] + size[step]
        depth[step] = 0 if above < 0 else depth[above] + 1


@helper
def list_lower(walk: Walk, upper: int) -> int:
    """Find the ranks with an arc up to `upper`: all on the way from its lower neighbours to it."""
    first, head, node, parent = walk.first, walk.head, walk.node, walk.parent
    seen_by, found = walk.seen_by, walk.found
    count = 0
    for dart in range(first[node[upper]], first[node[upper] + 1]):
        lower = head[dart]
        while lower > upper and seen_by[lower] != upper:
            seen_by[lower] = upper
            found[count] = lower
            count += 1
            lower = parent[lower]
    return count


@hot_kernel
def _count_arcs(bundle: Int64s, count: Int32s, start: int, stop: int) -> None:
    """Adds to `count`, by rank, the arcs up to the ranks from `start` to `stop`."""
    walk = unpack(Walk, bundle, bundle)
    for upper in range(start, stop):
        for index in range(list_lower(walk, upper)):
            count[walk.found[index]] += 1


@hot_kernel
def _write_heads(bundle: Int64s, cursor: Int64s, head: Int32s, start: int, stop: int) -> None:
    """Lists the arcs up to the ranks from `start` to `stop`. `cursor` has each rank's next one."""
    walk = unpack(Walk, bundle, bundle)
    for upper in range(start, stop):
        for index in range(list_lower(walk, upper)):
            head[cursor[walk.found[index]]] = upper
            cursor[walk.found[index]] += 1
