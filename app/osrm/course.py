"""A leg as OSRM sees it: a line of segments, each with its arc and its three measures."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from app.osrm.errors import OsrmError
from app.osrm.measures import duration_of
from app.osrm.waypoints import locations
from oracle_core.arrays import Floats, Int32s, Int64s
from oracle_core.geo import Geo, polyline
from oracle_core.geo.legs import Leg, arc_costs
from oracle_core.geo.measures import lengths

NO_ARC = -1  # of the one segment of a leg that stays at a vertex


class Course(NamedTuple):
    points: Floats
    numbers: Int64s  # of the points, as in a Trace
    arcs: Int32s  # of the segments
    measures: Floats  # of the segments: rows of weight, duration and distance


def course_of(geo: Geo, leg: Leg) -> Course:
    """An arc's measures are shared among its segments by their lengths."""
    if len(leg.arcs) == 0:
        return Course(leg.points, leg.numbers, np.array([NO_ARC], np.int32), np.zeros((1, 3)))
    length = lengths(leg.points[:-1], leg.points[1:], geo.geographic)
    segments = np.diff(leg.first)
    owner = np.repeat(np.arange(len(leg.arcs)), segments)
    whole = np.bincount(owner, length)[owner]
    share = np.divide(length, whole, out=1 / segments[owner], where=whole > 0)
    weight, secondary = arc_costs(leg, geo.router, geo.pricer.units)[owner].T * share
    meters = geo.in_unit("meters", weight, secondary)
    columns = [weight, duration_of(geo, weight, secondary), length if meters is None else meters]
    return Course(leg.points, leg.numbers, leg.arcs[owner], np.column_stack(columns))


def chained(courses: Sequence[Course]) -> Course:
    """Each begins where the one before it ends."""
    first, *rest = [course for course in courses if course.arcs[0] != NO_ARC] or courses[:1]
    if not rest:
        return first
    return Course(
        np.concatenate([first.points, *(course.points[1:] for course in rest)]),
        np.concatenate([first.numbers, *(course.numbers[1:] for course in rest)]),
        np.concatenate([first.arcs, *(course.arcs for course in rest)]),
        np.concatenate([first.measures, *(course.measures for course in rest)]),
    )


def line_length(geo: Geo, points: Floats) -> float:
    return float(lengths(points[:-1], points[1:], geo.geographic).sum())


def geometry(points: Floats, form: str) -> Any:
    if form == "geojson":
        return {"type": "LineString", "coordinates": locations(points)}
    try:
        return polyline.encode(points, 6 if form == "polyline6" else 5)
    except OverflowError:
        reason = "These coordinates are too large for a polyline; ask for `geometries=geojson`."
        raise OsrmError("InvalidOptions", reason) from None
