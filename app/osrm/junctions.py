"""The roads that meet at each junction of a course."""

from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from app.osrm.course import Course
from oracle_core.arrays import Floats, Int32s, Int64s
from oracle_core.geo import Geo
from oracle_core.geo.measures import bearings
from oracle_core.geo.tracing import trace

_MOST_ROADS = 12


Road = tuple[int, bool]  # its bearing away from the junction, and whether the route may enter it


class Junction(NamedTuple):
    point: int  # of the course
    before: int  # the bearings of travel
    after: int
    others: list[Road]  # neither the road that the route comes by nor the one that it takes


def headings(geo: Geo, points: Floats) -> tuple[Int64s, Int64s]:
    """For each segment, the bearing in which it ends and the one in which it begins.

    They differ only for a segment of no length, which takes those of its neighbours.
    """
    bearing = _whole_bearings(geo, points[:-1], points[1:])
    moving = np.flatnonzero((points[:-1] != points[1:]).any(axis=1))
    if len(moving) in (0, len(bearing)):
        return bearing, bearing
    segments = np.arange(len(bearing))
    last = (np.searchsorted(moving, segments, side="right") - 1).clip(min=0)
    following = np.searchsorted(moving, segments).clip(max=len(moving) - 1)
    return bearing[moving[last]], bearing[moving[following]]


def junctions(geo: Geo, course: Course, ending: Int64s, beginning: Int64s) -> list[Junction]:
    """One wherever the arc changes, given the course's `headings`."""
    points = np.flatnonzero(course.arcs[1:] != course.arcs[:-1]) + 1
    incoming, outgoing = course.arcs[points - 1], course.arcs[points]
    arms = _arms(geo, course.points[points], course.numbers[points])
    row, _, leaving, arriving = arms.T
    row, bearing, leaving, _ = arms[(arriving != incoming[row]) & (leaving != outgoing[row])].T
    roads = list(zip(bearing.tolist(), _may_turn(geo, incoming[row], leaving), strict=True))
    first = np.searchsorted(row, np.arange(len(points) + 1)).tolist()
    others = [roads[begin:end] for begin, end in pairwise(first)]
    before, after = ending[points - 1].tolist(), beginning[points].tolist()
    return list(map(Junction, points.tolist(), before, after, others))


def _arms(geo: Geo, positions: Floats, vertices: Int64s) -> Int64s:
    """Rows of junction, bearing, leaving arc and arriving arc (-1 for none), by junction.

    The oracle lists only the arcs that leave a vertex, but its index finds all that touch it.
    """
    spots = geo.snapper.search(geo.snapper.queries(positions, 0), True, _MOST_ROADS)[0].ravel()
    found = np.flatnonzero((spots["edge"] >= 0) & (spots["vertex"] >= 0))
    spots, rows = spots.take(found), found // _MOST_ROADS
    first, points, _ = trace(geo.drawing.index, spots["forward"].copy(), chain=False)
    at = np.column_stack([first[:-1], first[1:] - 1]).ravel()  # each edge's tail, then its head
    bearing = _whole_bearings(geo, points[at], points[at + np.tile((1, -1), len(rows))])
    arcs = np.column_stack([spots["forward"], spots["backward"]])
    arms = np.column_stack([rows.repeat(2), bearing, arcs.ravel(), arcs[:, ::-1].ravel()])
    ends = np.column_stack([spots["tail"], spots["head"]])
    return arms[np.flatnonzero(ends == vertices[rows, None])]


def _whole_bearings(geo: Geo, starts: Floats, ends: Floats) -> Int64s:
    return np.rint(bearings(starts, ends, geo.geographic)).astype(np.int64) % 360


def _may_turn(geo: Geo, incoming: Int32s, outgoing: Int64s) -> list[bool]:
    arcs, allowed = geo.router.arcs, outgoing >= 0
    if len(arcs.head_node):
        # Only an arc that a rule names ends at a node other than its vertex.
        ruled = allowed & (arcs.head_node[incoming] != arcs.head[incoming])
        for turn in np.flatnonzero(ruled).tolist():
            nodes = arcs.head_node.item(incoming[turn]), arcs.tail_node.item(outgoing[turn])
            allowed[turn] = geo.router.cost(*nodes) == (0, 0)
    return cast(list[bool], allowed.tolist())
