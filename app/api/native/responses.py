"""What the native routes answer. These models feed the schema, and the tests hold routes to it."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Id = int | str
Point = tuple[float, float]


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class SnapAnswer(_Closed):
    """Where a point meets the network."""

    model_config = ConfigDict(title="Snap")

    location: Point
    offset: float = Field(description="From the point to `location`, in metres or plane units.")
    edge: tuple[Id, Id] = Field(description="The vertices at the ends of the edge.")
    fraction: float = Field(description="How far along the edge, from 0 to 1.")
    name: str = Field(description="The street's name, or empty.")


class _Lengths(_Closed):
    distance: float | None = Field(description="In the `unit` of `/info`; null if unreachable.")
    meters: float | None = Field(None, description="The route's length, on OpenStreetMap data.")
    seconds: float | None = Field(None, description="The route's time, on OpenStreetMap data.")


class Distance(_Lengths):
    source: Id | Point
    target: Id | Point
    snapped: dict[Literal["source", "target"], SnapAnswer] = Field(
        default_factory=dict, description="For each end that was given as a point."
    )


class LineString(_Closed):
    type: Literal["LineString"]
    coordinates: list[Point] = Field(min_length=2)


class Itinerary(_Lengths):
    path: list[Id] | None = Field(description="The vertices passed; null if unreachable.")
    edges: list[Id] | None = Field(
        None, description="The id of each edge travelled, if the graph has ids for its edges."
    )
    geometry: LineString | None = Field(description="Null if unreachable, or without coordinates.")


class Path(Distance, Itinerary):
    alternatives: list[Itinerary] = Field(
        [], description="If they were asked for; the shortest first."
    )


class Distances(_Closed):
    distances: list[float | None] = Field(description="One per pair; null if unreachable.")


class Matrix(_Closed):
    distances: list[list[float | None]] = Field(description="One row per source.")


class ClosestTargets(_Closed):
    """A row of `k` for each source, nearest first. Equally close targets keep their order."""

    indices: list[list[int]] = Field(description="Positions in `targets`, padded with -1.")
    distances: list[list[float | None]] = Field(description="Null where the index is -1.")


class MultiPolygon(_Closed):
    type: Literal["MultiPolygon"]
    coordinates: list[list[list[Point]]]


class IsochroneProperties(_Closed):
    limit: float
    unit: str


class Isochrone(_Closed):
    type: Literal["Feature"]
    properties: IsochroneProperties
    geometry: MultiPolygon


class Isochrones(_Closed):
    type: Literal["FeatureCollection"]
    features: list[Isochrone] = Field(description="One for each limit, in the order given.")


class Explanation(BaseModel):
    """The work of one query. What it holds beyond these fields depends on the engine."""

    model_config = ConfigDict(extra="allow")

    source: Id
    target: Id
    distance: float | None


class Info(BaseModel):
    model_config = ConfigDict(extra="allow")

    format_version: int
    engine: Literal["voronoi", "labels"]
    tradeoff: str | None
    levels: list[int] | None
    planar: bool | None
    locator: Literal["centroid", "scan"] | None
    vertices: int
    arcs: int
    bytes: int
    unit: str
    update: dict[str, int] | None = Field(description="What an update has changed of the build.")
    checksum: str = Field(description="Also sent with every answer, as `X-Oracle-Version`.")


class Sample(_Closed):
    vertices: list[Id]
    points: list[Point] = Field(description="On edges near those vertices, if the graph has any.")


class Status(_Closed):
    status: Literal["alive", "ready"]
