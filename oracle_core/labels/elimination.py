"""The elimination tree of an order, and the arcs that contracting in that order would leave.

Nodes are ranked in preorder of the tree, so a subtree is a range and ancestors come first. Every
edge, and every arc of the contraction, joins a node to one of its ancestors. Nothing here depends
on costs. The tree takes nearly linear time, and counting the arcs one step for each.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle_core.arrays import Array, Int32s
from oracle_core.errors import OptionError
from oracle_core.graph.network import Network
from oracle_core.jit import helper, hot_kernel
from oracle_core.labels.batches import batches

Int16s = NDArray[np.int16]

MAX_HEIGHT = 32_000  # depths are 16-bit lanes


class Tree(NamedTuple):
    """Indexed by rank, but for `rank` itself."""

    rank: Int32s
    node: Int32s
    parent: Int32s  # -1 at a root
    size: Int32s  # of the subtree
    depth: Int16s


class Edges(NamedTuple):
    """The darts of the network, by node, with the ranks of their heads."""

    first: Int32s
    head: Int32s


def edges_by_rank(network: Network, rank: Int32s) -> Edges:
    return Edges(np.array(network.first, np.int32), rank[network.head])


def elimination_tree(network: Network, order: Int32s) -> Tree:
    """Contracts from the end of `order` to its start."""
    step = _inverse(order)
    parent, size, rank, depth = (np.full(len(order), fill, np.int32) for fill in (-1, 1, 0, 0))
    _find_parents(edges_by_rank(network, step), order, parent, parent.copy())
    _number_in_preorder(parent, size, rank, depth)
    if depth.max(initial=0) >= MAX_HEIGHT:
        raise OptionError(
            f"this graph has no small separators: a label would hold {depth.max():,} distances, "
            f"and the labels engine allows {MAX_HEIGHT:,}"
        )
    by_rank = _inverse(rank)
    parent = np.where(parent < 0, parent, rank[parent])[by_rank]
    return Tree(rank[step], order[by_rank], parent, size[by_rank], depth[by_rank].astype(np.int16))


def arc_counts(edges: Edges, tree: Tree) -> Int32s:
    """How many ancestors each rank is joined to, once all below it are contracted."""
    count = np.zeros(len(tree.rank), np.int32)
    seen_by, found = np.full_like(count, -1), np.empty_like(count)
    for ranks in batches(tree.size):
        _count_arcs(edges, tree, (seen_by, found), count, ranks)
    return count


def _inverse(permutation: Array) -> Int32s:
    inverse = np.empty(len(permutation), np.int32)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


@hot_kernel
def _find_parents(edges: Edges, order: Int32s, parent: Int32s, shortcut: Int32s) -> None:
    """Liu's algorithm, with path compression."""
    first, head = edges
    for step in range(len(order) - 1, -1, -1):
        for dart in range(first[order[step]], first[order[step] + 1]):
            lower = head[dart]
            while lower > step:
                higher, shortcut[lower] = shortcut[lower], step
                if higher < 0:
                    parent[lower] = step
                lower = higher


@hot_kernel
def _number_in_preorder(parent: Int32s, size: Int32s, rank: Int32s, depth: Int32s) -> None:
    ranked = 0
    for step in range(len(parent) - 1, -1, -1):
        if parent[step] < 0:
            rank[step] = ranked
            ranked += size[step]
        else:
            rank[step] = size[parent[step]]  # for now, counted from the parent
            size[parent[step]] += size[step]
    for step in range(len(parent)):
        if parent[step] >= 0:
            rank[step] += rank[parent[step]]
            depth[step] = depth[parent[step]] + 1


@helper
def list_lower(edges: Edges, tree: Tree, upper: int, scratch: tuple[Int32s, Int32s]) -> int:
    """Find the ranks with an arc up to `upper`: all on the way from its lower neighbours to it."""
    (first, head), parent, (seen_by, found) = edges, tree.parent, scratch
    node = tree.node[upper]
    count = 0
    for dart in range(first[node], first[node + 1]):
        lower = head[dart]
        while lower > upper and seen_by[lower] != upper:
            seen_by[lower] = upper
            found[count] = lower
            count += 1
            lower = parent[lower]
    return count


@hot_kernel
def _count_arcs(
    edges: Edges, tree: Tree, scratch: tuple[Int32s, Int32s], count: Int32s, ranks: tuple[int, int]
) -> None:
    found = scratch[1]
    for upper in range(ranks[0], ranks[1]):
        for index in range(list_lower(edges, tree, upper, scratch)):
            count[found[index]] += 1
