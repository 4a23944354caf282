"""OSRM's v5 protocol as part of the application."""

from collections.abc import Callable
from functools import partial

from fastapi import APIRouter, Request, Response

from app.api.osrm import nearest, route, table
from app.api.osrm.parsing import URL_FORM, parse, split_path
from app.api.osrm.refusals import OsrmError, refusal
from app.api.osrm.schema import ANSWERS, OsrmRefusal, parameters
from app.http.context import INLINE_COST, context_of
from app.http.encoding import json_response, to_json
from app.http.limits import LimitError, Limits
from oracle_core import Oracle
from oracle_core.geo import PointError

_SERVICES = {"route": route, "table": table, "nearest": nearest}
_ABSENT_SERVICES = ("match", "trip", "tile")
_LONGEST_SHORTCUT = 600  # characters of a path; longer ones would be parsed only to be handed on

router = APIRouter(tags=["OSRM"])


def shortcut(oracle: Oracle, limits: Limits, path: str, query: bytes) -> bytes | None:
    """The body of a small request's answer. None, or an error, leaves it to the route."""
    if len(path) > _LONGEST_SHORTCUT:
        return None
    cost, work = _prepare(oracle, limits, path, query)
    return work() if cost <= INLINE_COST else None


async def _answer(request: Request) -> Response:
    context, query = context_of(request), request.scope["query_string"]
    try:
        cost, work = _prepare(context.oracle, context.limits, _path_of(request), query)
        return json_response(await context.compute(cost, work))
    except (OsrmError, PointError, LimitError) as error:
        return _refuse(error)


async def _near_miss(request: Request) -> Response:
    """Refuses in the format that an OSRM client expects. It needs no key, so it never answers."""
    try:
        split_path(_path_of(request))
    except OsrmError as error:
        return _refuse(error)
    return _refuse(OsrmError("InvalidUrl", URL_FORM))


def _path_of(request: Request) -> str:
    path: str = request.scope["path"]
    return path.removeprefix(request.scope.get("root_path", ""))


def _refuse(error: OsrmError | PointError | LimitError) -> Response:
    return json_response(to_json(refusal(error)), 400)


def _prepare(
    oracle: Oracle, limits: Limits, path: str, query: bytes
) -> tuple[int, Callable[[], bytes]]:
    """What the answer will cost, in distance queries, and the function that makes it."""
    request = parse(path, query)
    if oracle.geo is None:
        raise OsrmError("InvalidService", "This graph has no coordinates; ask by vertex id.")
    service = _SERVICES[request.service]
    return service.cost(oracle.geo, request, limits), partial(service.answer, oracle.geo, request)


def _add_routes() -> None:
    for name, service in _SERVICES.items():
        router.add_api_route(
            f"/{name}/v1/{{profile}}/{{coordinates}}",
            _answer,
            name=f"OSRM {name}",
            operation_id=f"osrm_{name}",
            description=service.__doc__,
            responses={200: {"model": ANSWERS[name]}, 400: {"model": OsrmRefusal}},
            openapi_extra={"parameters": parameters(name)},
        )
    for name in (*_SERVICES, *_ABSENT_SERVICES):
        router.add_api_route(f"/{name}/v{{rest:path}}", _near_miss, include_in_schema=False)


_add_routes()
