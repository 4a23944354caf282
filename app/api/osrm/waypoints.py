"""Snap a request's coordinates, and describe where they landed."""

from typing import Any

from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from oracle_core.geo import Geo
from oracle_core.geo.index.edge_index import Spot
from oracle_core.geo.index.nearest_edges import BEARING, RADIUS, SPREAD
from oracle_core.support.arrays import Array, Floats

Json = dict[str, Any]

_UNLIMITED = 50  # times the default radius
_DECIMALS = 7  # OpenStreetMap's own, so that a junction's location snaps to the junction again


def snap(geo: Geo, request: Request, count: int = 1) -> Array:
    """For each coordinate, a row of `count` spots."""
    queries = geo.snapper.queries(request.points)
    for row, radius in enumerate(request.for_each_point("radiuses")):
        if radius:
            widest = _UNLIMITED * geo.default_radius
            queries[row, RADIUS] = widest if radius == "unlimited" else float(radius)
    for row, bearing in enumerate(request.for_each_point("bearings")):
        if bearing:
            degrees, spread = map(float, bearing.split(","))
            if degrees > 360 or spread > 180:
                reason = "a bearing is at most 360, and its range at most 180"
                raise OsrmError("InvalidOptions", f"`bearings` cannot hold {bearing}: {reason}.")
            queries[row, BEARING], queries[row, SPREAD] = degrees, spread
    return geo.snapper.snap(queries, request.options.get("snapping") == "any", count)


def waypoints(geo: Geo, request: Request, spots: list[Spot]) -> list[Json]:
    hint = {} if request.options.get("generate_hints") == "false" else {"hint": ""}
    name, scale = geo.drawing.name, 10**_DECIMALS
    return [
        {
            "location": (round(spot.x * scale) / scale, round(spot.y * scale) / scale),
            "name": name(max(spot.forward, spot.backward)),
            "distance": round(spot.offset * scale) / scale,
            **hint,
        }
        for spot in spots
    ]


def locations(points: Floats) -> Floats:
    return points.round(_DECIMALS)
