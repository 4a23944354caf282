"""`/trip/v1`: the shortest way that is found to visit all the coordinates, in any order."""

import math
from typing import Literal

from pydantic import BaseModel, Field

from app.api.osrm.legs_json import route_json
from app.api.osrm.options import GENERAL, LEGS, flag, option
from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from app.api.osrm.schema import OsrmRoute, OsrmWaypoint
from app.api.osrm.services.definition import OsrmService
from app.api.osrm.waypoints import Json, snap, waypoints
from app.http.encoding import to_json
from app.http.limits import Limits
from oracle_core.geo import Geo

_OPTIONS = {
    "roundtrip": flag("`true` returns to the start, or `false`."),
    "source": option("any|first", "`any`, or `first` to start at the first coordinate."),
    "destination": option("any|last", "`any`, or `last` to end at the last coordinate."),
    **LEGS,
    **GENERAL,
}


class OsrmTripWaypoint(OsrmWaypoint):
    trips_index: int
    waypoint_index: int = Field(description="Its place in the trip.")


class OsrmTripAnswer(BaseModel):
    code: Literal["Ok"]
    trips: list[OsrmRoute]
    waypoints: list[OsrmTripWaypoint] = []


def _answer(geo: Geo, request: Request, limits: Limits) -> bytes:
    if len(request.points) < 2:
        raise OsrmError("InvalidOptions", "A trip needs at least two coordinates.")
    limits.check("max_tour_stops", len(request.points))
    snaps, roundtrip = snap(geo, request), request.options.get("roundtrip") != "false"
    order, distance = geo.tour(
        snaps,
        roundtrip=roundtrip,
        fix_first=request.options.get("source") == "first",
        fix_last=request.options.get("destination") == "last",
    )
    if distance == math.inf:
        raise OsrmError("NoTrips", "No trip was found that visits all the coordinates.")
    directions = geo.directions(snaps.take(order + order[:1] if roundtrip else order))
    body: Json = {"code": "Ok", "trips": [route_json(geo, request, directions)]}
    if not request.flag("skip_waypoints"):
        body["waypoints"] = described = waypoints(request, snaps)
        for position, stop in enumerate(order):
            described[stop] |= {"trips_index": 0, "waypoint_index": position}
    return to_json(body)


SERVICE = OsrmService("trip", __doc__, _OPTIONS, _answer, OsrmTripAnswer)
