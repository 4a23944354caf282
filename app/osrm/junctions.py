"""The roads that meet at each junction of a course."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.osrm.course import Course
from oracle_core.arrays import Array, Floats, Int64s
from oracle_core.geo import Geo
from oracle_core.geo.measures import bearings
from oracle_core.geo.tracing import trace

_MOST_ROADS = 12


class Road(NamedTuple):
    bearing: int  # away from the junction
    entry: bool  # whether the route could have gone on along it


class Junction(NamedTuple):
    point: int  # of the course
    before: int  # the bearings of travel
    after: int
    others: list[Road]  # neither the road that the route comes by nor the one that it takes


class _Arm(NamedTuple):
    bearing: int
    leaving: int  # arcs, or -1
    arriving: int


def headings(geo: Geo, points: Floats) -> tuple[list[int], list[int]]:
    """For each segment, the bearing in which it ends and the one in which it begins.

    They differ only for a segment of no length, which takes those of its neighbours.
    """
    bearing = _whole_bearings(geo, points[:-1], points[1:])
    moving = np.flatnonzero((points[:-1] != points[1:]).any(axis=1))
    if len(moving) in (0, len(bearing)):
        return (bearing.tolist(),) * 2
    segments = np.arange(len(bearing))
    last = (np.searchsorted(moving, segments, side="right") - 1).clip(min=0)
    following = np.searchsorted(moving, segments).clip(max=len(moving) - 1)
    return bearing[moving[last]].tolist(), bearing[moving[following]].tolist()


def junctions(geo: Geo, course: Course, ending: list[int], beginning: list[int]) -> list[Junction]:
    """One wherever the arc changes, given the course's `headings`."""
    points = np.flatnonzero(course.arcs[1:] != course.arcs[:-1]) + 1
    found = [Junction(point, ending[point - 1], beginning[point], []) for point in points.tolist()]
    incoming, outgoing = course.arcs[points - 1].tolist(), course.arcs[points].tolist()
    for row, arm in _arms(geo, course.points[points], course.numbers[points]):
        if arm.arriving != incoming[row] and arm.leaving != outgoing[row]:
            entry = arm.leaving >= 0 and _may_turn(geo, incoming[row], arm.leaving)
            found[row].others.append(Road(arm.bearing, entry))
    return found


def _arms(geo: Geo, positions: Floats, vertices: Int64s) -> Iterator[tuple[int, _Arm]]:
    """The oracle lists only the arcs that leave a vertex, but its index finds all that touch it."""
    spots = geo.snapper.search(geo.snapper.queries(positions, 0), True, _MOST_ROADS)[0]
    touching = (spots["tail"] == vertices[:, None]) | (spots["head"] == vertices[:, None])
    rows, ranks = np.nonzero(touching & (spots["edge"] >= 0) & (spots["vertex"] >= 0))
    spots, here = spots[rows, ranks], vertices[rows]
    first, points, _ = trace(geo.drawing.index, spots["forward"].copy(), chain=False)
    for end, at, inward, leaving, arriving in (
        ("tail", first[:-1], 1, "forward", "backward"),
        ("head", first[1:] - 1, -1, "backward", "forward"),
    ):
        bearing = _whole_bearings(geo, points[at], points[at + inward])
        table = np.column_stack([rows, bearing, spots[leaving], spots[arriving]])
        for row, *arm in table[spots[end] == here].tolist():
            yield row, _Arm(*arm)


def _whole_bearings(geo: Geo, starts: Floats, ends: Floats) -> Array:
    return np.rint(bearings(starts, ends, geo.geographic)).astype(np.int64) % 360


def _may_turn(geo: Geo, incoming: int, outgoing: int) -> bool:
    arcs = geo.router.arcs
    if len(arcs.head_node) == 0 or arcs.head_node[incoming] == arcs.head[incoming]:
        return True  # no rule names the incoming arc
    return geo.router.cost(arcs.head_node.item(incoming), arcs.tail_node.item(outgoing)) == (0, 0)
