"""`/table/v1`: the durations and lengths of the best routes from sources to destinations."""

from typing import Literal

import numpy as np
from pydantic import BaseModel

from app.api.osrm.options import GENERAL, SIZE, WHOLE, option, several
from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from app.api.osrm.rounding import decimals_of
from app.api.osrm.schema import OsrmWaypoint
from app.api.osrm.services.definition import OsrmService
from app.api.osrm.waypoints import Json, snap, waypoints
from app.http.encoding import table_json, to_json
from app.http.limits import Limits
from oracle_core.geo import Geo
from oracle_core.support.arrays import Bools, Floats
from oracle_core.support.checkpoints import checkpoint

_WALK_COST = 100  # cells that one traced route is worth

_INDICES = option(
    f"all|{several(WHOLE)}", "`all`, or indices of coordinates separated by `;`.", list[int] | str
)
_OPTIONS = {
    "sources": _INDICES,
    "destinations": _INDICES,
    "annotations": option(
        several("duration|distance", ","),
        "`duration`, `distance` or `duration,distance`.",
        bool | list[str],
        separator=",",
        for_booleans=("duration", "duration,distance"),
    ),
    "fallback_speed": option(SIZE, "Metres per second, in a straight line, for null cells.", float),
    "fallback_coordinate": option("input|snapped", "That line's ends: `input` or `snapped`."),
    "scale_factor": option(SIZE, "A number that multiplies the durations.", float),
    **GENERAL,
}


class OsrmTableAnswer(BaseModel):
    code: Literal["Ok"]
    durations: list[list[float | None]] = []
    distances: list[list[float | None]] = []
    sources: list[OsrmWaypoint] = []
    destinations: list[OsrmWaypoint] = []
    fallback_speed_cells: list[tuple[int, int]] = []


def _check(geo: Geo, request: Request, limits: Limits) -> None:
    cells = len(request.indices("sources")) * len(request.indices("destinations"))
    limits.check("max_cells", cells)
    if _wants(request, "distance") and "meters" not in (geo.unit, geo.secondary_unit):
        cells *= _WALK_COST
        if cells > limits.max_cells:
            reason = "This graph stores no metres, so each distance takes a whole route"
            raise OsrmError("TooBig", f"{reason}: at most {limits.max_cells // _WALK_COST:,}.")


def _answer(geo: Geo, request: Request, limits: Limits) -> bytes:
    _check(geo, request, limits)
    speed, factor = _positive(request, "fallback_speed"), _positive(request, "scale_factor")
    sources, targets = request.indices("sources"), request.indices("destinations")
    snaps = snap(geo, request)
    table = geo.table(snaps, sources, targets, lengths=_wants(request, "distance"))
    tables = {"durations": table.duration} if _wants(request, "duration") else {}
    if table.length is not None:
        tables["distances"] = table.length
    body: Json = {"code": "Ok"}
    if speed:
        snapped = request.options.get("fallback_coordinate") == "snapped"
        points = snaps.locations if snapped else request.points
        checkpoint(100 * table.duration.size, memory=80 * table.duration.size)
        crow = geo.straight_lengths(points[sources, None], points[None, targets])
        body["fallback_speed_cells"] = np.argwhere(_fall_back(tables, crow, speed)).copy()
    if factor and "durations" in tables:
        tables["durations"] = tables["durations"] * factor
    if not request.flag("skip_waypoints"):
        described = waypoints(request, snaps)
        body["sources"] = [described[row] for row in sources.tolist()]
        body["destinations"] = [described[row] for row in targets.tolist()]
    written = {name: table_json(cells.round(decimals_of(geo))) for name, cells in tables.items()}
    return to_json(body | written)


def _wants(request: Request, measure: str) -> bool:
    return measure in request.options.get("annotations", "duration")


def _positive(request: Request, name: str) -> float | None:
    value = float(request.options[name]) if name in request.options else None
    if value == 0:
        raise OsrmError("InvalidOptions", f"`{name}` must be above 0.")
    return value


def _fall_back(tables: dict[str, Floats], crow: Floats, speed: float) -> Bools:
    """Put straight lines in the unreachable cells, and say which they were."""
    unreachable: Bools = np.isinf(next(iter(tables.values())))
    for name, table in tables.items():
        tables[name] = np.where(unreachable, crow / speed if name == "durations" else crow, table)
    return unreachable


SERVICE = OsrmService("table", __doc__, _OPTIONS, _answer, OsrmTableAnswer)
