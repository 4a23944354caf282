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
    """A point, and how it is to be snapped. The ends of a pair differ in point and bearing only."""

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
    ends = [end if isinstance(end, Stop) else oracle.ids.parse(end) for end in (source, target)]
    given = [end.point if isinstance(end, Stop) else end for end in ends]
    places: list[Any] = list(given)
    rules: dict[str, Any] = {}
    for at, end in enumerate(ends):
        if isinstance(end, Stop):
            rules = {"radius": end.radius, "strict": end.strict}
            places[at] = end.snap(oracle) if end.bearing else end.point  # else snapped together
    route = geo.route(*places, **rules) if with_path else None
    trip = route or geo.trip(*places, **rules)
    secondary = trip.meters if oracle.secondary_unit == "meters" else trip.seconds
    answer = {"source": given[0], "target": given[1]} | _lengths(oracle, trip.distance, secondary)
    if route is not None:
        line = {"type": "LineString", "coordinates": route.geometry}
        answer |= {"path": route.path, "geometry": None if route.geometry is None else line}
    if rules:
        snaps = {"source": trip.source, "target": trip.target}
        answer["snapped"] = {name: snap_answer(snap) for name, snap in snaps.items() if snap}
    return answer
