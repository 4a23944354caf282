"""Families of legal requests, each with the choices that might make it costly."""

import gzip
import json
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.http.limits import Limits

LIMITS = Limits()
EITHER = (False, True)


class Ask(NamedTuple):
    url: str
    body: bytes | None = None
    packed: bool = False


class Places(NamedTuple):
    """Of one profile. The first two points are far apart."""

    profile: str
    ids: list
    points: list

    def some(self, count, spread):
        """`far` goes to and fro, and `same` stays in the middle of one edge."""
        pool = {"far": self.points[:2], "same": self.points[2:3], "scattered": self.points}[spread]
        return _cycled(pool, count)


class Family(NamedTuple):
    make: Callable[..., Ask]
    choices: dict[str, tuple]


FAMILIES: dict[str, Family] = {}
_SPREADS = ("far", "same", "scattered")
_FILLERS = ("x", "%41", "%41xxxxxx", "%", "&1")
_PAGE = ("/page/cost", "/page/network", "/page/changes")
_LEGS = {
    "steps": EITHER,
    "annotations": EITHER,
    "overview": ("false", "simplified", "full"),
    "geometries": ("polyline6", "geojson"),
}


def family(**choices):
    def register(make):
        FAMILIES[make.__name__] = Family(make, choices)
        return make

    return register


def places_of(client, profile):
    sample = client.get(f"/sample?count=300&profile={profile}").json()
    points = np.round(sample["points"], 4).tolist()
    body = {"sources": points, "targets": points, "profile": profile}
    table = np.array(client.post("/matrix", json=body).json()["distances"], float)
    reached = np.isfinite(table + table.T)
    kept = np.flatnonzero(reached[reached.sum(axis=1).argmax()])
    farthest = np.unravel_index(table[np.ix_(kept, kept)].argmax(), (len(kept),) * 2)
    return Places(
        profile, sample["vertices"], [points[kept[at]] for at in [*farthest, *range(len(kept))]]
    )


@family(stops=(2, 12, 200, 2000), spread=_SPREADS, one_leg=EITHER, bearings=EITHER, **_LEGS)
def route(places, stops, spread, one_leg, bearings, **options):
    options |= {"waypoints": f"0;{stops - 1}"} if one_leg else {}
    return _osrm("route", places, stops, spread, bearings, options)


@family(
    count=(11, 200, 2000, 7000),
    spread=_SPREADS,
    bearings=EITHER,
    annotations=("duration", "duration,distance"),
    fallback_speed=(None, 10),
)
def table(places, count, spread, bearings, **options):
    rows = min(count, LIMITS.max_cells // count)
    if "distance" in options["annotations"] and places.profile == "maze":
        rows = max(rows // 100, 1)  # each length is traced, so fewer are allowed
    options["sources"] = ";".join(map(str, range(rows)))
    return _osrm("table", places, count, spread, bearings, options)


@family(bearings=EITHER, number=(1, 100))
def nearest(places, bearings, **options):
    return _osrm("nearest", places, 1, "same", bearings, options)


@family(
    rows=(1, 100, 2000, "all"),
    share=(0.001, 0.1, 1),
    kind=("ids", "quoted ids", "mixed", *_SPREADS),
    packed=EITHER,
)
def matrix(places, rows, share, kind, packed):
    pool = _pool(places, kind)
    fitting = int(0.98 * LIMITS.max_body_bytes / len(_json(pool)) * len(pool)) - 2000
    short = 1 if rows == "all" else rows
    sides = [short, max(int(share * min(fitting, LIMITS.max_cells // short)), 1)]
    sources, targets = (_list_json(pool, count) for count in sides[:: -1 if rows == "all" else 1])
    return _post("/matrix", places, b'{"sources":%b,"targets":%b}' % (sources, targets), packed)


@family(share=(0.001, 0.1, 1), kind=("ids", "quoted ids", "mixed", *_SPREADS), packed=EITHER)
def pairs(places, share, kind, packed):
    pool = _pool(places, kind)
    pool = list(zip(pool, pool[::-1], strict=True))
    body = b'{"pairs":%b}' % _list_json(pool, int(share * LIMITS.max_pairs))
    return _post("/distance", places, body, packed)


@family(stops=(13, 100, LIMITS.max_tour_stops), spread=_SPREADS, **_LEGS)
def trip(places, stops, spread, **options):
    return _osrm("trip", places, stops, spread, False, options)


@family(count=(10, 1000, LIMITS.max_trace_points), spread=_SPREADS, noisy=EITHER, **_LEGS)
def match(places, count, spread, noisy, **options):
    options |= {"radiuses": ";".join(["100"] * count)} if noisy else {}
    return _osrm("match", places, count, spread, False, options)


@family(
    service=("route", "table", "trip"),
    count=(2, 100, LIMITS.max_tour_stops),
    spread=_SPREADS,
    width=(0.01, 0.2),
)
def closures(places, service, count, spread, width):
    """A wall across the middle of the map, with a gap at one end."""
    (west, south), (east, north) = np.min(places.points, 0), np.max(places.points, 0)
    middle, half = (west + east) / 2, width * (east - west) / 2
    wall = (middle - half, south, middle + half, south + 0.9 * (north - south))
    return _osrm(service, places, count, spread, False, {"avoid": ",".join(map(str, wall))})


@family(alternatives=(1, 1000), **_LEGS)
def alternatives(places, **options):
    return _osrm("route", places, 2, "far", False, options)


@family(rows=(1, 1000, 100_000), k=(1, 40), kind=("ids", *_SPREADS))
def closest(places, rows, k, kind):
    pool, columns = _pool(places, kind), min(LIMITS.max_closest_pairs // rows, 500_000)
    sides = _list_json(pool, rows), _list_json(pool, columns)
    return _post("/closest", places, b'{"sources":%b,"targets":%b,"k":%d}' % (*sides, k), False)


@family(count=(1, LIMITS.max_isochrones), step=(1, 300, 100_000), end=("from", "to"))
def isochrone(places, count, step, end):
    limits = ",".join(str(step * (1 + at)) for at in range(count))
    centre = _spelled(places.points[2])
    return Ask(f"/isochrone?{end}={centre}&limits={limits}&profile={places.profile}")


@family(path=("/path", "/distance"), bearings=EITHER)
def pair(places, path, bearings):
    ends = "from={}&to={}".format(*map(_spelled, places.points[:2]))
    turned = "&from_bearing=45,0&to_bearing=45,0&radius=1e6" if bearings else ""
    return Ask(f"{path}?{ends}{turned}&profile={places.profile}")


@family(path=("/explain", *_PAGE, "/sample", "/metrics", "/openapi.json"))
def other(places, path):
    ends = f"source={places.ids[0]}&target={places.ids[1]}"
    return Ask(f"{path}?{ends}&count=1000&profile={places.profile}")


@family(start=("/distance?source=1&target=2&x=", "/route/v1/car/", "/"), filler=_FILLERS)
def long_url(_places, start, filler):
    return Ask(start + filler * ((LIMITS.max_url_bytes - len(start)) // len(filler)))


def points_in_a_row(places, count):
    pool = _pool(places, "scattered")
    pool = [[round(value, 1) for value in pool[0]]] if places.profile == "car" else pool
    body = b'{"sources":%b,"targets":%b}' % (_list_json(pool, 1), _list_json(pool, count))
    return _post("/matrix", places, body, packed=False)


def _osrm(service, places, count, spread, bearings, options):
    if bearings:  # on a grid, no edge has it
        options |= {"bearings": ";".join(["45,0"] * count)}
        options |= {"radiuses": ";".join(["1e6"] * count)}
    line = ";".join(map(_spelled, places.some(count, spread)))
    query = "&".join(
        f"{name}={value}".lower() for name, value in options.items() if value is not None
    )
    return Ask(f"/{service}/v1/{places.profile}/{line}?{query}")


def _post(path, places, body, packed):
    content = gzip.compress(body, 1) if packed else body
    return Ask(f"{path}?profile={places.profile}", content, packed)


def _pool(places, kind):
    if kind in _SPREADS:
        return places.some(300, kind)
    if kind == "mixed":
        return [place for both in zip(places.ids, places.points, strict=False) for place in both]
    return places.ids if kind == "ids" else list(map(str, places.ids))


def _cycled(pool, count):
    return (pool * (count // len(pool) + 1))[:count]


def _list_json(pool, count):
    return b"[%b]" % b",".join(_cycled(list(map(_json, pool)), count))


def _json(value):
    return json.dumps(value, separators=(",", ":")).encode()


def _spelled(point):
    return f"{point[0]},{point[1]}"
