"""From a POST's JSON body to a request. Its members are spelled as in a URL, and parsed alike."""

from collections.abc import Mapping
from typing import Any, Literal
from urllib.parse import unquote

import numpy as np
import orjson
from pydantic import BaseModel, ConfigDict, Field, create_model

from app.api.native.bodies import Body
from app.api.osrm.options import Option
from app.api.osrm.parsing import Request, assignments, checked_options, points_in
from app.api.osrm.refusals import OsrmError
from oracle_core.errors import OptionError
from oracle_core.support.arrays import Floats
from oracle_core.support.checkpoints import checkpoint, chunks

_ITEM_NANOSECONDS = 500


class OsrmBody(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")

    coordinates: list[tuple[float, float]] | str = Field(
        description="Pairs of longitude and latitude, `polyline(...)` or `polyline6(...)`."
    )
    format: Literal["json"] = "json"


def body_model(service: str, options: Mapping[str, Option]) -> type[OsrmBody]:
    fields: dict[str, Any] = {name: (each.in_json | None, None) for name, each in options.items()}
    return create_model(f"Osrm{service.title()}Body", __base__=OsrmBody, **fields)


def parse_body(
    service: str, known: Mapping[str, Option], model: type[OsrmBody], body: Body, query: bytes
) -> Request:
    """Options may be in the URL too. Of one that is in both, the body's counts."""
    try:
        parsed = body.parse(model)
    except OptionError as error:
        raise OsrmError("InvalidQuery", f"The body is not a {service} request: {error}.") from None
    given = [(name, getattr(parsed, name)) for name in known]
    texts = assignments(unquote(query.decode("latin-1"))) + [
        (name, _spelled(value, known[name])) for name, value in given if value not in (None, [])
    ]
    return Request(_points(parsed.coordinates), checked_options(service, known, texts))


def _points(coordinates: list[tuple[float, float]] | str) -> Floats:
    if isinstance(coordinates, str):
        checkpoint(100 * len(coordinates), memory=100 * len(coordinates))
        return points_in(coordinates)
    if not coordinates:
        raise OsrmError("InvalidOptions", "`coordinates` is empty.")
    points = np.empty((len(coordinates), 2))
    for part in chunks(len(points), _ITEM_NANOSECONDS, holds_gil=True):
        points[part] = coordinates[part]
    return points


def _spelled(value: Any, option: Option) -> str:
    if isinstance(value, bool) and option.for_booleans:
        return option.for_booleans[value]
    if isinstance(value, dict):
        return orjson.dumps(value).decode()
    if isinstance(value, list):
        checkpoint(_ITEM_NANOSECONDS * len(value), memory=100 * len(value))
        return option.separator.join([_word(element) for element in value])
    return _word(value)


def _word(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_word, value))
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
