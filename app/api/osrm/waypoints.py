"""Snap a request's coordinates, and describe where they landed."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from app.api.osrm.rounding import LOCATION_DECIMALS
from oracle_core.geo import Geo, Snap, Snaps
from oracle_core.support.checkpoints import chunks

Json = dict[str, Any]

_UNLIMITED = 50  # times the default radius
_FEW, _WAYPOINT_NANOSECONDS = 8, 1000


def snap(geo: Geo, request: Request) -> Snaps:
    return geo.snap_all(
        request.points,
        radii=radii(geo, request) or None,
        bearings=bearings(request) or None,
        approaches=approaches(request) or None,
        strict=is_strict(request),
    )


def radii(geo: Geo, request: Request) -> list[float | None]:
    widest = _UNLIMITED * geo.default_radius
    return [
        widest if text == "unlimited" else float(text) if text else None
        for text in request.for_each_point("radiuses")
    ]


def bearings(request: Request) -> list[tuple[float, float] | None]:
    return [_bearing(text) if text else None for text in request.for_each_point("bearings")]


def approaches(request: Request) -> list[str | None]:
    return [text or None for text in request.for_each_point("approaches")]


def stops_of(request: Request) -> list[int] | None:
    if "waypoints" not in request.options:
        return None
    stops: list[int] = request.indices("waypoints").tolist()
    if stops != sorted({0, *stops, len(request.points) - 1}):
        reason = "must rise from the first coordinate to the last"
        raise OsrmError("InvalidValue", f"The indices in `waypoints` {reason}.")
    return stops


def is_strict(request: Request) -> bool:
    return request.options.get("snapping") == "any"


def _bearing(text: str) -> tuple[float, float]:
    degrees, spread = map(float, text.split(","))
    if degrees > 360 or spread > 180:
        reason = "a bearing is at most 360, and its range at most 180"
        raise OsrmError("InvalidOptions", f"`bearings` cannot hold {text}: {reason}.")
    return degrees, spread


def waypoints(request: Request, snaps: Iterable[Snap]) -> list[Json]:
    hint = {} if request.options.get("generate_hints") == "false" else {"hint": ""}
    scale, described = 10**LOCATION_DECIMALS, []
    if isinstance(snaps, Snaps) and len(snaps) > _FEW:
        points, offsets = (np.rint(of * scale) / scale for of in (snaps.locations, snaps.offsets))
        for part in chunks(len(snaps), _WAYPOINT_NANOSECONDS, holds_gil=True):
            columns = points[part].tolist(), snaps.names(part), offsets[part].tolist()
            described += [
                {"location": location, "name": name, "distance": offset, **hint}
                for location, name, offset in zip(*columns, strict=True)
            ]
        return described
    for each in snaps:
        x, y = each.location
        location = round(x * scale) / scale, round(y * scale) / scale
        offset = round(each.offset * scale) / scale
        described.append({"location": location, "name": each.name, "distance": offset, **hint})
    return described
