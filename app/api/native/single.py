"""The routes for one pair or one point, and their short cuts."""

import re
from collections.abc import Callable
from typing import Annotated
from urllib.parse import unquote_plus

from fastapi import APIRouter, Query, Request, Response

from app.api.native import responses
from app.api.native.pair_answers import answer_json, geo_of, pair_json, snap_answer
from app.api.native.requests import IdPairQuery, NearestQuery, PairQuery, PathQuery
from app.http.context import context_of
from app.http.encoding import json_response
from app.http.limits import Limits
from app.http.problems import Code, documented
from oracle_core import Oracle

POINT_ERRORS = (Code.INVALID_REQUEST, Code.NO_COORDINATES, Code.POINT_TOO_FAR)
PLACE_ERRORS = (Code.UNKNOWN_VERTEX, *POINT_ERRORS)

_PLAIN_IDS = re.compile(r"source=([^&%+]*)&target=([^&%+]*)(?:&profile=[^&]*)?")

router = APIRouter(tags=["queries"])


@router.get("/distance", response_model=responses.Distance, responses=documented(*PLACE_ERRORS))
async def distance(request: Request, query: Annotated[PairQuery, Query()]) -> Response:
    """The exact distance from one vertex or point to another."""
    return await _answer(request, lambda oracle: _distance_json(oracle, query))


@router.get("/path", response_model=responses.Path, responses=documented(*PLACE_ERRORS))
async def path(request: Request, query: Annotated[PathQuery, Query()]) -> Response:
    """A shortest path from one vertex or point to another."""
    return await _answer(request, lambda oracle: _path_json(oracle, query))


@router.get("/nearest", response_model=responses.SnapAnswer, responses=documented(*POINT_ERRORS))
async def nearest(request: Request, query: Annotated[NearestQuery, Query()]) -> Response:
    """The nearest point on an edge."""
    return await _answer(request, lambda oracle: _nearest_json(oracle, query))


@router.get(
    "/explain",
    response_model=responses.Explanation,
    responses=documented(Code.UNKNOWN_VERTEX, Code.INVALID_REQUEST),
)
async def explain(request: Request, query: Annotated[IdPairQuery, Query()]) -> Response:
    """How a distance was found: the pieces, each level's last exit, diagrams and look-ups."""
    return await _answer(request, lambda oracle: _explanation_json(oracle, query))


def id_shortcut(oracle: Oracle, query: bytes) -> bytes | None:
    """`/distance` between two ids is one call of the engine, so it needs no budget."""
    ids = _PLAIN_IDS.fullmatch(query.decode("latin-1"))
    return ids and pair_json(oracle, ids[1], ids[2], False)


def pair_shortcut(oracle: Oracle, _limits: Limits, path: str, query: bytes) -> bytes:
    if ids := _PLAIN_IDS.fullmatch(query.decode("latin-1")):
        return pair_json(oracle, ids[1], ids[2], path == "/path")
    if path == "/path":
        return _path_json(oracle, PathQuery.model_validate(_fields(query)))
    return _distance_json(oracle, PairQuery.model_validate(_fields(query)))


def nearest_shortcut(oracle: Oracle, _limits: Limits, _path: str, query: bytes) -> bytes:
    return _nearest_json(oracle, NearestQuery.model_validate(_fields(query)))


async def _answer(request: Request, answer: Callable[[Oracle], bytes]) -> Response:
    context = context_of(request)
    return json_response(await context.compute(lambda: answer(context.oracle)))


def _distance_json(oracle: Oracle, query: PairQuery) -> bytes:
    return pair_json(oracle, *query.ends(), False, query.ids, query)


def _path_json(oracle: Oracle, query: PathQuery) -> bytes:
    return pair_json(oracle, *query.ends(), True, query.ids, query, alternatives=query.alternatives)


def _explanation_json(oracle: Oracle, query: IdPairQuery) -> bytes:
    source, target = oracle.ids.parse(query.source), oracle.ids.parse(query.target)
    return answer_json(oracle.explain(source, target), query.ids)


def _nearest_json(oracle: Oracle, query: NearestQuery) -> bytes:
    snap = query.stop("at", query.at, query.bearing).snap(geo_of(oracle, query))
    return answer_json(snap_answer(snap), query.ids)


def _fields(query: bytes) -> dict[str, str]:
    """What Starlette reads from a query string, in a fraction of its time."""
    text = query.decode("latin-1")
    parts = [part.partition("=") for part in text.split("&")]
    if "%" in text or "+" in text:
        return {unquote_plus(name): unquote_plus(value) for name, _, value in parts}
    return {name: value for name, _, value in parts}
