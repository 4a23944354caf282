"""`/table/v1`: the durations and lengths of the best routes from sources to destinations."""

from itertools import product

import numpy as np

from app.api.osrm.course import line_length
from app.api.osrm.measures import decimals, duration_of, has_meters
from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from app.api.osrm.waypoints import Json, snap, waypoints
from app.http.encoding import table_json, to_json
from app.http.limits import Limits
from oracle_core.geo import Geo
from oracle_core.geo.index.edge_index import spots_in
from oracle_core.geo.lengths import lengths
from oracle_core.geo.place_costs import NO_WAY
from oracle_core.geo.place_pairs import Places
from oracle_core.support.arrays import Array, Bools, Floats, Int64s

_WALK_COST = 100  # cells that one traced route is worth


def cost(geo: Geo, request: Request, limits: Limits) -> int:
    cells = len(request.indices("sources")) * len(request.indices("destinations"))
    limits.check("max_cells", cells)
    if _wants(request, "distance") and not has_meters(geo):
        cells *= _WALK_COST
        if cells > limits.max_cells:
            reason = "This graph stores no metres, so each distance takes a whole route"
            raise OsrmError("TooBig", f"{reason}: at most {limits.max_cells // _WALK_COST:,}.")
    return cells + len(request.points)


def answer(geo: Geo, request: Request) -> bytes:
    speed, factor = _positive(request, "fallback_speed"), _positive(request, "scale_factor")
    sources, targets = request.indices("sources"), request.indices("destinations")
    places = geo.pricer.places(snap(geo, request)[:, 0])
    tables = _tables(geo, request, places, (sources, targets))
    body: Json = {"code": "Ok"}
    if speed:
        points = _fallback_points(request, places.spots)
        crow = lengths(points[sources, None], points[None, targets], geo.geographic)
        body["fallback_speed_cells"] = np.argwhere(_fall_back(tables, crow, speed)).tolist()
    if factor and "durations" in tables:
        tables["durations"] = tables["durations"] * factor
    if not request.flag("skip_waypoints"):
        described = waypoints(geo, request, spots_in(places.spots))
        body["sources"] = [described[row] for row in sources.tolist()]
        body["destinations"] = [described[row] for row in targets.tolist()]
    members = [to_json(body)[:-1]]
    for name, table in tables.items():
        members.append(b'"%b":%b' % (name.encode(), table_json(table.round(decimals(geo)))))
    return b",".join(members) + b"}"


def _wants(request: Request, measure: str) -> bool:
    return measure in request.options.get("annotations", "duration")


def _positive(request: Request, name: str) -> float | None:
    value = float(request.options[name]) if name in request.options else None
    if value == 0:
        raise OsrmError("InvalidOptions", f"`{name}` must be above 0.")
    return value


def _tables(
    geo: Geo, request: Request, places: Places, sides: tuple[Int64s, Int64s]
) -> dict[str, Floats]:
    weight, secondary = geo.pricer.matrix(places, *sides)
    tables = {}
    if _wants(request, "duration"):
        tables["durations"] = duration_of(geo, weight, secondary)
    if _wants(request, "distance"):
        meters = geo.in_unit("meters", weight, secondary)
        tables["distances"] = _line_lengths(geo, places, *sides) if meters is None else meters
    return tables


def _line_lengths(geo: Geo, places: Places, sources: Int64s, targets: Int64s) -> Floats:
    pairs = list(product(sources.tolist(), targets.tolist()))
    ways = geo.pricer.pairs(places, np.array(pairs))[:, 2].astype(int).tolist()
    cells = [
        np.inf if way == NO_WAY else line_length(geo, geo.leg(places, *pair, way).points)
        for pair, way in zip(pairs, ways, strict=True)
    ]
    return np.reshape(cells, (len(sources), len(targets)))


def _fallback_points(request: Request, spots: Array) -> Floats:
    if request.options.get("fallback_coordinate") == "snapped":
        return np.column_stack([spots["x"], spots["y"]])
    return request.points


def _fall_back(tables: dict[str, Floats], crow: Floats, speed: float) -> Bools:
    """Put straight lines in the unreachable cells, and say which they were."""
    unreachable: Bools = np.isinf(next(iter(tables.values())))
    for name, table in tables.items():
        tables[name] = np.where(unreachable, crow / speed if name == "durations" else crow, table)
    return unreachable
