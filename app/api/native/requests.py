"""What the native routes accept."""

import math
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, FailFast, Field, Strict

from app.api.native.closures import ClosuresBody, ClosuresQuery
from app.api.native.pair_answers import Bearing, End, Stop
from oracle_core.errors import OptionError
from oracle_core.geo import BEARING_DEVIATION

_POINT = "A point as `LON,LAT`, or `X,Y` on a plane"
_BEARING = (
    "The direction of travel as `DEGREES` or `DEGREES,TOLERANCE`, clockwise from north. "
    f"The tolerance is {BEARING_DEVIATION:g} unless given."
)

_Coordinate = Annotated[float, Strict(), Field(allow_inf_nan=False)]
Place = Annotated[
    Annotated[int, Strict()] | Annotated[str, Strict()] | tuple[_Coordinate, _Coordinate],
    Field(union_mode="left_to_right", description="A vertex id, or a point as [lon, lat]."),
]

IdStyle = Annotated[
    Literal["text"] | None,
    Field(
        description="`text` quotes the ids of the answer, since JavaScript rounds those past 2^53."
    ),
]


class Snapping(BaseModel):
    radius: float | None = Field(
        None,
        gt=0,
        allow_inf_nan=False,
        description="How far a point may be from the network, in metres or the plane's unit.",
    )
    strict: bool = Field(False, description="Also snap to tiny islands, ferries and tunnels.")

    def stop(self, name: str, point: str, bearing: str | None) -> Stop:
        return Stop(_point(name, point), self.radius, _bearing(bearing), self.strict)


class IdPairQuery(BaseModel):
    source: str = Field(description="A vertex id.", examples=["1"])
    target: str = Field(description="A vertex id.", examples=["2000"])
    ids: IdStyle = None


class PairQuery(ClosuresQuery, Snapping):
    source: str | None = Field(None, description="A vertex id; or give `from`.", examples=["1"])
    target: str | None = Field(None, description="A vertex id; or give `to`.", examples=["2000"])
    start: str | None = Field(None, alias="from", description=f"{_POINT}; or give `source`.")
    end: str | None = Field(None, alias="to", description=f"{_POINT}; or give `target`.")
    from_bearing: str | None = Field(None, description=_BEARING)
    to_bearing: str | None = Field(None, description=_BEARING)
    ids: IdStyle = None

    def ends(self) -> tuple[End, End]:
        return (
            self._end(("source", "from"), self.source, self.start, self.from_bearing),
            self._end(("target", "to"), self.target, self.end, self.to_bearing),
        )

    def _end(
        self, names: tuple[str, str], vertex: str | None, point: str | None, bearing: str | None
    ) -> End:
        if vertex is None and point is not None:
            return self.stop(names[1], point, bearing)
        if vertex is None or point is not None:
            raise OptionError(f"give either {names[0]}=ID or {names[1]}=LON,LAT")
        if bearing is not None:
            raise OptionError(f"a bearing goes with {names[1]}=LON,LAT, not with a vertex id")
        return vertex


class PathQuery(PairQuery):
    alternatives: int = Field(0, ge=0, description="How many other routes to look for.")


class NearestQuery(ClosuresQuery, Snapping):
    at: str = Field(description=f"{_POINT}.", examples=["-1.25,52.35"])
    bearing: str | None = Field(None, description=_BEARING)
    ids: IdStyle = None


class IsochroneQuery(ClosuresQuery, Snapping):
    limits: str = Field(
        description="Distances in the `unit` of `/info`, separated by commas.", examples=["60,120"]
    )
    source: str | None = Field(None, description="The vertex id to start from.", examples=["1"])
    start: str | None = Field(None, alias="from", description=f"{_POINT}, to start from.")
    target: str | None = Field(None, description="The vertex id to arrive at.")
    end: str | None = Field(None, alias="to", description=f"{_POINT}, to arrive at.")
    bearing: str | None = Field(None, description=_BEARING)

    def centre(self) -> tuple[End, bool]:
        """The one place, and whether it is to be arrived at."""
        places = {"source": self.source, "from": self.start, "target": self.target, "to": self.end}
        given = [(name, text) for name, text in places.items() if text is not None]
        if len(given) != 1:
            raise OptionError("give one of source=ID, from=LON,LAT, target=ID and to=LON,LAT")
        ((name, text),) = given
        if name in ("from", "to"):
            return self.stop(name, text, self.bearing), name == "to"
        if self.bearing is not None:
            raise OptionError("a bearing goes with a point, not with a vertex id")
        return text, name == "target"

    def numbers(self) -> list[float]:
        try:
            return [float(part) for part in self.limits.split(",")]
        except ValueError:
            message = f"limits must be numbers separated by commas, not {self.limits!r:.100}"
            raise OptionError(message) from None


class PlacesBody(ClosuresBody, Snapping):
    model_config = ConfigDict(extra="forbid", strict=True)

    profile: str | None = Field(None, description="Which oracle answers, if there are several.")


class _DistancesBody(PlacesBody):
    far: Literal["error", "null"] = Field(
        "error", description="`null` answers null for a point that no edge is near enough to."
    )


class PairsBody(_DistancesBody):
    pairs: Annotated[list[tuple[Place, Place]], FailFast()]


class MatrixBody(_DistancesBody):
    sources: Annotated[list[Place], FailFast()]
    targets: Annotated[list[Place], FailFast()]


class ClosestBody(_DistancesBody):
    sources: Annotated[list[Place], FailFast()]
    targets: Annotated[list[Place], FailFast()]
    k: int = Field(1, ge=1, description="How many targets to find for each source.")
    cutoff: float | None = Field(
        None, allow_inf_nan=False, description="Targets farther than this are left out."
    )


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(part) for part in text.split(",", 2)]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []


def _point(name: str, text: str) -> tuple[float, float]:
    match _numbers(text):
        case [x, y]:
            return x, y
    raise OptionError(f"{name} must be two numbers, LON,LAT, not {text!r:.100}")


def _bearing(text: str | None) -> Bearing | None:
    if text is None:
        return None
    match _numbers(text):
        case [degrees]:
            return degrees, BEARING_DEVIATION
        case [degrees, tolerance]:
            return degrees, tolerance
    raise OptionError(f"a bearing must be DEGREES or DEGREES,TOLERANCE, not {text!r:.100}")
