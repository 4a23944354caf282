"""What happens around every route: admission, the common headers, errors, metrics and logs."""

from collections.abc import Callable
from time import perf_counter

from starlette.requests import ClientDisconnect
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.access import preflight_headers, split_key
from app.http.context import OVERRAN_KEY, SCOPE_KEY, Context
from app.http.logs import log_exception
from app.http.problems import Code, problem, problem_for
from app.http.profiles import profile_word
from app.http.service import Service

# nginx's status for a client that left before its answer. It is counted, but never sent.
_CLIENT_LEFT = 499

# FastAPI reads a query on the event loop: its parameters in quadratic time, its escapes one by one.
_MOST_PARAMETERS, _MOST_ESCAPES = 200, 30_000
_LONG_URL_BYTES = 4096  # a longer one takes a turn of the loop to itself


class Gateway:
    def __init__(self, app: ASGIApp, service: Service, is_public: Callable[[str], bool]) -> None:
        self._app = app
        self._service = service
        self._is_public = is_public

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = perf_counter(), _CLIENT_LEFT
        service, path = self._service, self._service.prefix.removed_from(scope["path"])
        context = Context(service, receive, OVERRAN_KEY in scope)
        if service.profiles.are_named:
            context.profile_word = profile_word(path, scope["query_string"])

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                common = service.common_headers(context.release(), scope["headers"])
                message["headers"] = [*message["headers"], *common]
            await send(message)

        method = "GET" if scope["method"] == "HEAD" else scope["method"]  # uvicorn drops the body
        inner = {**scope, "method": method, "path": path, SCOPE_KEY: context}
        try:
            if len(path) + len(scope["query_string"]) > _LONG_URL_BYTES:
                await service.loop_budget.own_turn()
            await (self._refusal(inner) or self._app)(inner, receive, send_with_headers)
        except ClientDisconnect:
            pass
        except Exception as error:
            if status != _CLIENT_LEFT:
                raise
            await _explain(error, scope)(inner, receive, send_with_headers)
        finally:
            context.release()
            profile = service.profiles.find(context.profile_word)
            service.record(profile, method, path, status, perf_counter() - started)

    def _refusal(self, scope: Scope) -> Response | None:
        """The answer to a request that is not for the routes. Takes the API key from `scope`."""
        if scope["method"] == "OPTIONS" and (allowed := preflight_headers(scope["headers"])):
            response = Response(status_code=204)
            response.raw_headers += allowed
            return response
        query = scope["query_string"]
        url_bytes = len(scope["raw_path"]) + (len(query) + 1 if query else 0)
        self._service.settings.limits.check("max_url_bytes", url_bytes)
        if query.count(b"&") >= _MOST_PARAMETERS or query.count(b"%") > _MOST_ESCAPES:
            most = f"{_MOST_PARAMETERS} parameters, with {_MOST_ESCAPES:,} percent signs"
            return problem(Code.INVALID_REQUEST, f"A URL has at most {most}; send a POST instead.")
        if self._service.prefix.lacks_its_slash(scope["path"]):
            return RedirectResponse(f"{scope['path']}/?{query.decode('latin-1')}".removesuffix("?"))
        scope["query_string"], key = split_key(query)
        if self._service.access.admits(scope["headers"], key) or self._needs_no_key(scope):
            return None
        advice = (
            "Send a valid key as `Authorization: Bearer KEY`, `X-API-Key: KEY` or `api_key=KEY`."
        )
        return problem(Code.UNAUTHORIZED, advice)

    def _needs_no_key(self, scope: Scope) -> bool:
        if scope["path"] == "/metrics" and (port := self._service.settings.metrics_port):
            return bool(scope["server"][1] == port)
        return self._is_public(scope["path"])


def _explain(error: Exception, scope: Scope) -> Response:
    response = problem_for(error)
    if response is None:
        log_exception("request failed", method=scope["method"], path=scope["path"][:200])
    return response or problem(Code.INTERNAL_ERROR)
