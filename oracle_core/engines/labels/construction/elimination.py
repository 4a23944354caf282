"""The elimination tree of an order.

Nodes are ranked in preorder of the tree, so a subtree is a range and ancestors come first. Every
edge, and every arc of the contraction, joins a node to one of its ancestors. Nothing here depends
on costs. It takes nearly linear time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle_core.errors import OptionError
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.jit import hot_kernel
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


class _Walk(NamedTuple):
    first: Int32s  # the topology's darts, by node
    head: Int32s  # as steps
    node: Int32s  # by step, like all that follow
    parent: Int32s
    shortcut: Int32s  # to the root of the step's subtree so far
    largest: Int32s  # the child with the largest subtree


def elimination_tree(topology: Topology, order: Int32s) -> Tree:
    """Contracts from the end of `order` to its start."""
    step = _inverse(order)
    parent, size, rank, depth = (np.full_like(step, fill) for fill in (-1, 1, 0, 0))
    first, scratch = (
        np.ascontiguousarray(topology.first, np.int32),
        np.full((2, len(step)), -1, "i4"),
    )
    walk = _Walk(first, step[topology.head], order.astype(np.int32), parent, *scratch)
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
    walk = unpack(_Walk, bundle, bundle)
    first, head, node, parent = walk.first, walk.head, walk.node, walk.parent
    shortcut, largest = walk.shortcut, walk.largest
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
