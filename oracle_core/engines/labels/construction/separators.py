"""Nested dissection from the bisection: a minimum vertex cover of each cut is its separator.

Cuts are covered from the top, one level at a time, and a node already chosen covers for free.
"""

import numpy as np

from oracle_core.network.division.tree import Bisection
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.sorting import distinct


def dissection_order(topology: Topology, bisection: Bisection) -> Int32s:
    """All nodes, each separator before the nodes that it separates."""
    order = bisection.order
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    left, right = place[topology.head[topology.twin]], place[topology.head]
    left, right = left[left < right], right[left < right]
    level = _depths(bisection)[_cutting_parts(bisection, left, right)]
    by_level = np.argsort(level, kind="stable")

    separators = []
    chosen = np.zeros(len(order), np.bool_)
    for cut in np.split(by_level, np.cumsum(np.bincount(level))):
        cut = cut[~(chosen[left[cut]] | chosen[right[cut]])]
        if len(cut):
            separators.append(_vertex_cover(left[cut], right[cut]))
            chosen[separators[-1]] = True
    return order.take(np.concatenate([*separators, np.flatnonzero(~chosen)]))


def _cutting_parts(bisection: Bisection, left: Int32s, right: Int32s) -> Int32s:
    """The least part that holds both of two places. Most edges are short, so it looks upward."""
    begin, halved = bisection.begin, np.flatnonzero(bisection.right >= 0)
    cut_before = np.zeros(len(bisection.order), np.int32)
    cut_before[begin[bisection.right[halved]]] = halved
    part = cut_before[right]
    climbing = np.flatnonzero(begin[part] > left)
    while len(climbing):
        part[climbing] = cut_before[begin[part[climbing]]]
        climbing = climbing[begin[part[climbing]] > left[climbing]]
    return part


def _depths(bisection: Bisection) -> Array:
    """How many parts lie above each, in the smallest type, which sorts soonest."""
    number = np.arange(len(bisection.begin))
    next_outside = number + 2 * (bisection.end - bisection.begin) - 1
    depth = number - np.cumsum(np.bincount(next_outside, minlength=1))[: len(number)]
    return depth.astype(np.min_scalar_type(depth.max(initial=0)))


def _vertex_cover(left: Int32s, right: Int32s) -> Int64s:
    """Of a bipartite graph, by König's theorem."""
    from scipy.sparse import csgraph, csr_array  # slow to import, and a server never needs it

    rows, row = np.unique(left, return_inverse=True)
    columns, column = np.unique(right, return_inverse=True)
    edges = csr_array((np.ones(len(row)), (row, column)))
    row_of_column = csgraph.maximum_bipartite_matching(edges, perm_type="row")

    start = len(rows)  # joined to every unmatched row; a step is an edge, then a matched edge
    unmatched = np.delete(np.arange(start), row_of_column[row_of_column >= 0])
    tail = np.concatenate([row, np.full(len(unmatched), start)])
    head = np.concatenate([row_of_column[column] % (start + 1), unmatched])
    steps = csr_array((np.ones(len(tail)), (tail, head)), shape=(start + 1, start + 1))
    reached = np.zeros(start + 1, np.bool_)
    reached[csgraph.breadth_first_order(steps, start, return_predecessors=False)] = True
    return np.concatenate([rows[~reached[:start]], columns[distinct(column[reached[row]])]])
