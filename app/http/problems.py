"""Errors as RFC 9457 problem documents, and their entries in the schema."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from http import HTTPStatus
from typing import Any

from pydantic import BaseModel, Field
from starlette.responses import Response

from app.http.encoding import to_json
from app.http.failures import (
    BusyError,
    NoCoordinatesError,
    NotReadyError,
    UnknownProfileError,
    UnsupportedEncodingError,
)
from app.http.limits import LimitError
from oracle_core.errors import OracleError, UnknownVertexError
from oracle_core.geo import FarPointError

MEDIA_TYPE = "application/problem+json"


class Code(StrEnum):
    """The cause of an error. These names do not change."""

    status: HTTPStatus
    meaning: str

    def __new__(cls, name: str, status: int, meaning: str) -> "Code":
        code = str.__new__(cls, name)
        code._value_, code.status, code.meaning = name, HTTPStatus(status), meaning
        return code

    BAD_HTTP = "bad_http", 400, "The request is not HTTP, or its URL is not percent-encoded."
    UNAUTHORIZED = "unauthorized", 401, "The request has no valid API key."
    UNKNOWN_VERTEX = "unknown_vertex", 404, "The graph has no such vertex."
    UNKNOWN_PROFILE = "unknown_profile", 404, "The server has no oracle of that name."
    NOT_FOUND = "not_found", 404, "No route has this path."
    METHOD_NOT_ALLOWED = "method_not_allowed", 405, "The route does not take this method."
    TIMEOUT = "timeout", 408, "The request arrived too slowly."
    LIMIT_EXCEEDED = "limit_exceeded", 413, "The request is past a limit."
    UNSUPPORTED_ENCODING = "unsupported_encoding", 415, "The body is neither plain nor gzip."
    INVALID_REQUEST = "invalid_request", 422, "A parameter or the body is malformed."
    NO_COORDINATES = "no_coordinates", 422, "A point was given, but the graph has no coordinates."
    POINT_TOO_FAR = "point_too_far", 422, "No edge lies within the radius of a point."
    HEADERS_TOO_LARGE = "headers_too_large", 431, "The request's headers are too large."
    INTERNAL_ERROR = "internal_error", 500, "The server failed, and logged why."
    BUSY = "busy", 503, "The request is large, and too many such are in progress."
    NOT_READY = "not_ready", 503, "No sound oracle file is loaded."


class Problem(BaseModel):
    """An error, as in RFC 9457."""

    type: str
    title: str
    status: int
    code: Code
    detail: str
    vertex: int | str | None = Field(None, description="The unknown id.")
    point: tuple[float, float] | None = Field(None, description="The point that is too far.")
    swapped: bool | None = Field(None, description="Whether y, x would be on the network.")
    list_name: str | None = Field(
        None, alias="list", description="`sources` or `targets`, where that point is."
    )
    index: int | None = Field(None, description="Its place in that list, from 0.")
    setting: str | None = Field(None, description="The variable that sets the limit.")
    limit: int | None = None
    profiles: list[str] | None = Field(None, description="Those that the server has.")


_HEADERS = {
    HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    HTTPStatus.UNSUPPORTED_MEDIA_TYPE: {"Accept-Encoding": "gzip"},
    HTTPStatus.SERVICE_UNAVAILABLE: {"Retry-After": "1"},
}


def problem(code: Code, detail: str | None = None, **facts: object) -> Response:
    status = code.status
    document = {"type": "about:blank", "title": status.phrase, "status": status, "code": code}
    body = to_json(document | {"detail": detail or code.meaning} | facts)
    return Response(body, status.value, _HEADERS.get(status), MEDIA_TYPE)


def problem_for(error: Exception) -> Response | None:
    """None if the error is the server's own fault."""
    match error:
        case UnknownVertexError():
            return problem(Code.UNKNOWN_VERTEX, str(error), vertex=_echo(error.vertex))
        case LimitError():
            facts: dict[str, object] = {"setting": error.setting, "limit": error.limit}
            return problem(Code.LIMIT_EXCEEDED, str(error), **facts)
        case FarPointError():
            facts = {"point": error.point, "swapped": error.swapped}
            facts |= {"list": error.list_name, "index": error.index} if error.list_name else {}
            return problem(Code.POINT_TOO_FAR, str(error), **facts)
        case NoCoordinatesError():
            return problem(Code.NO_COORDINATES, str(error))
        case UnknownProfileError():
            return problem(Code.UNKNOWN_PROFILE, str(error), profiles=error.profiles)
        case UnsupportedEncodingError():
            return problem(Code.UNSUPPORTED_ENCODING, str(error))
        case OracleError():
            return problem(Code.INVALID_REQUEST, str(error))
        case BusyError():
            return problem(Code.BUSY, str(error))
        case NotReadyError():
            return problem(Code.NOT_READY, str(error))
    return None


def invalid_request(errors: Iterable[Mapping[str, Any]]) -> str:
    """Pydantic's first few findings as one message. They may hold the input, which is left out."""
    findings = [
        f"{'.'.join(map(str, error['loc'])):.100}: {error['msg']}".removeprefix(": ")
        for error, _ in zip(errors, range(3), strict=False)
    ]
    return "; ".join(findings)


def documented(*codes: Code) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can fail in these ways."""
    responses: dict[int | str, dict[str, Any]] = {}
    for status in dict.fromkeys(code.status for code in codes):
        causes = [f"`{code}`: {code.meaning}" for code in codes if code.status == status]
        headers = {name: {"schema": {"type": "string"}} for name in _HEADERS.get(status, {})}
        responses[str(status.value)] = {
            "description": "\n\n".join(causes),
            "headers": headers,
            "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
        }
    return responses


def _echo(vertex: object) -> int | str | None:
    if isinstance(vertex, int):
        return vertex if -(1 << 63) <= vertex < 1 << 64 else None
    return vertex if isinstance(vertex, str) and len(vertex) <= 1000 else None
