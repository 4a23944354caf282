"""The map page's files, and what it needs beyond the public routes."""

import math
import re
import statistics
from functools import cache
from pathlib import Path
from time import perf_counter_ns
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field

from app.api.native.pair_answers import geo_of
from app.api.native.requests import IdPairQuery
from app.api.page.map_arrays import Box, network_bytes
from app.http.context import context_of
from app.http.encoding import json_response, to_json
from app.http.problems import Code, documented
from oracle_core import Oracle
from oracle_core.errors import OptionError
from oracle_core.support.checkpoints import checkpoint

router = APIRouter(tags=["map page"])

_STATIC = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_FILE_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'",
    "Referrer-Policy": "no-referrer",  # the page's address may hold an API key
    "X-Content-Type-Options": "nosniff",
}
_BINARY = "application/octet-stream"
_TIMED_REPEATS = 9
_MOST_CHANGES = 50_000
# In the report of how the input was understood: the format, or columns that only its data has.
_SIGNS_OF_OSM = re.compile(r"^osm$|\bOSM|'osm_?(way_?)?id'|Overture")


class Summary(BaseModel):
    engine: str
    vertices: int
    arcs: int
    bytes: int
    unit: str
    checksum: str
    geographic: bool
    bounds: Box | None = Field(description="x0, y0, x1, y1; null without coordinates.")
    profile: str = Field(description="The oracle's name, or empty.")
    profiles: list[str] = Field(description="The names of all that the server has.")
    update: dict[str, int] | None = Field(description="What differs from the build, if updated.")
    openstreetmap: bool = Field(description="Whether the data is theirs, and needs their credit.")


class Changes(BaseModel):
    start: list[tuple[float, float]]
    end: list[tuple[float, float]]
    slowdown: list[float | None] = Field(description="Time now over time as built; null if closed.")
    complete: bool = Field(description="False if these are a sample.")


class Cost(BaseModel):
    microseconds: float = Field(description="The median of a few repeats, called from Python.")
    work: dict[str, float] = Field(description="The counts of `/explain`.")


@router.get("/page/summary", response_model=Summary)
async def page_summary(request: Request) -> Response:
    """What the map page starts from. The routes under `/page` may change with the page."""
    context = context_of(request)
    oracle, profiles = context.oracle, context.service.profiles
    geo = oracle.geo
    summary = Summary.model_validate(
        {
            **oracle.info(),
            "geographic": geo is not None and geo.geographic,
            "bounds": geo and geo.bounds,
            "profile": context.profile,
            "profiles": profiles.names if profiles.are_named else [],
            "openstreetmap": _is_openstreetmap(oracle),
        }
    )
    return json_response(to_json(summary.model_dump()))


@router.get(
    "/page/network",
    response_class=Response,
    responses={
        200: {"content": {_BINARY: {"schema": {"type": "string", "format": "binary"}}}},
        **documented(Code.INVALID_REQUEST, Code.NO_COORDINATES),
    },
)
async def page_network(
    request: Request, box: Annotated[str | None, Query(description="`X0,Y0,X1,Y1`")] = None
) -> Response:
    """The edges that the map page draws."""
    context = context_of(request)
    oracle, corners = context.oracle, None if box is None else _box(box)
    content = await context.compute(lambda: network_bytes(oracle, corners))
    return Response(content, media_type=_BINARY)


@router.get("/page/changes", response_model=Changes, responses=documented(Code.NO_COORDINATES))
async def page_changes(request: Request) -> Response:
    """The segments that an update has changed."""
    context = context_of(request)

    def answer() -> bytes:
        changes = geo_of(context.oracle).changes(_MOST_CHANGES)
        return to_json(changes._replace(slowdown=changes.slowdown.round(2))._asdict())

    return json_response(await context.compute(answer))


@router.get(
    "/page/cost",
    response_model=Cost,
    responses=documented(Code.UNKNOWN_VERTEX, Code.INVALID_REQUEST),
)
async def page_cost(request: Request, query: Annotated[IdPairQuery, Query()]) -> Response:
    """How long one distance query takes in the server."""
    context = context_of(request)
    return json_response(await context.compute(lambda: _cost_json(context.oracle, query)))


@router.get("/", include_in_schema=False)
async def page() -> Response:
    return _file("index.html")


@router.get("/page/{name}", include_in_schema=False)
async def page_file(name: str) -> Response:
    return _file(name)


def _is_openstreetmap(oracle: Oracle) -> bool:
    info = oracle.info()
    if "input" in info:
        return any(map(_SIGNS_OF_OSM.search, info["input"].values()))
    # Format 1 has no such report. Only that reader gave it both metrics, and ids with gaps.
    ids, metrics = oracle.ids, {oracle.unit, oracle.secondary_unit}
    has_gaps = not ids.is_text and int(ids[-1]) - int(ids[0]) >= len(ids)
    return info["coordinates"] == "geographic" and metrics == {"seconds", "meters"} and has_gaps


def _cost_json(oracle: Oracle, query: IdPairQuery) -> bytes:
    source, target = oracle.ids.parse(query.source), oracle.ids.parse(query.target)
    nanoseconds = []
    for _ in range(_TIMED_REPEATS):
        checkpoint()
        started = perf_counter_ns()
        oracle.distance(source, target)
        nanoseconds.append(perf_counter_ns() - started)
    # Straight from the engine, which spares turning whole pieces into ids and coordinates.
    nodes = oracle.ids.vertex(source), oracle.router.target_node(oracle.ids.vertex(target))
    work: dict[str, Any] = oracle.router.engine.explain(*nodes)
    counts = {name: value for name, value in work.items() if type(value) is int}
    cost = {"microseconds": statistics.median(nanoseconds) / 1000, "work": counts}
    return to_json(cost)


def _file(name: str) -> Response:
    if name not in _files():
        raise HTTPException(404)
    return Response(_files()[name], 200, _FILE_HEADERS, _MEDIA_TYPES[Path(name).suffix])


@cache
def _files() -> dict[str, bytes]:
    paths = [path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES]
    return {path.name: path.read_bytes() for path in paths}


def _box(text: str) -> Box:
    try:
        x0, y0, x1, y1 = map(float, text.split(",", 4))
        if -math.inf < x0 <= x1 < math.inf and -math.inf < y0 <= y1 < math.inf:
            return x0, y0, x1, y1
    except ValueError:
        pass
    raise OptionError(f"box must be X0,Y0,X1,Y1 with the lower corner first, not {text!r:.100}")
