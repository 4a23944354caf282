"""Nested dissection from the bisection: a minimum vertex cover of each cut is its separator.

Cuts are covered from the top, one level at a time, and a node already chosen covers for free.
"""

import numpy as np

from oracle_core.network.division.tree import Bisection
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Int32s, Int64s


def dissection_order(topology: Topology, bisection: Bisection) -> Int32s:
    """All nodes, each separator before the nodes that it separates."""
    order = bisection.order
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    left, right = place[topology.head[topology.twin]], place[topology.head]
    left, right = left[left < right], right[left < right]
    roots = bisection.roots
    part = roots[np.searchsorted(bisection.begin[roots], left, side="right") - 1]

    separators = []
    chosen = np.zeros(len(order), np.bool_)
    while len(left):
        second_half = bisection.right[part]
        middle = bisection.begin[second_half]
        cut = (left < middle) & (right >= middle)
        if cut.any():
            separators.append(_vertex_cover(left[cut], right[cut]))
            chosen[separators[-1]] = True
        part = np.where(left < middle, part + 1, second_half)
        uncovered = ~(chosen[left] | chosen[right])
        left, right, part = left[uncovered], right[uncovered], part[uncovered]
    return order.take(np.concatenate([*separators, np.flatnonzero(~chosen)]))


def _vertex_cover(left: Int32s, right: Int32s) -> Int64s:
    """Of a bipartite graph, by König's theorem."""
    from scipy.sparse import csgraph, csr_array  # slow to import, and a server never needs it

    rows, row = np.unique(left, return_inverse=True)
    columns, column = np.unique(right, return_inverse=True)
    edges = csr_array((np.ones(len(row)), (row, column)))
    row_of_column = csgraph.maximum_bipartite_matching(edges, perm_type="row")

    start = len(rows)  # joined to every unmatched row; a step is an edge, then a matched edge
    unmatched = np.setdiff1d(np.arange(start), row_of_column)
    tail = np.concatenate([row, np.full(len(unmatched), start)])
    head = np.concatenate([row_of_column[column] % (start + 1), unmatched])
    steps = csr_array((np.ones(len(tail)), (tail, head)), shape=(start + 1, start + 1))
    reached = np.zeros(start + 1, np.bool_)
    reached[csgraph.breadth_first_order(steps, start, return_predecessors=False)] = True
    return np.concatenate([rows[~reached[:start]], columns[np.unique(column[reached[row]])]])
