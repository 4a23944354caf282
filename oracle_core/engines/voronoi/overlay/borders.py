"""Which vertices are borders of their leaves, and in what order. It depends on no metric."""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.division import Division
from oracle_core.support.arrays import Bools, Int32s, Int64s


class LeafOrder(NamedTuple):
    """The vertices leaf by leaf. A leaf's borders come first, in the order of its sites."""

    node: Int32s  # of each vertex
    begin: Int64s  # of each leaf, and then the end
    first_border: Int64s  # of each leaf in the overlay, and then the end

    def is_border(self) -> Bools:
        sizes = np.diff(self.begin)
        ends = np.repeat(self.begin[:-1] + np.diff(self.first_border), sizes)
        return np.asarray(np.arange(len(self.node)) < ends)


def order_leaves(division: Division) -> LeafOrder:
    plane, count = division.plane, len(division.bisection.order)
    leaves = [piece.parent for piece in division.pieces if piece.is_floor and piece.parent]
    leaves.sort(key=lambda leaf: leaf.begin)
    begin = np.array([*(leaf.begin for leaf in leaves), count])
    sites = np.concatenate([division.exits.of(leaf.number) for leaf in leaves])
    borders, first_site = np.unique(plane.head[plane.twin[sites]], return_index=True)
    rank = np.arange(count) + len(sites)
    rank[borders] = first_site
    order = np.lexsort((rank, np.repeat(begin[:-1], np.diff(begin))))
    return LeafOrder(division.bisection.order[order], begin, np.searchsorted(borders, begin))
