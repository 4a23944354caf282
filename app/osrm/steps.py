"""A leg's turn-by-turn steps. Their lines and their measures add up to the leg's."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from app.osrm.course import NO_ARC, Course, geometry
from app.osrm.junctions import Junction, headings, junctions
from app.osrm.maneuvers import Street, maneuver
from app.osrm.measures import Measures, decimals
from app.osrm.waypoints import Json, locations
from oracle_core.arrays import Floats
from oracle_core.geo import Geo
from oracle_core.graph.roads import ArcFlag

_FLAGS = {
    "ferry": ArcFlag.FERRY.value,
    "roundabout": ArcFlag.ROUNDABOUT.value,
    "ramp": ArcFlag.RAMP.value,
}
_NOWHERE = Street("", False, False, False, False)


@dataclass
class _Step:
    point: int  # of the course, at which it begins
    street: Street
    maneuver: Json
    intersections: list[Json]


def steps_of(geo: Geo, course: Course, total: Measures, form: str) -> list[Json]:
    steps = _divided(geo, course)
    starts = [step.point for step in steps]
    stops = [*starts[1:], starts[-1]]
    # Rounding the running sums, and not the steps, keeps the total.
    so_far = np.vstack([np.zeros(3), np.cumsum(course.measures, axis=0)]).round(decimals(geo))
    so_far[-1] = total
    measures = (so_far[stops] - so_far[starts]).round(decimals(geo)).tolist()
    return [
        {
            **dict(zip(Measures._fields, amounts, strict=True)),
            "name": step.street.name,
            "mode": "ferry" if step.street.ferry else geo.drawing.mode,
            "driving_side": "right",
            "maneuver": step.maneuver,
            "intersections": step.intersections,
            "geometry": geometry(_line(course, step.point, stop), form),
        }
        for step, stop, amounts in zip(steps, stops, measures, strict=True)
    ]


def summary_of(steps: list[Json]) -> str:
    """The two streets that are followed furthest, in the order of travel."""
    followed: Counter[str] = Counter()
    for step in steps:
        if step["name"]:
            followed[step["name"]] += step["distance"]
    longest = dict(followed.most_common(2))
    return ", ".join(name for name in followed if name in longest)


def _divided(geo: Geo, course: Course) -> list[_Step]:
    ending, beginning = headings(geo, course.points)
    places = locations(course.points).tolist()
    crossed = junctions(geo, course, ending, beginning)
    streets = _streets(geo, course, [0, *(junction.point for junction in crossed)])
    outset, approach = beginning.item(0), ending.item(-1)
    depart = _maneuver("depart", places[0], 0, outset)
    steps = [_Step(0, streets[0], depart, [_dead_end(places[0], outset, "out")])]
    exits = 0
    for junction, old, new in zip(crossed, streets, streets[1:], strict=False):
        place, told = places[junction.point], maneuver(junction, old, new)
        if old.roundabout:
            exits += not new.roundabout or any(entry for _, entry in junction.others)
        if told:
            move = _maneuver(told.type, place, junction.before, junction.after)
            steps.append(_Step(junction.point, new, move | {"modifier": told.modifier}, []))
            if told.type == "exit roundabout":
                _number_exit(steps, exits)
                exits = 0
        if told or junction.others:
            steps[-1].intersections.append(_intersection(place, junction))
    arrive = _maneuver("arrive", places[-1], approach, 0)
    behind = _dead_end(places[-1], (approach + 180) % 360, "in")
    return [*steps, _Step(len(places) - 1, streets[-1], arrive, [behind])]


def _streets(geo: Geo, course: Course, segments: list[int]) -> list[Street]:
    """Of the arcs that begin with those segments."""
    arcs = course.arcs[segments]
    if arcs[0] == NO_ARC:
        return [_NOWHERE]
    flags = geo.drawing.flags(arcs)
    ramps = (flags & ArcFlag.RAMP.value != 0).tolist()
    slowing = _slowing(course, segments, ramps) if any(ramps) else ramps
    numbers = geo.drawing.name_numbers(arcs).tolist()
    kinds = list(zip(numbers, flags.tolist(), slowing, strict=True))
    streets = {
        (number, bits, slows): Street(
            geo.drawing.street_name(number),
            **{name: bits & flag != 0 for name, flag in _FLAGS.items()},
            slowing=slows,
        )
        for number, bits, slows in set(kinds)
    }
    return [streets[kind] for kind in kinds]


def _slowing(course: Course, segments: list[int], ramps: list[bool]) -> list[bool]:
    """The oracle keeps no classes of road, so speeds tell an off ramp from an on ramp."""
    _, duration, distance = np.add.reduceat(course.measures, segments).T
    speeds = np.divide(distance, duration, out=np.zeros(len(ramps)), where=duration > 0).tolist()
    for position in reversed(range(len(ramps) - 1)):
        if ramps[position]:
            speeds[position] = speeds[position + 1]
    return [False, *(ramps[at] and speeds[at] < speeds[at - 1] for at in range(1, len(ramps)))]


def _number_exit(steps: list[_Step], number: int) -> None:
    """Both steps of a roundabout have its exit's number, and the name of the street beyond it."""
    entering, leaving = steps[-2:]
    leaving.maneuver["exit"] = number
    if entering.maneuver["type"] == "roundabout":
        entering.maneuver["exit"] = number
        entering.street = entering.street._replace(name=leaving.street.name)


def _maneuver(kind: str, place: list[float], before: int, after: int) -> Json:
    return {"type": kind, "location": place, "bearing_before": before, "bearing_after": after}


def _dead_end(place: list[float], bearing: int, side: str) -> Json:
    return {"location": place, "bearings": [bearing], "entry": [True], side: 0}


def _intersection(place: list[float], junction: Junction) -> Json:
    behind = (junction.before + 180) % 360
    taken = (junction.after, True)
    came_by = taken if behind == junction.after else (behind, False)
    roads = sorted({came_by, taken, *junction.others})
    bearings, entry = zip(*roads, strict=True)
    return {
        "location": place,
        "bearings": bearings,
        "entry": entry,
        "in": roads.index(came_by),
        "out": roads.index(taken),
    }


def _line(course: Course, start: int, stop: int) -> Floats:
    """The last step goes nowhere, but a LineString needs two points."""
    return course.points[start : stop + 1] if stop > start else course.points[[start, start]]
