"""`/nearest/v1`: the nearest points of the edges around one coordinate."""

from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from app.api.osrm.waypoints import snap, waypoints
from app.http.encoding import to_json
from app.http.limits import Limits
from oracle_core.geo import Geo
from oracle_core.geo.index.edge_index import spots_in

_MOST_EDGES = 100
_EDGE_COST = 10  # in distance queries


def cost(geo: Geo, request: Request, limits: Limits) -> int:
    if len(request.points) != 1:
        raise OsrmError("InvalidOptions", "The nearest service takes one coordinate.")
    if _number(request) < 1:
        raise OsrmError("InvalidOptions", "`number` must be at least 1.")
    if _number(request) > _MOST_EDGES:
        raise OsrmError("TooBig", f"`number` can be at most {_MOST_EDGES}.")
    return _number(request) * _EDGE_COST


def answer(geo: Geo, request: Request) -> bytes:
    spots = snap(geo, request, _number(request))[0]
    if request.flag("skip_waypoints"):
        return to_json({"code": "Ok"})
    found = [spot for spot in spots_in(spots) if spot.edge >= 0]
    described = waypoints(geo, request, found)
    for waypoint, spot in zip(described, found, strict=True):
        waypoint["nodes"] = geo.drawing.segment_ids(spot)
    return to_json({"code": "Ok", "waypoints": described})


def _number(request: Request) -> int:
    return int(request.options.get("number", 1))
