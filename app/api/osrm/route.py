"""`/route/v1`: the best route through the coordinates in their order, leg by leg."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import orjson

from app.api.osrm.course import (
    Course,
    chained,
    course_of,
    geometries,
    line_length,
    segment_measures,
    standstill,
)
from app.api.osrm.measures import Measures, decimals, duration_of, has_meters, rounded, weight_name
from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from app.api.osrm.steps import steps_of, summary_of
from app.api.osrm.waypoints import Json, snap, waypoints
from app.http.encoding import to_json
from app.http.limits import Limits
from oracle_core.geo import Geo, polyline
from oracle_core.geo.index.edge_index import spots_in
from oracle_core.geo.legs import Leg
from oracle_core.geo.place_costs import NO_WAY
from oracle_core.geo.place_pairs import Places

_ANNOTATIONS = ("nodes", "distance", "duration", "weight", "speed", "datasources")
_OVERVIEW_DETAIL = 1 / 1000  # about a pixel, when the route fills a screen
_LEG_COST, _STEPS_COST = 10, 40  # in distance queries


def cost(geo: Geo, request: Request, limits: Limits) -> int:
    if len(request.points) < 2:
        raise OsrmError("InvalidOptions", "A route needs at least two coordinates.")
    limits.check("max_stops", len(request.points))
    return (len(request.points) - 1) * (_STEPS_COST if request.flag("steps") else _LEG_COST)


def answer(geo: Geo, request: Request) -> bytes:
    stops = _stops(request)
    places = geo.pricer.places(snap(geo, request)[:, 0])
    overview = request.options.get("overview", "simplified")
    detailed = request.flag("steps") or bool(_annotations(request))
    measures, walked = _parts(geo, places, walk=detailed or overview != "false")
    legs = []
    for start, stop in pairwise(stops):
        total = _total(geo, measures[start:stop])
        leg: Json = {**total._asdict(), "summary": "", "steps": []}
        if detailed:
            course = chained([course_of(geo, part) for part in walked[start:stop]])
            leg |= _details(geo, request, course, total)
        if overview == "by_legs":
            leg["geometry"] = _overview(geo, request, walked[start:stop])
        # Written at once: the steps of many legs would fill the memory, and then hold the GIL.
        legs.append(orjson.Fragment(to_json(leg)))
    route: Json = {**_total(geo, measures)._asdict(), "weight_name": weight_name(geo), "legs": legs}
    if overview in ("simplified", "full"):
        route["geometry"] = _overview(geo, request, walked)
    body: Json = {"code": "Ok", "routes": [route]}
    if not request.flag("skip_waypoints"):
        described = waypoints(geo, request, spots_in(places.spots))
        body["waypoints"] = [described[stop] for stop in stops]
    return to_json(body)


def warm_up(geo: Geo) -> None:
    """Compile or load the kernels of the steps, with a route that stays at a vertex."""
    points = geo.locations([geo.router.ids[0]] * 2)
    steps_of(geo, standstill(points, np.zeros(2, np.int64)), Measures(0, 0, 0), "geojson")


def _stops(request: Request) -> list[int]:
    if "waypoints" not in request.options:
        return list(range(len(request.points)))
    stops: list[int] = request.indices("waypoints").tolist()
    if stops != sorted({0, *stops, len(request.points) - 1}):
        reason = "must rise from the first coordinate to the last"
        raise OsrmError("InvalidValue", f"The indices in `waypoints` {reason}.")
    return stops


def _parts(geo: Geo, places: Places, walk: bool) -> tuple[list[Measures], list[Leg]]:
    """From each place to the next: its rounded measures and, if they are needed, its arcs."""
    pairs = np.array(list(pairwise(range(len(places.spots)))))
    measures, walked, digits = [], [], decimals(geo)
    for source, (weight, secondary, way) in enumerate(geo.pricer.pairs(places, pairs).tolist()):
        if way == NO_WAY:
            raise OsrmError("NoRoute", f"No route from coordinate {source} to {source + 1}.")
        if walk or not has_meters(geo):
            walked.append(geo.leg(places, source, source + 1, int(way)))
        meters = geo.in_unit("meters", weight, secondary)
        distance = line_length(geo, walked[-1].points) if meters is None else meters
        exact = weight, duration_of(geo, weight, secondary), distance
        measures.append(Measures(*[rounded(value, digits) for value in exact]))
    return measures, walked


def _total(geo: Geo, parts: list[Measures]) -> Measures:
    if len(parts) == 1:
        return parts[0]
    return Measures(*(rounded(sum(column), decimals(geo)) for column in zip(*parts, strict=True)))


def _overview(geo: Geo, request: Request, walked: list[Leg]) -> Any:
    lines = [leg.points for leg in walked]
    if request.options.get("overview", "simplified") == "simplified":
        x_unit = math.cos(math.radians(lines[0][0, 1])) if geo.geographic else 1.0
        lines = [polyline.simplified(line, x_unit, _OVERVIEW_DETAIL) for line in lines]
    points = np.concatenate([lines[0], *(line[1:] for line in lines[1:])])
    return geometries(points, np.array([0, len(points) - 1]), _form(request))[0]


def _form(request: Request) -> str:
    return request.options.get("geometries", "polyline")


def _annotations(request: Request) -> list[str]:
    wanted = request.options.get("annotations", "")
    return [name for name in _ANNOTATIONS if "true" in wanted or name in wanted] if wanted else []


def _details(geo: Geo, request: Request, course: Course, total: Measures) -> Json:
    details: Json = {}
    if request.flag("steps"):
        steps = steps_of(geo, course, total, _form(request))
        details |= {"steps": steps, "summary": summary_of(steps)}
    if wanted := _annotations(request):
        details["annotation"] = _annotation(geo, course, wanted)
    return details


def _annotation(geo: Geo, course: Course, wanted: list[str]) -> Json:
    weight, duration, distance = segment_measures(geo, course)
    speed = np.divide(distance, duration, out=np.zeros(len(duration)), where=duration > 0)
    columns = {"weight": weight, "duration": duration, "distance": distance, "speed": speed}
    annotation: Json = {
        name: columns[name].round(decimals(geo) + 2) for name in wanted if name in columns
    }
    if "nodes" in wanted:
        annotation["nodes"] = geo.drawing.point_ids(course.numbers)
    if "datasources" in wanted:
        annotation["datasources"] = [0] * len(duration)
        annotation["metadata"] = {"datasource_names": ["profile"]}
    return annotation
