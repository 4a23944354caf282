"""Cuts ways into roads: stretches from one vertex to the next. Linear but for one sort.

A node is a vertex if ways share it, if a way ends or breaks off there, or if it has a rule of its
own. Every other node is a shape point.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.crs import great_circle_meters
from oracle_core.graph.roads import Shapes
from oracle_core.readers.osm.extract import Ways
from oracle_core.readers.osm.sorted_ids import distinct, find_ids
from oracle_core.support.arrays import Bools, Floats, Int32s, Int64s

NO_ARC = -1


class Roads(NamedTuple):
    """Road r belongs to `way[r]`, and runs from its slot `start[r]` to its slot `end[r]`."""

    way: Int64s
    start: Int64s
    end: Int64s
    meters: Floats


class RoadArcs(NamedTuple):
    """The open directions of the roads. The two of one road are neighbours."""

    road: Int32s
    way: Int32s
    backward: Bools
    is_pushed: Bools
    tail: Int32s  # as a place in `vertex_ids`, as is `head`
    head: Int32s
    reverse: Int32s  # the arc that leads back along the same road, or NO_ARC
    vertex_ids: Int64s  # ascending


def cut_into_roads(ways: Ways, ruled_ids: Int64s) -> Roads:
    leaves = ways.links()
    arrives = np.roll(leaves, 1)
    slots = np.flatnonzero(leaves | arrives)
    node_ids = ways.node_ids[slots]
    in_order = np.sort(node_ids)
    shared, ends = in_order[1:][in_order[1:] == in_order[:-1]], node_ids[(leaves != arrives)[slots]]
    vertex_ids = distinct(np.concatenate((shared, ends, ruled_ids)))
    _, is_vertex = find_ids(vertex_ids, node_ids)
    vertex_slots = slots[is_vertex]
    start, end = vertex_slots[leaves[vertex_slots]], vertex_slots[arrives[vertex_slots]]
    following = np.roll(ways.points, -1, axis=0)
    link_meters = np.where(leaves, great_circle_meters(ways.points, following), 0)
    return Roads(ways.way_of_slot()[start], start, end, np.add.reduceat(link_meters, start))


def arcs_of(roads: Roads, ways: Ways, is_open: Bools) -> RoadArcs:
    """`is_open` has a row per road: forward, backward."""
    road, direction = (column.astype(np.int32) for column in np.nonzero(is_open))
    way, backward = roads.way[road].astype(np.int32), direction == 1
    end_ids = ways.node_ids[np.column_stack((roads.start, roads.end))]
    vertex_ids = distinct(end_ids.ravel())
    ends = vertex_ids.searchsorted(end_ids).astype(np.int32)
    neighbour = np.arange(len(road), dtype=np.int32) + 1 - 2 * direction
    is_pushed = ways.passages.column(lambda way: [each.is_pushed for each in way.travels], bool)
    return RoadArcs(
        road=road,
        way=way,
        backward=backward,
        is_pushed=is_pushed[way, direction],
        tail=ends[road, direction],
        head=ends[road, 1 - direction],
        reverse=np.where(is_open[road, 1 - direction], neighbour, NO_ARC),
        vertex_ids=vertex_ids,
    )


def shapes_of(roads: Roads, ways: Ways, arcs: RoadArcs) -> Shapes:
    counts = roads.end - roads.start - 1
    first = np.concatenate([[0], np.cumsum(counts)])
    slots = np.arange(first[-1]) + np.repeat(roads.start + 1 - first[:-1], counts)
    of_arc: Int32s = np.where(arcs.backward, ~arcs.road, arcs.road).astype(np.int32)
    return Shapes(first, ways.points[slots], of_arc, ways.node_ids[slots])
