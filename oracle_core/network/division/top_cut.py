"""Tells from the first cut of the bisection whether a graph lacks small separators.

Both engines live on them. A planar graph of n vertices is halved by about √n edges, roads by far
fewer, and a grid with diagonals by 3√n. A random graph needs a share of all its edges.
"""

import math
from typing import NamedTuple

import numpy as np

from oracle_core.network.division.tree import Bisection
from oracle_core.network.topology import FREE_LINK, Topology

_MOST_PER_ROOT = 4.5
_HARMLESS_EDGES = 500  # so few make for a build of seconds, whatever the graph


class TopCut(NamedTuple):
    edges: int
    planar_edges: int  # about what a planar graph of that size would need

    @property
    def is_huge(self) -> bool:
        return self.edges > max(_MOST_PER_ROOT * self.planar_edges, _HARMLESS_EDGES)


def top_cut(topology: Topology, bisection: Bisection) -> TopCut:
    """The largest of the cuts that halve a component, set against the whole graph."""
    roots = bisection.roots[bisection.right[bisection.roots] >= 0]
    middles = bisection.begin[bisection.right[roots]]
    half = np.empty_like(bisection.order)  # odd in the first half of a component, and even after
    limits = np.column_stack([bisection.begin[roots], middles]).ravel()
    half[bisection.order] = np.searchsorted(limits, np.arange(len(half)), side="right")
    entered = half[topology.head]
    cuts = np.bincount(entered[entered != entered[topology.twin]], minlength=1)
    copies = np.count_nonzero(topology.link == FREE_LINK) // 2
    return TopCut(int(cuts.max()), math.isqrt(topology.node_count - int(copies)))
