"""`/match/v1`: the routes that a trace of noisy points most probably took."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from app.api.osrm.legs_json import route_json
from app.api.osrm.options import GENERAL, LEGS, SIZE, STOPS, flag, option, several
from app.api.osrm.parsing import Request
from app.api.osrm.refusals import OsrmError
from app.api.osrm.schema import OsrmRoute, OsrmWaypoint
from app.api.osrm.services.definition import OsrmService
from app.api.osrm.waypoints import Json, approaches, bearings, stops_of, waypoints
from app.http.encoding import to_json
from app.http.limits import Limits
from oracle_core.geo import Geo, Matching, PointError
from oracle_core.support.arrays import Floats, Int64s
from oracle_core.support.checkpoints import checkpoint

_TIDY_METERS, _TIDY_SECONDS = 15, 5
_WORST_ACCURACY = 0.05  # of the default radius, which is 100 m on the earth

_OPTIONS = {
    **LEGS,
    "timestamps": option(
        several(SIZE), "For each coordinate, its time in seconds, separated by `;`.", list[float]
    ),
    "gaps": option("split|ignore", "`split` at a long pause in `timestamps`, or `ignore` it."),
    "tidy": flag("`true` leaves out points within 15 m or 5 s of the one before, or `false`."),
    "waypoints": STOPS,
    **GENERAL,
    "radiuses": GENERAL["radiuses"]._replace(
        description="For each coordinate, its standard deviation in metres or nothing, by `;`."
    ),
}


class OsrmMatching(OsrmRoute):
    confidence: float = Field(description="From 0 to 1.")


class OsrmTracepoint(OsrmWaypoint):
    matchings_index: int
    waypoint_index: int | None = Field(description="Null if `waypoints` leaves it out.")
    alternatives_count: int = Field(description="Other edges that it may have been on.")


class OsrmMatchAnswer(BaseModel):
    code: Literal["Ok"]
    matchings: list[OsrmMatching]
    tracepoints: list[OsrmTracepoint | None] = []


def _answer(geo: Geo, request: Request, limits: Limits) -> bytes:
    if len(request.points) < 2:
        raise OsrmError("InvalidOptions", "A trace needs at least two coordinates.")
    limits.check("max_trace_points", len(request.points))
    stops, times = stops_of(request), _times(request)
    kept = np.arange(len(request.points))
    if request.flag("tidy"):
        kept = _tidied(geo, request.points, times, stops or [])
    matchings = _matchings(geo, request, times, kept)
    if stops is not None and len(stops) < len(request.points):
        matchings = [_with_stops(matchings, kept, stops)]
    else:
        stops = None
    described = [
        {"confidence": round(each.confidence, 6), **route_json(geo, request, each)}
        for each in matchings
    ]
    body: Json = {"code": "Ok", "matchings": described}
    if not request.flag("skip_waypoints"):
        body["tracepoints"] = _tracepoints(request, matchings, kept, stops)
    return to_json(body)


def _times(request: Request) -> Floats | None:
    times = np.array(request.for_each_point("timestamps"), np.float64)
    if (times[1:] < times[:-1]).any():
        raise OsrmError("InvalidValue", "`timestamps` must not fall.")
    return times if len(times) else None


def _tidied(geo: Geo, points: Floats, times: Floats | None, stops: list[int]) -> Int64s:
    """The points that are far enough, along the trace and in time, from the last one kept."""
    checkpoint(1000 * len(points))
    with np.errstate(all="ignore"):  # what is no position is kept, and refused later
        along = [0.0, *geo.straight_lengths(points[:-1], points[1:]).cumsum().tolist()]
    clock = (_TIDY_SECONDS * np.arange(len(points)) if times is None else times).tolist()
    kept, needed = [0], {*stops, len(points) - 1}
    for point in range(1, len(points)):
        is_near = geo.geographic and along[point] - along[kept[-1]] < _TIDY_METERS
        if point in needed or not (is_near or clock[point] - clock[kept[-1]] < _TIDY_SECONDS):
            kept.append(point)
    return np.array(kept)


def _matchings(geo: Geo, request: Request, times: Floats | None, kept: Int64s) -> list[Matching]:
    worst, rows = _WORST_ACCURACY * geo.default_radius, kept.tolist()
    accuracy = [
        worst if text == "unlimited" else min(float(text), worst) if text else None
        for text in request.for_each_point("radiuses")
    ]
    headings, sides = bearings(request), approaches(request)
    try:
        match = geo.match(
            request.points[kept],
            None if times is None else times[kept],
            [accuracy[row] for row in rows] if accuracy else None,
            gaps="ignore" if request.options.get("gaps") == "ignore" else "split",
            bearings=[headings[row] for row in rows] if headings else None,
            approaches=[sides[row] for row in rows] if sides else None,
        )
    except PointError as error:
        error.index = rows[error.index]
        raise
    if not match.matchings:
        advice = "If it is noisy, give wider `radiuses`"
        raise OsrmError("NoMatch", f"No two coordinates lie near one route. {advice}.")
    return match.matchings


def _with_stops(matchings: list[Matching], kept: Int64s, stops: list[int]) -> Matching:
    if len(matchings) > 1:
        reason = f"but the trace breaks into {len(matchings)}"
        raise OsrmError("NoMatch", f"`waypoints` needs one matching, {reason}.")
    matched = kept[matchings[0].indices]
    if len(lost := np.setdiff1d(stops, matched)):
        raise OsrmError("NoMatch", f"Coordinate {lost[0]} is in `waypoints`, but is not matched.")
    return matchings[0].with_stops(matched.searchsorted(stops).tolist())


def _tracepoints(
    request: Request, matchings: list[Matching], kept: Int64s, stops: list[int] | None
) -> list[Json | None]:
    tracepoints: list[Json | None] = [None] * len(request.points)
    for number, matching in enumerate(matchings):
        indices = kept[matching.indices].tolist()
        leg_at = {index: leg for leg, index in enumerate(stops or indices)}
        described = waypoints(request, matching.snaps)
        for index, rivals, point in zip(indices, matching.rivals, described, strict=True):
            point["matchings_index"], point["waypoint_index"] = number, leg_at.get(index)
            point["alternatives_count"] = rivals
            tracepoints[index] = point
    return tracepoints


SERVICE = OsrmService(
    "match", __doc__, _OPTIONS, _answer, OsrmMatchAnswer, example="-1.25,52.351;-1.249,52.3512"
)
