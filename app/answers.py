"""The JSON that describes one pair of places, for HTTP and for the command line alike."""

import math
from typing import Any, NamedTuple

from app.encoding import number, to_json
from oracle_core import Oracle
from oracle_core.errors import OracleError
from oracle_core.geo import Geo, Snap

Point = tuple[float, float]
Bearing = tuple[float, float]  # degrees clockwise from north, and the tolerance
Answer = dict[str, Any]


class NoCoordinatesError(OracleError):
    def __str__(self) -> str:
        return "this graph has no coordinates, so places must be vertex ids"


class Stop(NamedTuple):
    """A point, and how it is to be snapped."""

    point: Point
    radius: float | None = None
    bearing: Bearing | None = None
    strict: bool = False

    def snap(self, oracle: Oracle) -> Snap:
        geo = geo_of(oracle)
        return geo.snap(self.point, radius=self.radius, bearing=self.bearing, strict=self.strict)


End = int | str | Stop


def geo_of(oracle: Oracle) -> Geo:
    if oracle.geo is None:
        raise NoCoordinatesError
    return oracle.geo


def pair_json(oracle: Oracle, source: End, target: End, with_path: bool) -> bytes:
    """The body of `GET /distance`, or of `GET /path`."""
    if not isinstance(source, Stop) and not isinstance(target, Stop) and not with_path:
        source, target = oracle.ids.parse(source), oracle.ids.parse(target)
        lengths = _lengths(oracle, *oracle.measure(source, target))
        return to_json({"source": source, "target": target, **lengths})
    if oracle.geo is None and not isinstance(source, Stop) and not isinstance(target, Stop):
        return to_json(_bare_path(oracle, oracle.ids.parse(source), oracle.ids.parse(target)))
    return to_json(_on_the_map(oracle, source, target, with_path))


def snap_answer(snap: Snap) -> Answer:
    return {
        "location": snap.location,
        "offset": snap.offset,
        "edge": snap.edge,
        "fraction": snap.fraction,
        "name": snap.name,
    }


def _lengths(oracle: Oracle, distance: float, secondary: float | None) -> Answer:
    lengths: Answer = {"distance": number(distance)}
    if oracle.secondary_unit is not None:
        by_unit = {oracle.unit: distance, oracle.secondary_unit: secondary}
        if by_unit.keys() == {"meters", "seconds"}:
            lengths |= {unit: number(by_unit[unit]) for unit in ("meters", "seconds")}
    return lengths


def _bare_path(oracle: Oracle, source: int | str, target: int | str) -> Answer:
    route = oracle.route(source, target)
    lengths = (route.distance, route.secondary) if route else (math.inf, None)
    ends = {"source": source, "target": target}
    return ends | _lengths(oracle, *lengths) | {"path": route and route.path, "geometry": None}


def _on_the_map(oracle: Oracle, source: End, target: End, with_path: bool) -> Answer:
    geo = geo_of(oracle)
    answer: Answer = {}
    places: list[Any] = []
    snapped = {}
    for name, end in (("source", source), ("target", target)):
        if isinstance(end, Stop):
            places.append(end.snap(oracle))
            answer[name], snapped[name] = end.point, snap_answer(places[-1])
        else:
            places.append(oracle.ids.parse(end))
            answer[name] = places[-1]
    route = geo.route(*places) if with_path else None
    trip = route or geo.trip(*places)
    secondary = trip.meters if oracle.secondary_unit == "meters" else trip.seconds
    answer |= _lengths(oracle, trip.distance, secondary)
    if route is not None:
        line = {"type": "LineString", "coordinates": route.geometry}
        answer |= {"path": route.path, "geometry": None if route.geometry is None else line}
    return answer | {"snapped": snapped} if snapped else answer
