"""What a service says of itself."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from pydantic import BaseModel

from app.api.osrm.options import Option
from app.api.osrm.parsing import Request
from app.http.limits import Limits
from oracle_core.geo import Geo


class OsrmService(NamedTuple):
    name: str
    description: str | None
    options: Mapping[str, Option]
    answer: Callable[[Geo, Request, Limits], bytes]  # work for `Context.compute`
    answer_model: type[BaseModel]  # only for the schema
    example: str = "-1.25,52.35;-1.24,52.355"
