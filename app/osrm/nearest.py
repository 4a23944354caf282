"""`/nearest/v1`: the nearest points of the edges around one coordinate."""

import numpy as np

from app.encoding import to_json
from app.limits import Limits
from app.osrm.errors import OsrmError
from app.osrm.parsing import Request
from app.osrm.waypoints import snap, waypoints
from oracle_core.arrays import Array
from oracle_core.geo import Geo
from oracle_core.geo.tracing import trace
from oracle_core.graph.ids import VertexId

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
    spots = spots[spots["edge"] >= 0]
    described = waypoints(geo, request, spots)
    for waypoint, nodes in zip(described, _segment_ends(geo, spots), strict=True):
        waypoint["nodes"] = nodes
    return to_json({"code": "Ok", "waypoints": described})


def _number(request: Request) -> int:
    return int(request.options.get("number", 1))


def _segment_ends(geo: Geo, spots: Array) -> list[list[VertexId]]:
    """The ids of the points before and after each spot, in a direction of travel."""
    index = geo.drawing.index
    first, _, numbers = trace(index, index.edge_arc[spots["edge"]], chain=False)
    starts = np.minimum(first[:-1] + spots["corner"].astype(int), first[1:] - 2).tolist()
    return [
        geo.drawing.point_ids(numbers[start : start + 2])[:: 1 if forward >= 0 else -1]
        for start, forward in zip(starts, spots["forward"].tolist(), strict=True)
    ]
