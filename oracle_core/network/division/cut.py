"""Cuts one connected part into two connected sides.

With degrees of at most d, the smaller side has (n - 1) / d nodes or a fixed share of them, so the
recursion has logarithmic depth.
"""

import numpy as np

from oracle_core.network.division.adjacency import Adjacency, fill, flood
from oracle_core.network.division.axes import sort_roughly
from oracle_core.network.division.flow import sparsity, sweep
from oracle_core.support.arrays import Int32s
from oracle_core.support.jit import helper

_LEAST_SHARE = 0.15


@helper
def cut_along_axes(graph: Adjacency, key: Int32s, side: Int32s) -> bool:
    """Write the best balanced cut along the rows of `key` to `side`, if there is one."""
    count = len(side)
    line, trial = np.empty(count, np.int32), np.empty(count, np.int32)
    best = np.inf
    for axis in range(len(key)):
        sort_roughly(key[axis], line)
        if not sweep(graph, line, best, trial):
            continue
        _keep_largest_fragment(graph, trial, line)
        size = _keep_largest_fragment(graph, trial, line)
        score = sparsity(_cut_size(graph, trial), size, count)
        if score < best and min(size, count - size) >= _LEAST_SHARE * count:
            best = score
            for node in range(count):
                side[node] = trial[node]
    return best < np.inf


@helper
def _keep_largest_fragment(graph: Adjacency, side: Int32s, queue: Int32s) -> int:
    """Make the largest fragment of side 0 into side 1 and all else side 0; return its size.

    Done twice, both sides are connected: every fragment dropped the second time touches the
    fragment kept the first time.
    """
    count = len(side)
    for node in range(count):
        side[node] -= 1
    used = begin = end = 0
    for node in range(count):
        if side[node] < 0:
            size = flood(graph, node, side, queue[used:])
            if size > end - begin:
                begin, end = used, used + size
            used += size
    fill(side, 0)
    for index in range(begin, end):
        side[queue[index]] = 1
    return end - begin


@helper
def _cut_size(graph: Adjacency, side: Int32s) -> int:
    """How many edges join side 0 and side 1."""
    first, head = graph.first, graph.head
    cut = 0
    for node in range(len(side)):
        if side[node]:
            for dart in range(first[node], first[node + 1]):
                cut += 1 - side[head[dart]]
    return cut


@helper
def cut_spanning_tree(graph: Adjacency, side: Int32s) -> None:
    """Cut the most balanced edge of a breadth-first tree, and write 0 or 1 per node to `side`."""
    first, head = graph.first, graph.head
    count = len(side)
    queue, parent = np.empty(count, np.int32), np.empty(count, np.int32)
    size = np.empty(count, np.int32)
    fill(size, 1)
    fill(side, -1)
    flood(graph, 0, side, queue)
    best = queue[count - 1]
    for index in range(count - 1, 0, -1):
        node = queue[index]
        for dart in range(first[node], first[node + 1]):
            if side[head[dart]] < side[node]:
                parent[node] = head[dart]
        size[parent[node]] += size[node]
        if abs(2 * size[node] - count) < abs(2 * size[best] - count):
            best = node
    side[0] = 0
    for index in range(1, count):
        node = queue[index]
        side[node] = node == best or side[parent[node]] == 1
