"""The routes for many pairs."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.native import responses
from app.api.native.bodies import BODY_ERRORS, Body, answer_body, takes
from app.api.native.closures import ClosuresQuery, closes_roads
from app.api.native.npy_answers import NPY, prefers_npy, to_npy
from app.api.native.pair_answers import geo_of
from app.api.native.requests import MatrixBody, PairsBody, Place
from app.api.native.single import PLACE_ERRORS
from app.http.context import context_of
from app.http.encoding import json_response, list_json, table_json, to_json
from app.http.problems import documented
from oracle_core import Oracle
from oracle_core.support.arrays import Floats
from oracle_core.support.checkpoints import checkpoint, chunks

_ERRORS = documented(*PLACE_ERRORS, *BODY_ERRORS)
_BINARY = {"content": {NPY: {"schema": {"type": "string", "format": "binary"}}}}
_LOOK_NANOSECONDS, _RESPELL_NANOSECONDS = 50, 1000  # for a place

router = APIRouter(tags=["queries"])


@router.post(
    "/distance",
    response_model=responses.Distances,
    responses=_ERRORS,
    openapi_extra=takes(PairsBody, pairs=[[1, 2], [2, 3]]),
)
async def distances(request: Request, query: Annotated[ClosuresQuery, Query()]) -> Response:
    """The distance of each pair of places."""
    context = context_of(request)

    def answer(body: Body) -> bytes:
        context.limits.check("max_pairs", body.length("pairs"))
        batch = body.parse(PairsBody)
        ends = [body.column(batch.pairs, end) for end in (0, 1)]
        found = _ask(context.oracle, "distances", ends, batch, query)
        return to_json({"distances": list_json(found)})

    return json_response(await answer_body(request, answer))


@router.post(
    "/matrix",
    response_model=responses.Matrix,
    responses={**_ERRORS, "200": _BINARY},
    openapi_extra=takes(MatrixBody, sources=[1, 2], targets=[3, 4]),
)
async def matrix(request: Request, query: Annotated[ClosuresQuery, Query()]) -> Response:
    """The distance from each source to each target.

    With `Accept: application/x-npy` the answer is a NumPy file of float64, inf for unreachable.
    """
    context, binary = context_of(request), prefers_npy(request.headers.get("accept", ""))

    def answer(body: Body) -> bytes | memoryview:
        context.limits.check("max_cells", body.length("sources") * body.length("targets"))
        table = body.parse(MatrixBody)
        found = _ask(context.oracle, "matrix", (table.sources, table.targets), table, query)
        return to_npy(found) if binary else to_json({"distances": table_json(found)})

    content = await answer_body(request, answer)
    return Response(content, media_type=NPY if binary else "application/json")


def respell_ids(oracle: Oracle, *sides: list[Place]) -> bool:
    """Gives ids the graph's own type, in place. Returns whether any place is a point."""
    has_points, other_type = False, int if oracle.ids.is_text else str
    for places in sides:
        for part in chunks(len(places), _LOOK_NANOSECONDS, holds_gil=True):
            kinds = set(map(type, places[part]))
            has_points |= tuple in kinds
            if other_type in kinds:  # JavaScript must quote a 64-bit id
                checkpoint(_RESPELL_NANOSECONDS * (len(places) - part.start))
                parse = oracle.ids.parse
                places[part] = [
                    end if isinstance(end, tuple) else parse(end) for end in places[part]
                ]
    return has_points


def _ask(
    oracle: Oracle,
    method: str,
    ends: Sequence[list[Place]],
    body: PairsBody | MatrixBody,
    query: ClosuresQuery,
) -> Floats:
    """Call `distances` or `matrix`: the oracle's, or the map's for points and closures."""
    if respell_ids(oracle, *ends) or closes_roads(query, body):
        options = {"radius": body.radius, "strict": body.strict, "far": body.far}
        found: Floats = getattr(geo_of(oracle, query, body), method)(*ends, **options)
    else:
        found = getattr(oracle, method)(*ends)
    return found
