"""The routes for many pairs. Large bodies are parsed, answered and encoded off the event loop."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, ValidationError

from app.api.native import responses
from app.api.native.json_shape import JsonShape, shape_of, slices
from app.api.native.pair_answers import geo_of
from app.api.native.requests import MatrixBody, PairsBody, Place, Snapping
from app.api.native.single import PLACE_ERRORS
from app.http.context import context_of
from app.http.encoding import json_response, list_json, table_json
from app.http.limits import Limits
from app.http.problems import documented, invalid_request
from oracle_core import Oracle
from oracle_core.errors import OptionError
from oracle_core.geo import PointError
from oracle_core.support.arrays import Floats

_Body = TypeVar("_Body", bound=BaseModel)

_ERRORS = documented(*PLACE_ERRORS)
_BYTES_PER_QUERY = 64  # parsing so many takes about as long as a query

router = APIRouter(tags=["queries"])


def _takes(model: type[BaseModel], **example: object) -> dict[str, Any]:
    """FastAPI would parse a declared body on the event loop, so the schema is told separately."""
    content = {"application/json": {"schema": model.model_json_schema(), "example": example}}
    return {"requestBody": {"required": True, "content": content}}


@router.post(
    "/distance",
    response_model=responses.Distances,
    responses=_ERRORS,
    openapi_extra=_takes(PairsBody, pairs=[[1, 2], [2, 3]]),
)
async def distances(request: Request) -> Response:
    """The distance of each pair of places."""
    context = context_of(request)
    body, shape = await _receive(request, context.limits)
    context.limits.check("max_pairs", shape.longest)
    _check_shape(shape, most_values=7 * shape.longest)

    def answer() -> bytes:
        try:
            found = [_pair_distances(context.oracle, part) for part in slices(body, shape)]
        except (OptionError, PointError):  # once more, so that the message counts from the start
            found = [_pair_distances(context.oracle, body)]
        return _answer_json(list_json(np.concatenate(found)))

    cost = shape.longest + len(body) // _BYTES_PER_QUERY
    return json_response(await context.compute(cost, answer))


@router.post(
    "/matrix",
    response_model=responses.Matrix,
    responses=_ERRORS,
    openapi_extra=_takes(MatrixBody, sources=[1, 2], targets=[3, 4]),
)
async def matrix(request: Request) -> Response:
    """The distance from each source to each target."""
    context = context_of(request)
    body, shape = await _receive(request, context.limits)
    cells = shape.longest * max(shape.second_longest, 1)
    context.limits.check("max_cells", cells)
    _check_shape(shape, most_values=3 * (shape.longest + shape.second_longest))

    def answer() -> bytes:
        table = _parse(MatrixBody, body)
        found = _ask(context.oracle, "matrix", (table.sources, table.targets), table)
        return _answer_json(table_json(found))

    return json_response(await context.compute(cells + len(body) // _BYTES_PER_QUERY, answer))


async def _receive(request: Request, limits: Limits) -> tuple[bytes, JsonShape]:
    limits.check("max_body_bytes", int(request.headers.get("content-length", 0)))
    chunks, size = [], 0
    async for chunk in request.stream():
        size += len(chunk)
        limits.check("max_body_bytes", size)
        chunks.append(chunk)
    body = b"".join(chunks).removeprefix(b"\xef\xbb\xbf")
    shape = shape_of(body)
    limits.check("max_nesting", shape.depth)
    return body, shape


def _check_shape(shape: JsonShape, most_values: int) -> None:
    """Refuse unparsed what is too bushy to be valid. Pydantic words the small mistakes better."""
    if shape.keys > 100 or shape.values > most_values + 1000:
        raise OptionError("the body is not an object with lists of places; see /docs")


def _parse(model: type[_Body], body: bytes) -> _Body:
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        raise OptionError(invalid_request(error.errors(include_input=False))) from None


def _pair_distances(oracle: Oracle, body: bytes) -> Floats:
    batch = _parse(PairsBody, body)
    ends = [[pair[end] for pair in batch.pairs] for end in (0, 1)]
    return _ask(oracle, "distances", ends, batch)


def _answer_json(distances: bytes) -> bytes:
    return b"".join([b'{"distances":', distances, b"}"])  # a long join lets go of the GIL


def _ask(oracle: Oracle, method: str, ends: Sequence[list[Place]], snapping: Snapping) -> Floats:
    """Call `distances` or `matrix`: the oracle's, or the map's if any place is a point."""
    kinds = {kind for places in ends for kind in set(map(type, places))}
    if (int if oracle.ids.is_text else str) in kinds:  # JavaScript must quote a 64-bit id
        parse = oracle.ids.parse
        ends = [[end if isinstance(end, tuple) else parse(end) for end in side] for side in ends]
    if tuple in kinds:
        options = {"radius": snapping.radius, "strict": snapping.strict}
        found: Floats = getattr(geo_of(oracle), method)(*ends, **options)
    else:
        found = getattr(oracle, method)(*ends)
    return found
