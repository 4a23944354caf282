"""OSRM's v5 protocol as part of the application."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response

from app.api.native.bodies import BODY_ERRORS, Body, answer_body, takes
from app.api.native.closures import avoiding
from app.api.osrm import polyline
from app.api.osrm.legs_json import route_json
from app.api.osrm.parsing import parse, points_in
from app.api.osrm.posting import OsrmBody, body_model, parse_body
from app.api.osrm.refusals import REFUSED, OsrmError, refusal
from app.api.osrm.schema import PROFILE, OsrmRefusal, parameters
from app.api.osrm.services import SERVICES
from app.api.osrm.services.definition import OsrmService
from app.http.context import context_of
from app.http.encoding import json_response, to_json
from app.http.limits import Limits
from app.http.problems import documented
from oracle_core import Oracle
from oracle_core.errors import OptionError
from oracle_core.geo import Geo
from oracle_core.support.checkpoints import checkpoint

PREFIXES = tuple(f"/{name}/" for name in SERVICES)

_PROTOCOL_SERVICES = ("route", "table", "nearest", "match", "trip", "tile")  # offered or not
_URL_FORM = "A URL is /{service}/v1/{profile}/{coordinates}, or for POST ends at the profile."
_PARSE_NANOSECONDS = 50  # for a character of the URL

router = APIRouter(tags=["OSRM"])


def shortcut(oracle: Oracle, limits: Limits, path: str, query: bytes) -> bytes:
    """The body of an answer, for the routes too."""
    checkpoint(_PARSE_NANOSECONDS * (len(path) + len(query)))
    service, coordinates = _split_path(path)
    request = parse(service.name, service.options, coordinates, query)
    return service.answer(_geo_of(oracle, request.options), request, limits)


def warm_up(oracle: Oracle) -> None:
    """Compile or load the kernels of steps and tours, with routes that stay at a vertex."""
    if oracle.geo is not None:
        request = parse("route", SERVICES["route"].options, "0,0", b"steps=true&geometries=geojson")
        route_json(oracle.geo, request, oracle.geo.directions([oracle.ids[0]] * 2))
        polyline.encode(request.points, 5)
        for count in (2, 20):  # of stops: one for each of the two methods
            oracle.tour([oracle.ids[0]] * count)


async def _answer(request: Request) -> Response:
    context, query = context_of(request), request.scope["query_string"]
    try:
        work = partial(shortcut, context.oracle, context.limits, _path_of(request), query)
        return json_response(await context.compute(work))
    except REFUSED as error:
        return _refuse(refusal(error))


def _poster(
    service: OsrmService, model: type[OsrmBody]
) -> Callable[[Request], Awaitable[Response]]:
    async def answer_post(request: Request) -> Response:
        context, query = context_of(request), request.scope["query_string"]

        def answer(body: Body) -> bytes:
            parsed = parse_body(service.name, service.options, model, body, query)
            return service.answer(_geo_of(context.oracle, parsed.options), parsed, context.limits)

        try:
            return json_response(await answer_body(request, answer))
        except REFUSED as error:
            return _refuse(refusal(error))

    return answer_post


async def _near_miss(request: Request) -> Response:
    """Refuses in the format that an OSRM client expects. It needs no key, so it never answers."""
    try:
        _split_path(_path_of(request))
    except OsrmError as error:
        return _refuse(refusal(error))
    return _refuse(refusal(OsrmError("InvalidUrl", _URL_FORM)))


def _geo_of(oracle: Oracle, options: dict[str, str]) -> Geo:
    if oracle.geo is None:
        raise OsrmError("InvalidService", "This graph has no coordinates; ask by vertex id.")
    try:
        return avoiding(oracle.geo, options.get("avoid"), options.get("exclude"))
    except OptionError as error:
        raise OsrmError("InvalidValue", f"Invalid closure: {error}.") from None


def _path_of(request: Request) -> str:
    path: str = request.scope["path"]
    return path.removeprefix(request.scope.get("root_path", ""))


def _refuse(body: dict[str, str]) -> Response:
    return json_response(to_json(body), 400)


def _split_path(path: str) -> tuple[OsrmService, str]:
    """The service and the text of the coordinates."""
    parts = path.split("/")
    if len(parts) != 5 or not all(parts[1:]):
        raise OsrmError("InvalidUrl", _URL_FORM)
    _, service, version, _profile, coordinates = parts
    if service not in SERVICES:
        raise OsrmError("InvalidService", f"The services are {', '.join(SERVICES)}.")
    if version != "v1":
        raise OsrmError("InvalidVersion", "The only version is v1.")
    return SERVICES[service], coordinates


def _add_routes() -> None:
    for name, service in SERVICES.items():
        responses: dict[int | str, dict[str, Any]] = {
            200: {"model": service.answer_model},
            400: {"model": OsrmRefusal},
        }
        router.add_api_route(
            f"/{name}/v1/{{profile}}/{{coordinates}}",
            _answer,
            name=f"OSRM {name}",
            operation_id=f"osrm_{name}",
            description=service.description,
            responses=responses,
            openapi_extra={"parameters": parameters(service.options, service.example)},
        )
        model = body_model(name, service.options)
        router.add_api_route(
            f"/{name}/v1/{{profile}}",
            _poster(service, model),
            methods=["POST"],
            name=f"OSRM {name} by POST",
            operation_id=f"osrm_{name}_by_post",
            description=f"{service.description} The body's members are the URL's options.",
            responses=documented(*BODY_ERRORS) | responses,
            openapi_extra={
                "parameters": [PROFILE],
                **takes(model, coordinates=points_in(service.example).tolist()),
            },
        )
    for name in _PROTOCOL_SERVICES:
        router.add_api_route(f"/{name}/v{{rest:path}}", _near_miss, include_in_schema=False)


_add_routes()
