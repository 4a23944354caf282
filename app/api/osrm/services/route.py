"""`/route/v1`: the best route through the coordinates in their order, leg by leg."""

from typing import Literal

from pydantic import BaseModel

from app.api.osrm.legs_json import route_json
from app.api.osrm.options import FLAG, GENERAL, LEGS, STOPS, WHOLE, option
from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from app.api.osrm.schema import OsrmRoute, OsrmWaypoint
from app.api.osrm.services.definition import OsrmService
from app.api.osrm.waypoints import Json, snap, stops_of, waypoints
from app.http.encoding import to_json
from app.http.limits import Limits
from oracle_core.geo import Geo

_OPTIONS = {
    **LEGS,
    "waypoints": STOPS,
    "alternatives": option(
        f"{FLAG}|{WHOLE}",
        "How many other routes to look for: a number, `true` for one, or `false`.",
        bool | int,
    ),
    "continue_straight": option(
        f"{FLAG}|default",
        "`true` forbids turning round at a stop; `false` or `default`.",
        bool | str,
    ),
    **GENERAL,
}


class OsrmRouteAnswer(BaseModel):
    code: Literal["Ok"]
    routes: list[OsrmRoute]
    waypoints: list[OsrmWaypoint] = []


def _check(request: Request, limits: Limits) -> None:
    if len(request.points) < 2:
        raise OsrmError("InvalidOptions", "A route needs at least two coordinates.")
    limits.check("max_stops", len(request.points))


def _answer(geo: Geo, request: Request, limits: Limits) -> bytes:
    _check(request, limits)
    stops = stops_of(request)
    snaps = snap(geo, request)
    straight = request.flag("continue_straight")
    wanted = request.options.get("alternatives", "false")
    count = int(wanted) if wanted.isdigit() else int(wanted == "true")
    best = geo.directions(snaps, stops=stops, continue_straight=straight, alternatives=count)
    routes = [route_json(geo, request, each) for each in (best, *best.alternatives)]
    body: Json = {"code": "Ok", "routes": routes}
    if not request.flag("skip_waypoints"):
        body["waypoints"] = waypoints(request, snaps if stops is None else snaps.take(stops))
    return to_json(body)


SERVICE = OsrmService("route", __doc__, _OPTIONS, _answer, OsrmRouteAnswer)
