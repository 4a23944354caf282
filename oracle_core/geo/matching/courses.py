"""The arcs that join a stretch's anchors, and the place along them of every other point."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oracle_core.geo.index.edge_index import EdgeIndex, spots_in
from oracle_core.geo.matching.candidates import Candidates
from oracle_core.geo.measures import Measurer
from oracle_core.geo.place_costs import ARRIVING, LEAVING, NODE, WITHIN_EDGE
from oracle_core.geo.tracing import trace
from oracle_core.support.arrays import Array, Bools, Floats, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit import helper, hot_kernel

_PATH_NANOSECONDS = 20e3


class Stations(NamedTuple):
    """Points along a course, each with the candidate that it is reached as, and left as."""

    point: Int64s
    arrival: Int64s
    departure: Int64s  # differs where the vehicle turns round


class Course(NamedTuple):
    anchors: Stations
    arcs: Int32s
    position: Int64s  # in `arcs`, where each anchor is reached. One that turns leaves on the next


def anchor_stations(
    candidates: Candidates, points: Int64s, chosen: Int64s, turns_round: Bools, slips: Floats
) -> Stations:
    """An anchor that lies behind the one before, within its length in `slips`, stays with that."""
    stations = Stations(points, chosen.copy(), np.empty_like(chosen))
    _hold_still(candidates, turns_round, slips, stations)
    return stations


@hot_kernel
def _hold_still(
    candidates: Candidates, turns_round: Bools, slips: Floats, stations: Stations
) -> None:
    """Fill the departures of the `stations`, whose arrivals are the decoded candidates."""
    progress, reverse = candidates.progress, candidates.reverse
    decoded = held = -1  # what the anchor before was left as
    for at in range(len(stations.point)):
        here = arrival = stations.arrival[at]
        if at and candidates.arc[here] == candidates.arc[decoded]:
            back = (progress[decoded] - progress[here]) * candidates.arc_length[here]
            arrival = held if back <= slips[at] and progress[here] <= progress[held] else here
        decoded, held = here, arrival
        if turns_round[at]:
            decoded = reverse[here]
            held = reverse[arrival] if reverse[arrival] >= 0 else decoded
        stations.arrival[at], stations.departure[at] = arrival, held


def spots_of(candidates: Candidates, anchors: Stations, chosen: Int64s) -> Array:
    """A course that begins or ends at a vertex has that for its spot, and pays no turn there."""
    spots = candidates.spot[chosen]
    for end, is_unused in zip((0, -1), _unused_ends(candidates, anchors), strict=True):
        if is_unused:
            spot = candidates.spot[anchors.arrival[end]]
            vertex = spot["head"] if spot["fraction"] else spot["tail"]
            spots["vertex"][chosen == anchors.arrival[end]] = vertex
    return spots


def _unused_ends(candidates: Candidates, anchors: Stations) -> tuple[bool, bool]:
    """Whether nothing of the first arc is travelled, and of the last."""
    first, last = anchors.arrival.item(0), anchors.arrival.item(-1)
    progress = candidates.progress
    return first != last and progress.item(first) == 1, first != last and progress.item(last) == 0


def course_through(measurer: Measurer, candidates: Candidates, anchors: Stations) -> Course:
    chosen = np.concatenate([anchors.departure[:-1], anchors.arrival[1:]])
    places = measurer.pricer.places(spots_of(candidates, anchors, chosen))
    pairs = np.arange(len(chosen)).reshape(2, -1).T.copy()
    ways = measurer.pricer.pairs(places, pairs)[:, 2].astype(np.int64)
    ways[anchors.departure[:-1] == anchors.arrival[1:]] = WITHIN_EDGE
    sources = places.ends[pairs[:, 0], LEAVING, ways >> 1 & 1, NODE].tolist()
    targets = places.ends[pairs[:, 1], ARRIVING, ways & 1, NODE].tolist()
    left_by, reached_by = candidates.arc[chosen].astype(np.int32).reshape(2, -1, 1)
    turns = (anchors.arrival != anchors.departure).tolist()
    # Arrays, since a list of millions of arcs would hold the GIL while it is converted and freed.
    parts, position = [left_by[0]], [0]
    for hop, way in enumerate(ways.tolist()):
        taken = [left_by[hop]] * turns[hop]
        if way < WITHIN_EDGE:
            checkpoint(_PATH_NANOSECONDS)
            between = measurer.router.arcs_between(sources[hop], targets[hop])
            assert between is not None
            taken += [between, reached_by[hop]]
        parts += taken
        position.append(position[-1] + sum(map(len, taken)))
    checkpoint(memory=4 * position[-1])
    return Course(anchors, np.concatenate(parts, dtype=np.int32), np.array(position))


def travelled_arcs(candidates: Candidates, course: Course) -> Int32s:
    """At least one."""
    start, end = _unused_ends(candidates, course.anchors)
    arcs = course.arcs[int(start) : len(course.arcs) - end]
    return arcs if len(arcs) else course.arcs[:1]


def line_of(index: EdgeIndex, candidates: Candidates, course: Course) -> Floats:
    """From the first anchor to the last, through the corners of the arcs between."""
    anchors = course.anchors
    checkpoint(200 * len(course.arcs), memory=400 * len(course.arcs))
    first, points, _ = trace(index, course.arcs, chain=True)
    turning = np.flatnonzero(anchors.arrival != anchors.departure).tolist()
    parts = []
    for start, stop in pairwise([0, *turning, len(anchors.point) - 1]):
        ends = spots_in(candidates.spot[[anchors.departure[start], anchors.arrival[stop]]])
        arcs = course.position[start] + (start > 0), course.position[stop]
        begin, end = (
            first[arc] + spot.corner if spot.forward >= 0 else first[arc + 1] - spot.corner
            for arc, spot in zip(arcs, ends, strict=True)
        )
        if start == 0:
            parts.append(np.array([ends[0][:2]]))
        parts += [points[math.floor(begin) + 1 : math.ceil(end)], np.array([ends[1][:2]])]
    return np.concatenate(parts)


def all_stations(candidates: Candidates, course: Course, points: Int64s) -> Stations:
    """The `points` hold the anchors. Each other takes its nearest candidate on the course."""
    if len(points) == len(course.anchors.point):
        return course.anchors
    stations = Stations(points, np.empty_like(points), np.empty_like(points))
    _place(candidates, course, stations)
    return stations


@hot_kernel
def _place(candidates: Candidates, course: Course, stations: Stations) -> None:
    """Fill the `stations`, so that none lies behind the one before it, or past the next anchor."""
    anchors, following = course.anchors, 0
    here, position = anchors.arrival[0], 0
    for at, point in enumerate(stations.point):
        if following < len(anchors.point) and point == anchors.point[following]:
            stations.arrival[at], here = anchors.arrival[following], anchors.departure[following]
            stations.departure[at] = here
            position = course.position[following] + (here != stations.arrival[at])
            following += 1
            continue
        if following < len(anchors.point):
            here, position = _advanced(candidates, course, point, (here, position), following)
        stations.arrival[at] = stations.departure[at] = here


@helper
def _advanced(
    candidates: Candidates, course: Course, point: int, last: tuple[int, int], following: int
) -> tuple[int, int]:
    """A point's candidate and its position in the arcs, from the `last` such up to an anchor."""
    limit, end = course.anchors.arrival[following], course.position[following]
    progress = candidates.progress
    for candidate in range(candidates.first[point], candidates.first[point + 1]):
        for position in range(last[1], end + 1):
            if course.arcs[position] != candidates.arc[candidate]:
                continue
            if position == last[1] and progress[candidate] <= progress[last[0]]:
                return last
            if position == end and progress[candidate] >= progress[limit]:
                return limit, end
            return candidate, position
    return last
