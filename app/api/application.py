"""The FastAPI application."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException

from app.api import openapi
from app.api.native import many, operations, single, surroundings
from app.api.osrm import endpoints as osrm
from app.api.page import routes as page
from app.http.encoding import json_response, to_json
from app.http.gateway import Gateway
from app.http.limits import Limits
from app.http.metrics import section_of
from app.http.problems import Code, invalid_request, problem
from app.http.profiles import UNNAMED, Profiles
from app.http.service import Service
from app.http.settings import Settings
from oracle_core import Oracle

ROUTERS = [
    single.router,
    many.router,
    surroundings.router,
    osrm.router,
    operations.router,
    page.router,
]

# Given the path and the query string of a GET, a short cut returns the body that the route would,
# with status 200. If it returns None or raises, the route is asked, so errors are made only there.
# It has the event loop's budget, and must reach checkpoints as `Context.compute` says.
Shortcut = Callable[[Oracle, Limits, str, bytes], bytes | None]

SHORTCUTS: dict[str, Shortcut] = {
    "/distance": single.pair_shortcut,
    "/path": single.pair_shortcut,
    "/nearest": single.nearest_shortcut,
    **dict.fromkeys(osrm.PREFIXES, osrm.shortcut),
}

_DOCUMENTATION = ("/docs", "/openapi.json")
_DESCRIPTION = (
    "Exact shortest-path distances and routes. An unreachable target is not an error: its distance "
    "is null. Errors are RFC 9457 problem documents with a stable `code`, except those of OSRM's "
    "protocol, which keep its form."
)


class Application(FastAPI):
    def __init__(self, settings: Settings, profiles: Sequence[str] = (UNNAMED,)) -> None:
        super().__init__(
            title="planar-oracle",
            version="1",
            description=_DESCRIPTION,
            openapi_url=None,
            redirect_slashes=False,
            generate_unique_id_function=lambda route: route.name,
            exception_handlers={HTTPException: _no_route, RequestValidationError: _invalid},
        )
        self.service = Service(settings, Profiles(profiles), list(_sections()))
        self._schema_json, self._making_schema = b"", asyncio.Lock()
        self.add_route("/openapi.json", self._schema, include_in_schema=False)
        self.add_route("/docs", _docs, include_in_schema=False)
        self.add_middleware(Gateway, service=self.service, is_public=_is_public)
        for router in ROUTERS:
            self.include_router(router)

    def openapi(self) -> dict[str, Any]:
        schema = super().openapi()
        if "Problem" not in schema["components"]["schemas"]:
            openapi.complete(schema, self.service)
        return schema

    async def _schema(self, _request: Request) -> Response:
        """FastAPI's own route would make it on the event loop, and write it anew each time."""
        async with self._making_schema:
            if not self._schema_json:
                self._schema_json = await asyncio.to_thread(lambda: to_json(self.openapi()))
        return json_response(self._schema_json)


def _routes() -> list[APIRoute]:
    return [route for router in ROUTERS for route in router.routes if isinstance(route, APIRoute)]


def _routes_at(path: str) -> list[APIRoute]:
    return [route for route in _routes() if route.path_regex.match(path)]


def _sections() -> Iterator[tuple[str, str]]:
    yield from (("GET", path) for path in _DOCUMENTATION)
    for route in _routes():
        yield from ((method, section_of(route.path)) for method in route.methods or ())


def _is_public(path: str) -> bool:
    """Probes, documentation and the page's own files need no key: they hold nothing of the map."""
    routes = _routes_at(path)
    is_asset = bool(routes) and not any(route.include_in_schema for route in routes)
    return is_asset or path in operations.PROBES or path in _DOCUMENTATION


async def _docs(_request: Request) -> Response:
    """The link is relative, unlike FastAPI's own, so that it works behind any path prefix."""
    return get_swagger_ui_html(openapi_url="openapi.json", title="planar-oracle")


async def _no_route(request: Request, error: HTTPException) -> Response:
    if error.status_code != Code.METHOD_NOT_ALLOWED.status:
        return problem(Code.NOT_FOUND, "No route has this path; /docs lists them.")
    routes = _routes_at(request.scope["path"])
    methods = {method for route in routes for method in route.methods or ()} or {"GET"}
    response = problem(Code.METHOD_NOT_ALLOWED)
    response.headers["Allow"] = ", ".join(
        sorted(methods | ({"HEAD"} if "GET" in methods else set()))
    )
    return response


async def _invalid(_request: Request, error: RequestValidationError) -> Response:
    return problem(Code.INVALID_REQUEST, invalid_request(error.errors()))
