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


class _Measured(BaseModel):
    weight: float
    duration: float
    distance: float


class OsrmStep(_Measured):
    name: str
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
    in_path = {
        "profile": ("Any word: the oracle was built with its profile.", "driving"),
        "coordinates": ("`lon,lat;lon,lat`, `polyline(...)` or `polyline6(...)`.", points),
    }
    declared: list[dict[str, Any]] = [
        _parameter(name, "path", description) | {"required": True, "example": example}
        for name, (description, example) in in_path.items()
    ]
    for name, option in options.items():
        declared.append(_parameter(name, "query", option.description))
        declared[-1]["schema"]["pattern"] = f"^(?:{option.pattern.pattern})$"
    return declared


def _parameter(name: str, place: str, description: str) -> dict[str, Any]:
    return {"name": name, "in": place, "description": description, "schema": {"type": "string"}}
