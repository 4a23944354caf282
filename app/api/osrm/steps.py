"""A leg's turn-by-turn steps. Their lines and their measures add up to the leg's."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
from orjson import Fragment

from app.api.osrm.course import NO_ARC, Course, geometries, tidied
from app.api.osrm.intersections import intersections_json
from app.api.osrm.maneuvers import (
    EXIT_ROUNDABOUT,
    MODIFIERS,
    NOTHING,
    TYPES,
    Streets,
    maneuvers_at,
)
from app.api.osrm.measures import Measures, decimals
from app.api.osrm.waypoints import Json, locations
from oracle_core.geo import Geo
from oracle_core.geo.guidance.junctions import junctions_along
from oracle_core.graph.roads import ArcFlag
from oracle_core.support.arrays import Floats, Int64s

_FERRY = ArcFlag.FERRY.value


def steps_of(geo: Geo, course: Course, total: Measures, form: str) -> list[Json]:
    course = tidied(course)
    crossed = junctions_along(geo.drawing.index, geo.router, course[:4])
    streets = _streets(geo, course)
    maneuvers = maneuvers_at(crossed, streets)
    places, begins_step = locations(course.points.take(course.first, 0)), maneuvers.type != NOTHING
    told = begins_step.nonzero()[0]
    facts = np.array([crossed.before, crossed.after, *maneuvers]).take(told, 1)
    columns = (
        _measures(geo, course, told, total).tolist(),
        # The last junction has no street of its own, and is clipped to the one before.
        map(geo.drawing.street_name, streets.name.take(told, mode="clip").tolist()),
        streets.flags.take(told, mode="clip").tolist(),
        _maneuvers_json(places.take(told, 0), facts),
        [*intersections_json(crossed, places, begins_step), b""],
        _lines(course.points, course.first[told], form),
    )
    steps = [
        {
            "weight": weight,
            "duration": duration,
            "distance": distance,
            "name": name,
            "mode": "ferry" if flags & _FERRY else geo.drawing.mode,
            "driving_side": "right",
            "maneuver": maneuver,
            "intersections": [Fragment(passed)] if passed else [],
            "geometry": line,
        }
        for (weight, duration, distance), name, flags, maneuver, passed, line in zip(
            *columns, strict=True
        )
    ]
    _complete_ends(steps[0], steps[-1])
    _complete_roundabouts(steps)
    return steps


def summary_of(steps: list[Json]) -> str:
    """The two streets that are followed furthest, in the order of travel."""
    followed: defaultdict[str, float] = defaultdict(float)
    for step in steps:
        if step["name"]:
            followed[step["name"]] += step["distance"]
    longest = sorted(followed, key=followed.__getitem__, reverse=True)[:2]
    return ", ".join([name for name in followed if name in longest])


def _streets(geo: Geo, course: Course) -> Streets:
    if course.arcs[0] == NO_ARC:
        return Streets(np.zeros(1, np.int32), np.zeros(1, np.uint8), course.measures)
    drawing = geo.drawing
    return Streets(drawing.name_numbers(course.arcs), drawing.flags(course.arcs), course.measures)


def _measures(geo: Geo, course: Course, told: Int64s, total: Measures) -> Floats:
    """Rounding the running sums, and not the steps, keeps the total."""
    so_far = np.zeros((len(told) + 1, 3))
    so_far[1:-2] = course.measures.cumsum(1).take(told[1:-1] - 1, 1).T.round(decimals(geo))
    so_far[-2:] = total
    return (so_far[1:] - so_far[:-1]).round(decimals(geo))


def _lines(points: Floats, starts: Int64s, form: str) -> list[Any]:
    """The last step goes nowhere, but a LineString needs two points."""
    cuts = np.concatenate([starts, [len(points)]])
    return geometries(np.concatenate([points, points[-1:]]), cuts, form)


def _maneuvers_json(places: Floats, facts: Int64s) -> list[Json]:
    described = []
    for place, before, after, kind, modifier, exits in zip(
        places.tolist(), *facts.tolist(), strict=True
    ):
        maneuver = {
            "type": TYPES[kind],
            "location": place,
            "bearing_before": before,
            "bearing_after": after,
            "modifier": MODIFIERS[modifier],
        }
        if kind == EXIT_ROUNDABOUT:
            maneuver["exit"] = exits
        described.append(maneuver)
    return described


def _complete_ends(depart: Json, arrive: Json) -> None:
    """Each has no modifier, and an intersection of one road."""
    outset, approach = depart["maneuver"]["bearing_after"], arrive["maneuver"]["bearing_before"]
    for step, bearing, side in ((depart, outset, "out"), (arrive, (approach + 180) % 360, "in")):
        del step["maneuver"]["modifier"]
        place = step["maneuver"]["location"]
        dead_end = {"location": place, "bearings": [bearing], "entry": [True], side: 0}
        step["intersections"].insert(0, dead_end)


def _complete_roundabouts(steps: list[Json]) -> None:
    """Both steps of a roundabout have its exit's number, and the name of the street beyond it."""
    for entering, leaving in pairwise(steps):
        if entering["maneuver"]["type"] == "roundabout" and "exit" in leaving["maneuver"]:
            entering["maneuver"]["exit"] = leaving["maneuver"]["exit"]
            entering["name"] = leaving["name"]
