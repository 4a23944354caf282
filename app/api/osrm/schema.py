"""OSRM's requests and answers, for the OpenAPI schema. Answers are not built from these models."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, Field

from app.api.osrm.options import Option
from app.api.osrm.refusals import Code

Location = tuple[float, float]


class OsrmRefusal(BaseModel):
    code: Code
    message: str


class OsrmWaypoint(BaseModel):
    location: Location
    name: str
    distance: float = Field(description="From the coordinate to `location`, in metres.")
    hint: str = ""
    nodes: list[int | str] = Field([], description="Only from the nearest service.")


class OsrmLine(BaseModel):
    type: Literal["LineString"]
    coordinates: list[Location]


class OsrmManeuver(BaseModel):
    type: str
    modifier: str = ""
    exit: int = Field(0, description="Of a roundabout.")
    location: Location
    bearing_before: int
    bearing_after: int


class OsrmIntersection(BaseModel):
    location: Location
    bearings: list[int]
    entry: list[bool]
    in_: int = Field(0, alias="in")
    out: int = 0
    classes: list[str] = Field([], description="Of the road out.")


class _Measured(BaseModel):
    weight: float
    duration: float
    distance: float


class OsrmStep(_Measured):
    name: str
    ref: str = Field("", description="The road's numbers.")
    destinations: str = ""
    exits: str = ""
    pronunciation: str = ""
    rotary_name: str = ""
    mode: str
    driving_side: str
    maneuver: OsrmManeuver
    intersections: list[OsrmIntersection]
    geometry: str | OsrmLine


class OsrmLeg(_Measured):
    summary: str
    steps: list[OsrmStep]
    annotation: dict[str, Any] = {}
    geometry: str | OsrmLine = Field("", description="Only with `overview=by_legs`.")


class OsrmRoute(_Measured):
    weight_name: str
    legs: list[OsrmLeg]
    geometry: str | OsrmLine = ""


def parameters(options: Mapping[str, Option], points: str) -> list[dict[str, Any]]:
    """Declared by hand, so that FastAPI does not validate them and answer in its own format."""
    forms = "`lon,lat;lon,lat`, `polyline(...)` or `polyline6(...)`."
    coordinates = _parameter("coordinates", "path", forms) | {"required": True, "example": points}
    declared = [PROFILE, coordinates]
    for name, option in options.items():
        declared.append(_parameter(name, "query", option.description))
        declared[-1]["schema"]["pattern"] = f"^(?:{option.pattern.pattern})$"
    return declared


def _parameter(name: str, place: str, description: str) -> dict[str, Any]:
    return {"name": name, "in": place, "description": description, "schema": {"type": "string"}}


PROFILE = _parameter("profile", "path", "Names the oracle; any word, if the server has only one.")
PROFILE |= {"required": True, "example": "driving"}
