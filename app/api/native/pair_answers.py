"""The JSON that describes one pair of places, for HTTP and for the command line alike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from app.api.native.closures import Closures, closes_roads, with_closures
from app.http.encoding import number, to_json
from app.http.failures import NoCoordinatesError
from oracle_core import Oracle
from oracle_core.geo import Geo, Route, Snap, Trip
from oracle_core.support.checkpoints import chunks

Point = tuple[float, float]
Bearing = tuple[float, float]  # degrees clockwise from north, and the tolerance
Answer = dict[str, Any]

_QUOTING_NANOSECONDS = 200  # for an id


class Stop(NamedTuple):
    """A point, and how it is to be snapped. The ends of a pair differ in point and bearing only."""

    point: Point
    radius: float | None = None
    bearing: Bearing | None = None
    strict: bool = False

    def snap(self, geo: Geo) -> Snap:
        return geo.snap(self.point, radius=self.radius, bearing=self.bearing, strict=self.strict)


End = int | str | Stop


def geo_of(oracle: Oracle, *closures: Closures) -> Geo:
    if oracle.geo is None:
        raise NoCoordinatesError
    return with_closures(oracle.geo, *closures)


def pair_json(
    oracle: Oracle,
    source: End,
    target: End,
    with_path: bool,
    ids: str | None = None,
    *closures: Closures,
    alternatives: int = 0,
) -> bytes:
    """The body of `GET /distance`, or of `GET /path`."""
    needs_map = (with_path and oracle.geo) or (closures and closes_roads(*closures))
    if isinstance(source, Stop) or isinstance(target, Stop) or needs_map:
        geo = geo_of(oracle, *closures)
        return answer_json(_on_the_map(oracle, geo, (source, target), with_path, alternatives), ids)
    source, target = oracle.ids.parse(source), oracle.ids.parse(target)
    answer: Answer = {"source": source, "target": target}
    answer |= _measures(oracle, *oracle.measure(source, target))
    if with_path and (alternatives or oracle.edge_ids is not None):
        route = oracle.route(source, target, alternatives=alternatives)
        answer |= _way(oracle, route and route.path, None, route and route.edges)
        if alternatives:
            answer["alternatives"] = [
                _measures(oracle, other.distance, other.secondary)
                | _way(oracle, other.path, None, other.edges)
                for other in (route.alternatives if route else ())
            ]
    elif with_path:
        answer |= _way(oracle, oracle.path(source, target), None, None)
    return answer_json(answer, ids)


def answer_json(answer: Answer, ids: str | None) -> bytes:
    """With `ids` "text", every id of a vertex or an edge is a string."""
    return to_json(_with_quoted_ids(answer) if ids == "text" else answer)


def _with_quoted_ids(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _with_quoted_ids(member, name) for name, member in value.items()}
    if key in ("source", "target") and isinstance(value, int):
        return str(value)
    if not isinstance(value, list | tuple):
        return value
    holds_ids = key in ("path", "edge", "edges") or key.endswith("vertices")
    quoted: list[Any] = []
    for part in chunks(len(value), _QUOTING_NANOSECONDS, holds_gil=True):
        quoted += map(str if holds_ids else _with_quoted_ids, value[part])
    return quoted


def snap_answer(snap: Snap) -> Answer:
    return {
        "location": snap.location,
        "offset": snap.offset,
        "edge": snap.edge,
        "fraction": snap.fraction,
        "name": snap.name,
    }


def _measures(oracle: Oracle, distance: float, secondary: float | None) -> Answer:
    written = number(distance)
    answer = {"distance": written}
    if oracle.secondary_unit == "meters" and oracle.unit == "seconds":
        answer["meters"], answer["seconds"] = number(secondary), written
    elif oracle.secondary_unit == "seconds" and oracle.unit == "meters":
        answer["meters"], answer["seconds"] = written, number(secondary)
    return answer


def _trip_measures(oracle: Oracle, trip: Trip | Route) -> Answer:
    secondary = trip.meters if oracle.secondary_unit == "meters" else trip.seconds
    return _measures(oracle, trip.distance, secondary)


def _way(oracle: Oracle, path: object, points: object, edges: object) -> Answer:
    line = None if points is None else {"type": "LineString", "coordinates": points}
    answer = {"path": path, "geometry": line}
    return answer if oracle.edge_ids is None else answer | {"edges": edges}


def _on_the_map(
    oracle: Oracle, geo: Geo, ends: Sequence[End], with_path: bool, alternatives: int
) -> Answer:
    given = [end.point if isinstance(end, Stop) else oracle.ids.parse(end) for end in ends]
    places: list[Any] = list(given)
    rules: dict[str, Any] = {}
    for at, end in enumerate(ends):
        if isinstance(end, Stop):
            rules = {"radius": end.radius, "strict": end.strict}
            places[at] = end.snap(geo) if end.bearing else end.point  # else snapped together
    route = geo.route(*places, **rules, alternatives=alternatives) if with_path else None
    trip = route or geo.trip(*places, **rules)
    answer = {"source": given[0], "target": given[1], **_trip_measures(oracle, trip)}
    if route is not None:
        answer |= _way(oracle, route.path, route.geometry, route.edges)
        if alternatives:
            answer["alternatives"] = [
                _trip_measures(oracle, other)
                | _way(oracle, other.path, other.geometry, other.edges)
                for other in route.alternatives
            ]
    if rules:
        snaps = {"source": trip.source, "target": trip.target}
        answer["snapped"] = {name: snap_answer(snap) for name, snap in snaps.items() if snap}
    return answer
