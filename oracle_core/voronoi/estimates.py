"""What a layout will cost, from the sizes, sites and cycles of its pieces."""

import numpy as np

from oracle_core.division.tree import Bisection
from oracle_core.engine import Estimate
from oracle_core.graph.network import Network
from oracle_core.voronoi.construction.pieces import divide
from oracle_core.voronoi.construction.plane import list_exits, renumber
from oracle_core.voronoi.layouts import Layout


def estimate(network: Network, bisection: Bisection, layout: Layout) -> Estimate:
    plane, _ = renumber(network, bisection.order)
    pieces = divide(bisection, layout)
    ranges = np.array([(piece.begin, piece.end) for piece in pieces], np.int32)
    sites = np.diff(list_exits(plane, *np.ascontiguousarray(ranges.T)).first)
    ring = np.array([piece.parent.size - piece.size if piece.parent else 0 for piece in pieces])
    sources = np.where(ranges[:, 0] == ranges[:, 1], ring, sites)
    size = (ring * 12 * np.log2(2 + sources)).sum()
    query = 1e-6 * (1 if layout.keeps_levels else len(layout.levels))
    return Estimate(int(size), query, float((ring * sources).sum() * 2e-8))
