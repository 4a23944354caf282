"""A route's directions in OSRM's form: legs, steps, annotations and lines."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from app.api.osrm import polyline
from app.api.osrm.intersections_json import intersections_json
from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from app.api.osrm.rounding import LOCATION_DECIMALS, decimals_of, rounded_total
from app.api.osrm.waypoints import Json
from app.http.encoding import to_json
from oracle_core.geo import Directions, Geo, Leg, Steps
from oracle_core.support.arrays import Floats, Int64s
from oracle_core.support.checkpoints import checkpoint

_ANNOTATIONS = ("nodes", "distance", "duration", "weight", "speed", "datasources")
_OVERVIEW_DETAIL = 1 / 1000  # about a pixel, when the route fills a screen
_WEIGHT_NAMES = {"seconds": "duration", "meters": "distance"}
_STEP_NANOSECONDS, _STEP_BYTES = 5000, 2500
_POINT_NANOSECONDS, _POINT_BYTES = 100, 60


def route_json(geo: Geo, request: Request, directions: Directions) -> Json:
    decimals, overview = decimals_of(geo), request.options.get("overview", "simplified")
    weight, duration, length = rounded_total(directions.hops, decimals)
    route: Json = {
        "weight": weight,
        "duration": duration,
        "distance": length,
        "weight_name": _WEIGHT_NAMES.get(geo.unit, geo.unit),
        # Written at once: the steps of many legs would fill the memory, and then hold the GIL.
        "legs": [to_json(_leg(request, leg, decimals)) for leg in directions.legs],
    }
    if overview in ("simplified", "full"):
        detail = _OVERVIEW_DETAIL if overview == "simplified" else None
        route["geometry"] = _line(request, directions.geometry(detail))
    return route


def _leg(request: Request, leg: Leg, decimals: int) -> Json:
    weight, duration, length = total = rounded_total(leg.hops, decimals)
    steps = _steps(request, leg.steps(), total, decimals) if request.flag("steps") else []
    described = {
        "weight": weight,
        "duration": duration,
        "distance": length,
        "summary": _summary(steps) if steps else "",
        "steps": steps,
    }
    if asked := request.options.get("annotations"):
        wanted = [name for name in _ANNOTATIONS if "true" in asked or name in asked]
        if wanted:
            described["annotation"] = _annotation(leg, wanted, decimals + 2)
    if request.options.get("overview") == "by_legs":
        described["geometry"] = _line(request, leg.geometry())
    return described


def _steps(request: Request, steps: Steps, total: list[float], decimals: int) -> list[Json]:
    # Rounding the running sums, and not the steps, keeps the total.
    elapsed = np.empty((len(steps) + 1, 3))
    elapsed[:-1] = steps.elapsed.round(decimals)
    elapsed[-2:] = total
    locations = steps.intersections.location.round(LOCATION_DECIMALS)
    checkpoint(_STEP_NANOSECONDS * len(steps), memory=_STEP_BYTES * len(steps))
    described = [
        {
            "weight": weight,
            "duration": duration,
            "distance": length,
            "name": name,
            "mode": mode,
            "driving_side": side,
            "maneuver": maneuver,
            "intersections": intersections,
            "geometry": line,
        }
        for (weight, duration, length), name, mode, side, maneuver, intersections, line in zip(
            (elapsed[1:] - elapsed[:-1]).round(decimals).tolist(),
            steps.names,
            steps.modes,
            steps.driving_sides,
            _maneuvers(steps, locations.take(steps.first_intersection, 0)),
            intersections_json(steps, locations),
            _lines(request, steps.points, steps.first_point),
            strict=True,
        )
    ]
    for step, signs in steps.signs.items():
        described[step] |= signs
    return described


def _maneuvers(steps: Steps, locations: Floats) -> list[Json]:
    described = []
    for kind, location, before, after, modifier, exit_number in zip(
        steps.types,
        locations.tolist(),
        steps.bearings_before,
        steps.bearings_after,
        steps.modifiers,
        steps.exits,
        strict=True,
    ):
        maneuver = {
            "type": kind,
            "location": location,
            "bearing_before": before,
            "bearing_after": after,
        }
        if modifier is not None:
            maneuver["modifier"] = modifier
        if exit_number is not None:
            maneuver["exit"] = exit_number
        described.append(maneuver)
    return described


def _summary(steps: list[Json]) -> str:
    """The two streets that are followed furthest, in the order of travel."""
    followed: defaultdict[str, float] = defaultdict(float)
    for step in steps:
        if street := step["name"] or step.get("ref"):
            followed[street] += step["distance"]
    longest = sorted(followed, key=followed.__getitem__, reverse=True)[:2]
    return ", ".join([name for name in followed if name in longest])


def _annotation(leg: Leg, wanted: list[str], decimals: int) -> Json:
    weight, duration, length, speed = leg.segments()
    columns = {"weight": weight, "duration": duration, "distance": length, "speed": speed}
    annotation: Json = {name: columns[name].round(decimals) for name in wanted if name in columns}
    if "nodes" in wanted:
        annotation["nodes"] = leg.point_ids()
    if "datasources" in wanted:
        annotation["datasources"] = source = leg.updated_segments().view(np.uint8)
        annotation["metadata"] = {"datasource_names": ["profile", "update"][: source.max() + 1]}
    return annotation


def _line(request: Request, points: Floats) -> Any:
    return _lines(request, points, np.array([0, len(points) - 1]))[0]


def _lines(request: Request, points: Floats, cuts: Int64s) -> list[Any]:
    """The line from each cut to the next."""
    checkpoint(_POINT_NANOSECONDS * len(points), memory=_POINT_BYTES * len(points))
    form = request.options.get("geometries", "polyline")
    if form == "geojson":
        places = points.round(LOCATION_DECIMALS)
        parts = [places[start : stop + 1] for start, stop in pairwise(cuts.tolist())]
        return [{"type": "LineString", "coordinates": part} for part in parts]
    try:
        return polyline.encode_parts(points, cuts, 6 if form == "polyline6" else 5)
    except OverflowError:
        reason = "These coordinates are too large for a polyline; ask for `geometries=geojson`."
        raise OsrmError("InvalidOptions", reason) from None
