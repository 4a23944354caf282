"""Bisects a network with turn costs by its junctions, of which there are far fewer than nodes.

A cut between junctions crosses each road once, whatever turns lead to it.
"""

import numpy as np

from oracle_core.network.division.tree import Bisection
from oracle_core.network.links import Links
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Int32s

_MOST_ROADS = 64  # at one junction; with more, its cuts could not be balanced


def junction_topology(topology: Topology) -> Topology | None:
    """Each junction as one node, if the topology has junctions and they will do."""
    junction = topology.junction
    if junction is None:
        return None
    head = junction[topology.head]
    tail, count = head[topology.twin], int(junction.max()) + 1
    position = None if topology.position is None else topology.position[:count]
    coarse = Links(count, tail[tail < head], head[tail < head]).topology(position)
    return coarse if np.diff(coarse.first).max() <= _MOST_ROADS else None


def with_nodes(coarse: Bisection, junction: Int32s) -> Bisection:
    """The same parts, holding nodes. Those of one junction are still to be cut."""
    place = np.empty_like(coarse.order)
    place[coarse.order] = np.arange(len(place))
    order = np.argsort(place[junction], kind="stable").astype(np.int32)
    start = np.append(0, np.cumsum(np.bincount(junction)[coarse.order])).astype(np.int32)
    # In preorder, each node that comes before a part puts two parts before it.
    number = np.arange(len(coarse.begin), dtype=np.int32) + 2 * (start[coarse.begin] - coarse.begin)
    begin, end, right = np.full((3, 2 * len(order) - len(coarse.roots)), -1, np.int32)
    begin[number], end[number] = start[coarse.begin], start[coarse.end]
    right[number] = np.where(coarse.right < 0, -1, number[coarse.right])
    return Bisection(order, begin, end, right, number[coarse.roots])
