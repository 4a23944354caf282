"""A leg as OSRM sees it: a line of arcs, each with its three measures."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from app.api.osrm.measures import duration_of
from app.api.osrm.refusals import OsrmError
from app.api.osrm.waypoints import locations
from oracle_core.geo import Geo, polyline
from oracle_core.geo.legs import Leg, arc_costs
from oracle_core.geo.lengths import lengths
from oracle_core.support.arrays import Floats, Int32s, Int64s

NO_ARC = -1  # the one arc of a leg that stays at a vertex


class Course(NamedTuple):
    """Arc a runs from `points[first[a]]` to `points[first[a + 1]]`."""

    points: Floats
    numbers: Int64s  # of the points, as in a Trace
    first: Int64s
    arcs: Int32s
    measures: Floats  # of the arcs: a row each for weight, duration and distance


def course_of(geo: Geo, leg: Leg) -> Course:
    if len(leg.arcs) == 0:
        return standstill(leg.points, leg.numbers)
    weight, secondary = arc_costs(leg, geo.router, geo.pricer.units).T
    distance = geo.in_unit("meters", weight, secondary)
    if distance is None:
        distance = np.bincount(_owners(leg.first), _lengths(geo, leg.points), len(leg.arcs))
    measures = np.array([weight, duration_of(geo, weight, secondary), distance])
    return Course(leg.points, leg.numbers, leg.first, leg.arcs, measures)


def standstill(points: Floats, numbers: Int64s) -> Course:
    return Course(points, numbers, np.arange(2), np.array([NO_ARC], np.int32), np.zeros((3, 1)))


def chained(courses: Sequence[Course]) -> Course:
    """Each begins where the one before it ends."""
    parts = [course for course in courses if course.arcs[0] != NO_ARC] or courses[:1]
    if len(parts) == 1:
        return parts[0]
    return Course(
        np.concatenate([parts[0].points[:1], *(part.points[1:] for part in parts)]),
        np.concatenate([parts[0].numbers[:1], *(part.numbers[1:] for part in parts)]),
        np.concatenate([[0], *(np.diff(part.first) for part in parts)]).cumsum(),
        np.concatenate([part.arcs for part in parts]),
        np.concatenate([part.measures for part in parts], axis=1),
    )


def tidied(course: Course) -> Course:
    """Without the arcs of which nothing is left, and with those whole that a stop has cut."""
    kept = (course.first[1:] > course.first[:-1]).nonzero()[0]
    arcs = course.arcs[kept]
    cut = arcs[1:] == arcs[:-1]
    if len(kept) == len(course.arcs) and not np.count_nonzero(cut):
        return course
    kept = kept[np.append(True, ~cut)]
    first, measures = course.first[np.append(kept, -1)], np.add.reduceat(course.measures, kept, 1)
    return Course(course.points, course.numbers, first, course.arcs[kept], measures)


def segment_measures(geo: Geo, course: Course) -> Floats:
    """An arc's measures are shared among its segments by their lengths."""
    owner, length = _owners(course.first), _lengths(geo, course.points)
    whole = np.bincount(owner, length)[owner]
    share = np.divide(length, whole, out=1 / np.diff(course.first)[owner], where=whole > 0)
    return np.asarray(course.measures.take(owner, 1) * share)


def _owners(first: Int64s) -> Int64s:
    """The arc of each segment."""
    return np.arange(len(first) - 1).repeat(np.diff(first))


def _lengths(geo: Geo, points: Floats) -> Floats:
    return lengths(points[:-1], points[1:], geo.geographic)


def line_length(geo: Geo, points: Floats) -> float:
    return float(_lengths(geo, points).sum())


def geometries(points: Floats, cuts: Int64s, form: str) -> list[Any]:
    """The line from each cut to the next."""
    if form == "geojson":
        places = locations(points)
        parts = [places[start : stop + 1] for start, stop in pairwise(cuts.tolist())]
        return [{"type": "LineString", "coordinates": part} for part in parts]
    try:
        return polyline.encode_parts(points, cuts, 6 if form == "polyline6" else 5)
    except OverflowError:
        reason = "These coordinates are too large for a polyline; ask for `geometries=geojson`."
        raise OsrmError("InvalidOptions", reason) from None
