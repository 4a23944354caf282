"""The JSON that describes one pair of places, for HTTP and for the command line alike."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from app.http.encoding import number, to_json
from app.http.failures import NoCoordinatesError
from oracle_core import Oracle
from oracle_core.geo import Geo, Snap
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

    def snap(self, oracle: Oracle) -> Snap:
        geo = geo_of(oracle)
        return geo.snap(self.point, radius=self.radius, bearing=self.bearing, strict=self.strict)


End = int | str | Stop


def geo_of(oracle: Oracle) -> Geo:
    if oracle.geo is None:
        raise NoCoordinatesError
    return oracle.geo


def pair_json(
    oracle: Oracle, source: End, target: End, with_path: bool, ids: str | None = None
) -> bytes:
    """The body of `GET /distance`, or of `GET /path`."""
    if isinstance(source, Stop) or isinstance(target, Stop) or (with_path and oracle.geo):
        return answer_json(_on_the_map(oracle, source, target, with_path), ids)
    source, target = oracle.ids.parse(source), oracle.ids.parse(target)
    answer = _trip_answer(oracle, (source, target), *oracle.measure(source, target))
    if with_path and oracle.edge_ids is not None:
        route = oracle.route(source, target)
        answer |= {"path": route and route.path, "geometry": None, "edges": route and route.edges}
    elif with_path:
        answer |= {"path": oracle.path(source, target), "geometry": None}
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


def _trip_answer(
    oracle: Oracle, ends: Sequence[object], distance: float, secondary: float | None
) -> Answer:
    written = number(distance)
    answer = {"source": ends[0], "target": ends[1], "distance": written}
    if oracle.secondary_unit == "meters" and oracle.unit == "seconds":
        answer["meters"], answer["seconds"] = number(secondary), written
    elif oracle.secondary_unit == "seconds" and oracle.unit == "meters":
        answer["meters"], answer["seconds"] = written, number(secondary)
    return answer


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
    answer = _trip_answer(oracle, given, trip.distance, secondary)
    if route is not None:
        line = {"type": "LineString", "coordinates": route.geometry}
        answer |= {"path": route.path, "geometry": None if route.geometry is None else line}
        if oracle.edge_ids is not None:
            answer["edges"] = route.edges
    if rules:
        snaps = {"source": trip.source, "target": trip.target}
        answer["snapped"] = {name: snap_answer(snap) for name, snap in snaps.items() if snap}
    return answer
