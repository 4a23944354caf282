"""Cuts ways into roads: stretches from one vertex to the next. Linear but for one sort.

A node is a vertex if ways share it, if a way ends or breaks off there, or if it stops the vehicle.
Every other node is a shape point.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.crs import great_circle_meters
from oracle_core.graph.roads import Shapes
from oracle_core.readers.osm.extract import Ways
from oracle_core.support.arrays import Bools, Floats, Int32s, Int64s


class Roads(NamedTuple):
    """Road r belongs to `way[r]`, and runs from its slot `start[r]` to its slot `end[r]`."""

    way: Int64s
    start: Int64s
    end: Int64s
    meters: Floats


class RoadArcs(NamedTuple):
    """The open directions of the roads."""

    road: Int64s
    backward: Bools
    way_id: Int64s
    tail_id: Int64s
    head_id: Int64s


def cut_into_roads(ways: Ways, barriers: list[int]) -> Roads:
    leaves = ways.links()
    arrives = np.roll(leaves, 1)
    slots = np.flatnonzero(leaves | arrives)
    _, node, visits = np.unique(ways.node_ids[slots], return_inverse=True, return_counts=True)
    is_vertex = (visits[node] > 1) | (leaves != arrives)[slots]
    is_vertex |= np.isin(ways.node_ids[slots], np.array(barriers, np.int64))
    vertex_slots = slots[is_vertex]
    start, end = vertex_slots[leaves[vertex_slots]], vertex_slots[arrives[vertex_slots]]
    following = np.roll(ways.points, -1, axis=0)
    link_meters = np.where(leaves, great_circle_meters(ways.points, following), 0)
    return Roads(ways.way_of_slot()[start], start, end, np.add.reduceat(link_meters, start))


def arcs_of(roads: Roads, ways: Ways, is_open: Bools) -> RoadArcs:
    """`is_open` has a row per road: forward, backward."""
    road, direction = np.nonzero(is_open)
    backward = direction == 1
    start, end = ways.node_ids[roads.start[road]], ways.node_ids[roads.end[road]]
    tail, head = np.where(backward, end, start), np.where(backward, start, end)
    return RoadArcs(road, backward, ways.ids[roads.way[road]], tail, head)


def shapes_of(roads: Roads, ways: Ways, arcs: RoadArcs) -> Shapes:
    counts = roads.end - roads.start - 1
    first = np.concatenate([[0], np.cumsum(counts)])
    slots = np.arange(first[-1]) + np.repeat(roads.start + 1 - first[:-1], counts)
    of_arc: Int32s = np.where(arcs.backward, ~arcs.road, arcs.road).astype(np.int32)
    return Shapes(first, ways.points[slots], of_arc, ways.node_ids[slots])
