"""What the estimates know of a layout's pieces, without building anything."""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.pieces import divide
from oracle_core.engines.voronoi.construction.renumbering import Plane, exits_before, renumber
from oracle_core.engines.voronoi.layouts import VoronoiLayout
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.support.arrays import Bools, Floats, Int32s, Int64s


class PieceCounts(NamedTuple):
    """One value per piece, and then some of the whole network. A root is its own parent."""

    parent: Int64s
    is_floor: Bools
    is_leaf: Bools
    node_count: Int64s
    size: Int64s  # those of its nodes that the tables know: in an overlay, the borders
    sources: Int64s  # its sites, or for a floor its leaf's size
    cycles: Floats  # in its ring
    zones: Int64s  # of its ancestors
    key_bits: Floats  # of a distance across it
    degree: float  # the mean
    two_way: float  # the share of darts that are not absent
    weight_bits: int  # of the dearest
    is_symmetric: bool

    def darts_per_vertex(self, layout: VoronoiLayout) -> float:
        if not layout.access:
            return self.degree
        borders = self.size[self.is_leaf]
        return float(2 + borders @ borders**0.75 / max(borders.sum(), 1))


def count_pieces(network: Network, bisection: Bisection, layout: VoronoiLayout) -> PieceCounts:
    topology, (cost, bound) = network
    plane, pieces = renumber(topology, bisection.order)[0], divide(bisection, layout)
    begin = np.array([piece.begin for piece in pieces], np.int32)
    end = np.array([piece.end for piece in pieces], np.int32)
    parent = np.array([(piece.parent or piece).number for piece in pieces], np.int64)
    own_zones = np.array([len(piece.zone_starts) for piece in pieces], np.int32)
    sites, nodes = np.diff(exits_before(plane, begin, end)), (end - begin).astype(np.int64)
    is_leaf = np.bincount(parent, nodes == 0, len(pieces)) > 0
    size = _border_counts(plane, begin, end, is_leaf) if layout.access else nodes
    zones, is_root = np.zeros(len(pieces), np.int64), parent == np.arange(len(pieces))
    for _ in range(len(layout.levels) + 1):
        zones = np.where(is_root, 0, zones[parent] + own_zones[parent])
    own_cycles = (plane.first[end] - plane.first[begin] - sites) / 2 - nodes
    scale = np.log2(np.maximum(nodes, 1) / topology.node_count) * 0.39
    is_present = cost <= bound
    return PieceCounts(
        parent=parent,
        is_floor=nodes == 0,
        is_leaf=is_leaf,
        node_count=nodes,
        size=size,
        sources=np.where(nodes == 0, size[parent], sites),
        cycles=np.maximum(own_cycles[parent] - own_cycles, 0) + sites[parent],
        zones=zones,
        key_bits=np.maximum(np.log2(bound + 1) + scale, 8.4),
        degree=max(1.0, len(cost) / topology.node_count),
        two_way=max(0.5, np.count_nonzero(is_present) / max(len(cost), 1)),
        weight_bits=int(cost.max(initial=0, where=is_present) + 1).bit_length(),
        is_symmetric=np.array_equal(cost, cost[topology.twin]),
    )


def _border_counts(plane: Plane, begin: Int32s, end: Int32s, is_leaf: Bools) -> Int64s:
    """How many vertices of each piece have a neighbour in another leaf."""
    leaf = np.zeros(len(plane.first), np.int32)
    leaf[begin[is_leaf]] = 1
    leaf = np.cumsum(leaf, dtype=np.int32)[plane.head]
    before = np.zeros(len(plane.first), np.int64)
    before[plane.head[leaf != leaf[plane.twin]] + 1] = 1
    before = np.cumsum(before)
    return np.asarray(before[end] - before[begin])
