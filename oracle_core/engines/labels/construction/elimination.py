"""The elimination tree of an order, and the arcs that contracting in that order would leave.

Nodes are ranked in preorder of the tree, so a subtree is a range and ancestors come first. Every
edge, and every arc of the contraction, joins a node to one of its ancestors. Nothing here depends
on costs. The tree takes nearly linear time, and counting the arcs one step for each.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle_core.errors import OptionError
from oracle_core.network.network import Network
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


class Walk(NamedTuple):
    """What `list_lower` needs. A rank that is `seen_by` another is skipped until that is reset."""

    first: Int32s  # the network's darts, by node
    head: Int32s  # as ranks
    node: Int32s
    parent: Int32s
    seen_by: Int32s
    found: Int32s


def walk_of(network: Network, tree: Tree) -> Walk:
    first, head = np.ascontiguousarray(network.first, np.int32), tree.rank[network.head]
    return Walk(first, head, tree.node, tree.parent, *np.full((2, len(tree.rank)), -1, np.int32))


def elimination_tree(network: Network, order: Int32s) -> Tree:
    """Contracts from the end of `order` to its start."""
    step = _inverse(order)
    parent, size, rank, depth = (np.full_like(step, fill) for fill in (-1, 1, 0, 0))
    walk = walk_of(network, Tree(step, order.astype(np.int32), parent, size, np.empty(0, np.int16)))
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


def arc_counts(network: Network, tree: Tree) -> Int32s:
    """How many ancestors each rank is joined to, once all below it are contracted."""
    walk, count = walk_of(network, tree), np.zeros_like(tree.rank)
    for start, stop in batches(tree.size):
        _count_arcs(bundle_of(walk), count, start, stop)
    return count


def _inverse(permutation: Array) -> Int32s:
    inverse = np.empty(len(permutation), np.int32)
    inverse[permutation] = np.arange(len(permutation))
    return inverse


@hot_kernel
def _grow_tree(bundle: Int64s, size: Int32s, rank: Int32s, depth: Int32s) -> None:
    """Liu's algorithm, and then a preorder. The largest child is next to its parent in memory."""
    first, head, order, parent, shortcut, largest = unpack(Walk, bundle, bundle)
    for step in range(len(size) - 1, -1, -1):
        for dart in range(first[order[step]], first[order[step] + 1]):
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
    first, head, node, parent, seen_by, found = walk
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
    walk = unpack(Walk, bundle, bundle)
    for upper in range(start, stop):
        for index in range(list_lower(walk, upper)):
            count[walk.found[index]] += 1
