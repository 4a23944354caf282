"""One request's closures, as its URL or its body spells them."""

from typing import Any

import orjson
from pydantic import BaseModel, Field

from oracle_core.errors import OptionError
from oracle_core.geo import Geo

AVOID = "Closes the edges that meet an area: `WEST,SOUTH,EAST,NORTH`, or GeoJSON with polygons."
EXCLUDE = "Closes classes of road: some of `toll,motorway,ferry,tunnel`."

Area = dict[str, Any] | list[float] | str


class ClosuresQuery(BaseModel):
    avoid: str | None = Field(None, description=AVOID)
    exclude: str | None = Field(None, description=EXCLUDE)


class ClosuresBody(BaseModel):
    avoid: Area | None = Field(None, description=AVOID)
    exclude: list[str] | str | None = Field(None, description=EXCLUDE)


Closures = ClosuresQuery | ClosuresBody


def closes_roads(*asked: Closures) -> bool:
    return any(each.avoid or each.exclude for each in asked)


def with_closures(geo: Geo, *asked: Closures) -> Geo:
    for each in asked:
        geo = avoiding(geo, each.avoid, each.exclude)
    return geo


def avoiding(geo: Geo, area: Area | None, classes: list[str] | str | None) -> Geo:
    if isinstance(area, str) and area.lstrip().startswith("{"):
        try:
            area = orjson.loads(area)
        except ValueError as error:
            raise OptionError(f"avoid is not valid JSON: {error}") from None
    return geo.avoiding(area or None, classes or None)
