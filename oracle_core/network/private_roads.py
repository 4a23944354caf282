"""Where a route may be before it joins the public roads, and after it has left them.

Arcs that are for access only may begin or end a route. So may the public arcs behind them, such as
a car park at the end of a private drive, or nothing could reach those. "Behind" is seen from the
core: in each component, the largest set of vertices that reach each other by public arcs.
"""

from typing import Any, NamedTuple

import numpy as np

from oracle_core.support.arrays import Bools, Int32s, Int64s


class LocalArcs(NamedTuple):
    opening: Bools  # per arc: for access only, or with no way to the core but by such arcs
    closing: Bools  # likewise, from the core


def local_arcs(vertex_count: int, tail: Int32s, head: Int32s, access_only: Bools) -> LocalArcs:
    if not access_only.any():
        return LocalArcs(access_only, access_only)
    public = ~access_only
    core = _core(vertex_count, tail, head, public)

    def cut_off(start: Int32s, end: Int32s) -> Bools:
        publicly = reached(_matrix(vertex_count, start[public], end[public]), core)
        return reached(_matrix(vertex_count, start, end), core) & ~publicly

    return LocalArcs(
        access_only | cut_off(head, tail)[head], access_only | cut_off(tail, head)[tail]
    )


def reached(matrix: Any, sources: Int64s) -> Bools:
    """The nodes of a sparse matrix that a path leads to from any of the sources."""
    from scipy.sparse import csgraph, csr_array  # slow to import, and a server never needs it

    root, head = matrix.shape[0], np.append(matrix.indices, sources.astype(np.int32))
    first = np.append(matrix.indptr, np.int32(len(head)))
    rooted = csr_array((np.ones(len(head)), head, first), (root + 1, root + 1))
    found = np.zeros(root + 1, np.bool_)
    found[csgraph.breadth_first_order(rooted, root, return_predecessors=False)] = True
    return found[:root]


def _core(count: int, tail: Int32s, head: Int32s, public: Bools) -> Int64s:
    """One vertex of each component's core."""
    from scipy.sparse.csgraph import connected_components

    weak = connected_components(_matrix(count, tail, head), connection="weak")[1]
    strong = connected_components(_matrix(count, tail[public], head[public]), connection="strong")[
        1
    ]
    largest_first = np.argsort(-np.bincount(strong)[strong], kind="stable")
    return largest_first[np.unique(weak[largest_first], return_index=True)[1]]


def _matrix(count: int, tail: Int32s, head: Int32s) -> Any:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(tail), np.bool_), (tail, head)), (count, count))
