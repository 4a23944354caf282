"""Completes FastAPI's schema with what the gateway adds to every route."""

from collections.abc import Iterator
from typing import Any

from app.api.native.operations import PROBES
from app.http.problems import Code, Problem, documented
from app.http.service import VERSION_HEADER, Service

_ANYWHERE = (Code.TIMEOUT, Code.LIMIT_EXCEEDED, Code.HEADERS_TOO_LARGE, Code.INTERNAL_ERROR)
_WITHOUT_ORACLE = ("/healthz", "/metrics")
_REFERENCE = "#/components/schemas/"
_KEYS = {
    "bearer": {"type": "http", "scheme": "bearer"},
    "header": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    "query": {"type": "apiKey", "in": "query", "name": "api_key"},
}
_VERSION = {
    "description": "The checksum of the one oracle file that the answer is from.",
    "schema": {"type": "string"},
}


def complete(schema: dict[str, Any], service: Service) -> None:
    with_keys = bool(service.settings.api_keys)
    schema["servers"] = [{"url": service.prefix.path or "."}]  # "." is where this document is
    components = schema["components"]
    problem = Problem.model_json_schema(ref_template=_REFERENCE + "{model}")
    components["schemas"] |= problem.pop("$defs") | {"Problem": problem}
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    if with_keys:
        components["securitySchemes"] = _KEYS
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            if service.profiles.are_named and path not in _WITHOUT_ORACLE:
                _add_profile(path, operation, service.profiles.names)
            _complete_operation(path, operation, with_keys and path not in PROBES)
    _name_by_title(schema)
    _simplify_tuples(schema)


def _name_by_title(schema: dict[str, Any]) -> None:
    """Generated clients name their classes after the schema's, so a model's title can pin that."""
    models = schema["components"]["schemas"]
    titles = {name: model.get("title", name) for name, model in models.items()}
    schema["components"]["schemas"] = {titles[name]: model for name, model in models.items()}
    for node in _objects_in(schema):
        if "$ref" in node:
            node["$ref"] = _REFERENCE + titles[node["$ref"].removeprefix(_REFERENCE)]


def _simplify_tuples(schema: dict[str, Any]) -> None:
    """A tuple of one type becomes a list of fixed length, which more tools understand."""
    for node in _objects_in(schema):
        members = node.get("prefixItems")
        if members and members.count(members[0]) == len(members):
            node["items"] = node.pop("prefixItems")[0]


def _objects_in(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        yield node
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from _objects_in(child)


def _add_profile(path: str, operation: dict[str, Any], names: list[str]) -> None:
    if "{profile}" in path:
        return
    schema = {"type": "string", "default": names[0], "examples": names}
    description = f"Which oracle answers: {', '.join(names)}."
    parameter = {"name": "profile", "in": "query", "description": description, "schema": schema}
    operation.setdefault("parameters", []).append(parameter)
    unknown = documented(Code.UNKNOWN_PROFILE)["404"]
    if known := operation["responses"].get("404"):
        unknown["description"] = f"{known['description']}\n\n{unknown['description']}"
    operation["responses"]["404"] = unknown


def _complete_operation(path: str, operation: dict[str, Any], needs_key: bool) -> None:
    codes = list(_ANYWHERE)
    if path not in _WITHOUT_ORACLE:
        codes += [Code.NOT_READY] if path in PROBES else [Code.BUSY, Code.NOT_READY]
    if needs_key:
        codes.append(Code.UNAUTHORIZED)
        operation["security"] = [{name: []} for name in _KEYS]
    own = operation["responses"]
    if "HTTPValidationError" in str(own.get("422")):  # FastAPI's own form, which is never sent
        own |= documented(Code.INVALID_REQUEST)
    own["200"].setdefault("headers", {})[VERSION_HEADER] = _VERSION
    operation["responses"] = dict(sorted((documented(*codes) | own).items()))
