"""`/nearest/v1`: the nearest points of the edges around one coordinate."""

from typing import Literal

from pydantic import BaseModel

from app.api.osrm.options import GENERAL, WHOLE, option
from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from app.api.osrm.schema import OsrmWaypoint
from app.api.osrm.services.definition import OsrmService
from app.api.osrm.waypoints import bearings, is_strict, radii, waypoints
from app.http.encoding import to_json
from app.http.limits import Limits
from oracle_core.geo import Geo

_MOST_EDGES = 100

_OPTIONS = {"number": option(WHOLE, "How many edges to find, from 1 to 100.", int), **GENERAL}


class OsrmNearestAnswer(BaseModel):
    code: Literal["Ok"]
    waypoints: list[OsrmWaypoint] = []


def _check(request: Request) -> None:
    if len(request.points) != 1:
        raise OsrmError("InvalidOptions", "The nearest service takes one coordinate.")
    if _number(request) < 1:
        raise OsrmError("InvalidOptions", "`number` must be at least 1.")
    if _number(request) > _MOST_EDGES:
        raise OsrmError("TooBig", f"`number` can be at most {_MOST_EDGES}.")


def _answer(geo: Geo, request: Request, limits: Limits) -> bytes:
    _check(request)
    (radius,), (bearing,) = radii(geo, request) or [None], bearings(request) or [None]
    point, strict = request.points[0].tolist(), is_strict(request)
    snaps = geo.nearest(point, _number(request), radius=radius, bearing=bearing, strict=strict)
    if request.flag("skip_waypoints"):
        return to_json({"code": "Ok"})
    described = waypoints(request, snaps)
    for waypoint, snap in zip(described, snaps, strict=True):
        waypoint["nodes"] = snap.segment
    return to_json({"code": "Ok", "waypoints": described})


def _number(request: Request) -> int:
    return int(request.options.get("number", 1))


SERVICE = OsrmService(
    "nearest", __doc__, _OPTIONS, _answer, OsrmNearestAnswer, example="-1.25,52.35"
)
