"""What happens around every route: admission, the common headers, errors, metrics and logs."""

from collections.abc import Callable
from time import perf_counter

from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http.access import preflight_headers, split_key
from app.http.context import SCOPE_KEY, Context
from app.http.logs import log_exception
from app.http.problems import Code, problem, problem_for
from app.http.service import Service

# nginx's status for a client that left before its answer. It is counted, but never sent.
_CLIENT_LEFT = 499


class Gateway:
    def __init__(self, app: ASGIApp, service: Service, is_public: Callable[[str], bool]) -> None:
        self._app = app
        self._service = service
        self._is_public = is_public

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = perf_counter(), _CLIENT_LEFT
        service, context = self._service, Context(self._service)

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                common = service.common_headers(context.release(), scope["headers"])
                message["headers"] = [*message["headers"], *common]
            await send(message)

        method = "GET" if scope["method"] == "HEAD" else scope["method"]  # uvicorn drops the body
        inner = {**scope, "method": method, SCOPE_KEY: context}
        try:
            await (self._refusal(inner) or self._app)(inner, receive, send_with_headers)
        except ClientDisconnect:
            pass
        except Exception as error:
            if status != _CLIENT_LEFT:
                raise
            await _explain(error, scope)(inner, receive, send_with_headers)
        finally:
            context.release()
            service.record(method, scope["path"], status, perf_counter() - started)

    def _refusal(self, scope: Scope) -> Response | None:
        """The answer to a request that is not for the routes. Takes the API key from `scope`."""
        if scope["method"] == "OPTIONS" and (allowed := preflight_headers(scope["headers"])):
            response = Response(status_code=204)
            response.raw_headers += allowed
            return response
        query = scope["query_string"]
        url_bytes = len(scope["raw_path"]) + (len(query) + 1 if query else 0)
        self._service.settings.limits.check("max_url_bytes", url_bytes)
        scope["query_string"], key = split_key(query)
        if self._service.access.admits(scope["headers"], key) or self._is_public(scope["path"]):
            return None
        advice = (
            "Send a valid key as `Authorization: Bearer KEY`, `X-API-Key: KEY` or `api_key=KEY`."
        )
        return problem(Code.UNAUTHORIZED, advice)


def _explain(error: Exception, scope: Scope) -> Response:
    response = problem_for(error)
    if response is None:
        log_exception("request failed", method=scope["method"], path=scope["path"][:200])
    return response or problem(Code.INTERNAL_ERROR)
