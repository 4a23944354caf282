"""The left-right planarity algorithm of de Fraysseix and Rosenstiehl.

Three depth-first passes, linear but for sorting: orient the edges (`palm`), give each a side
(`conflict_pairs`), and read off the rotations. Around a node come the dart to its parent, then its
oriented darts from left to right, each tree dart flanked by the back darts that return from its
subtree.
"""

import numpy as np

from oracle_core.network.embedding.conflict_pairs import DepthFirstOrder, choose_sides
from oracle_core.network.embedding.palm import NONE, Palm, grow_palm
from oracle_core.support.arrays import Array, Bools, Int32s, Int64s
from oracle_core.support.jit import hot_kernel


def left_right_order(first: Int32s, head: Int32s, twin: Int32s) -> Int32s | None:
    """All darts, node by node, in the order of a planar embedding; None if there is none."""
    palm = grow_palm(first, head, twin)
    tail = head[twin]
    oriented = np.flatnonzero(palm.low != NONE).astype(np.int32)
    tour = DepthFirstOrder(np.searchsorted(oriented, first).astype(np.int32), oriented, tail, head)
    # Darts that return lower enclose the others, and of equals one with a second return is inside.
    nesting = 2 * palm.low.astype(np.int64) + (palm.second_low < palm.height[tail]) + 1
    left = choose_sides(_sorted_by(nesting, tour), palm)
    if left is None:
        return None
    return _rotations(_sorted_by(np.where(left, -nesting, nesting), tour), palm, twin, left)


def _sorted_by(key: Array, tour: DepthFirstOrder) -> DepthFirstOrder:
    span = 4 * len(tour.first) + 1
    order = np.argsort(tour.tail[tour.dart].astype(np.int64) * span + key[tour.dart], kind="stable")
    return tour._replace(dart=tour.dart[order])


def _rotations(tour: DepthFirstOrder, palm: Palm, twin: Int32s, left: Bools) -> Int32s:
    edges = len(tour.dart)
    flanked, time = np.zeros(edges, np.int64), np.zeros(edges, np.int64)
    _trace_returns(tour, tour.first.copy(), palm, flanked, time)
    # Four slots per oriented dart: a dart to the parent, returns on the left, itself, on the right.
    heads, twins = tour.head[tour.dart], twin[tour.dart]
    returns = 4 * flanked + np.where(left[tour.dart], 1, 3)
    slot = np.empty(2 * edges, np.int64)
    slot[tour.dart] = 4 * np.arange(edges) + 2
    slot[twins] = np.where(time > 0, returns, 4 * tour.first[heads].astype(np.int64))
    key = (slot + tour.tail) * (edges + 1)  # the tail parts nodes that have no oriented dart
    key[twins] -= time
    return np.argsort(key, kind="stable").astype(np.int32)


@hot_kernel
def _trace_returns(
    tour: DepthFirstOrder, cursor: Int32s, palm: Palm, flanked: Int64s, time: Int64s
) -> None:
    """For each back dart, by its place in the tour: the `time` when it is met, and the place of
    the tree dart that its head is then at, which it `flanked`. `cursor` has each node's next place.
    """
    clock = 0
    for root in range(len(palm.height)):
        node = root if palm.height[root] == 0 else NONE
        while node != NONE:
            place = cursor[node]
            if place == tour.first[node + 1]:
                node = NONE if node == root else tour.tail[palm.parent[node]]
                continue
            cursor[node] = place + 1
            dart = tour.dart[place]
            if palm.parent[tour.head[dart]] == dart:
                node = tour.head[dart]
            else:
                clock += 1
                time[place] = clock
                flanked[place] = cursor[tour.head[dart]] - 1
