"""Random closures equal an independent search of the graph without those edges, on both engines."""

import copy
import math
import pickle
import random
from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest
import shapely

from oracle_core import Graph, Oracle, build
from oracle_core.errors import OptionError
from oracle_core.graph.roads import ArcFlag
from tests.contract.checks import built
from tests.contract.test_format import FOLDER
from tests.contract.test_traffic_rules import ENGINES, Town, packed
from tests.oracle_core.geo.maps import Road, graph_of, line_of
from tests.oracle_core.geo.test_random_maps import point_along
from tests.support.traffic import Traffic

CLASSES = {"toll": ArcFlag.TOLL, "motorway": ArcFlag.MOTORWAY}


def classed_town(seed):
    town = Town(seed)
    flags = [*CLASSES.values(), *town.rng.choices([0, 0, 0, *CLASSES.values()], k=len(town.roads))]
    town.roads = [road._replace(flags=f) for road, f in zip(town.roads, flags, strict=False)]
    return town


def random_closure(town):
    """The arguments, the roads that they close, and the town without those."""
    rng = town.rng
    x, y = rng.uniform(0, 999), rng.uniform(0, 999)
    area = shapely.Point(x, y).buffer(rng.uniform(10, 150), rng.choice([1, 8]))
    exclude = rng.sample(list(CLASSES), rng.randint(0, 1))
    closed = {
        number
        for number, road in enumerate(town.roads)
        if area.intersects(shapely.LineString(line_of(road, town.places)))
        or any(road.flags == CLASSES[name] for name in exclude)
    }
    rest = copy.copy(town)
    rest.traffic = copy.copy(town.traffic)
    rest.traffic.leaving = copy.copy(town.traffic.leaving)
    for vertex, arcs in town.traffic.leaving.items():
        rest.traffic.leaving[vertex] = [arc for arc in arcs if town.arcs[arc][3] not in closed]
    return {"avoid": area.__geo_interface__, "exclude": exclude}, closed, rest


@pytest.mark.parametrize(("engine", "maps"), [("labels", 60), ("voronoi", 15)])
def test_every_kind_of_traffic_rule_by_id_and_by_point(engine, maps):
    seen = Counter()
    for seed in range(maps):
        town = classed_town(seed)
        geo, rng = built(town.graph(), engine, seed).geo, town.rng
        closure, closed, rest = random_closure(town)
        roads = [road for road in range(len(town.roads)) if road not in closed]
        stops = [(road, rng.randint(1, 7)) for road in rng.sample(roads, len(roads))[:2] * 2]
        asked = [point_along(line_of(town.roads[r], town.places), part / 8) for r, part in stops]
        vertices = rng.sample(list(town.places), 3)
        stops, asked = stops + vertices, asked + vertices
        joined = {arc[:2] for arc in town.arcs if arc[3] not in closed}

        cells = geo.matrix(asked, asked, strict=True, **closure)
        before = geo.matrix(asked, asked, strict=True)
        pairs = list(product(range(len(asked)), repeat=2))
        sides = ([asked[pair[side]] for pair in pairs] for side in (0, 1))
        assert geo.distances(*sides, strict=True, **closure).tolist() == cells.ravel().tolist()
        column = geo.matrix(asked, asked[:1], strict=True, **closure)
        assert column.tolist() == cells[:, :1].tolist(), seed
        lengths = geo.avoiding(**closure).table(asked, strict=True).length
        for source, target in pairs:
            route = geo.route(asked[source], asked[target], strict=True, **closure)
            exact = rest.cost(stops[source], stops[target])
            assert route.distance == cells[source, target], seed
            if exact == math.inf:
                assert route.path is None, seed
                seen["cut off"] += before[source, target] < math.inf
                continue
            assert packed(route.distance, route.meters) == exact, seed
            assert lengths[source, target] == route.meters, seed
            assert joined.issuperset(pairwise(route.path)), seed
            seen["lengthened"] += route.distance > before[source, target]
            seen["as before"] += route.distance == before[source, target]
    assert min(seen.values()) > 10, seen


def grid(side, seed, weights):
    """With many ties, some one-ways, and no second metric."""
    rng = random.Random(seed)
    cells = list(product(range(side), repeat=2))
    steps = [(u, (u[0] + dx, u[1] + 1 - dx)) for u in cells for dx in (0, 1)]
    ends = [(u, v) for u, v in steps if max(v) < side]
    ends = [arc for edge in ends for arc in (edge, edge[::-1]) if rng.random() < 0.9]
    arcs = [(u[0] * side + u[1], v[0] * side + v[1], rng.choice(weights)) for u, v in ends]
    return arcs, cells


def check_boxes(geo, ids, arcs, points, rng, boxes):
    """Gives the number of pairs that were lengthened."""
    lines = shapely.linestrings([[points[u], points[v]] for u, v, _ in arcs])
    low, high, lengthened = np.min(points, axis=0), np.max(points, axis=0), 0
    for _ in range(boxes):
        corner = np.array([rng.uniform(*span) for span in zip(low, high, strict=True)])
        box = [*corner, *(corner + (high - low) * rng.uniform(0.05, 0.4))]
        is_closed = shapely.intersects(shapely.box(*box), lines)
        rest = Traffic([arc for arc, closed in zip(arcs, is_closed, strict=True) if not closed])
        sources = rng.sample(range(len(ids)), 4)
        rows = [rest.distances_from(source, again=True) for source in sources]
        exact = np.array([[row.get(v, math.inf) for v in range(len(ids))] for row in rows])
        named = [ids[source] for source in sources]
        assert geo.matrix(named, ids, avoid=box).tolist() == exact.tolist()
        for (row, source), target in product(enumerate(named), rng.sample(range(len(ids)), 5)):
            assert geo.route(source, ids[target], avoid=box).distance == exact[row, target]
        lengthened += np.sum((exact > geo.matrix(named, ids)) & (exact < math.inf))
    return lengthened


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("weights", [[1], [0, 0, 1, 5], [3, 10**11]], ids=str)
def test_boxes_on_grids(engine, weights):
    arcs, points = grid(24, 1, weights)
    ids = list(range(len(points)))
    graph = Graph.from_arcs(*zip(*arcs, strict=True), ids, points, geographic=False)
    assert check_boxes(build(graph, engine).geo, ids, arcs, points, random.Random(2), 4) > 50


@pytest.mark.parametrize("path", sorted(FOLDER.glob("grid-*")), ids=lambda path: path.stem)
def test_released_files(path):
    oracle = Oracle.open(path)
    stored, ids = oracle.router.arcs, list(oracle.ids)
    tails = stored.tails(np.arange(len(stored.head)))
    arcs = list(zip(tails.tolist(), stored.head.tolist(), stored.weight.tolist(), strict=True))
    scale = oracle.router.units.scale
    assert scale == 1
    assert check_boxes(oracle.geo, ids, arcs, oracle.geo.locations(ids), random.Random(3), 3) > 5
    with pytest.raises(OptionError, match="does not know which roads are of the class toll"):
        oracle.geo.route(ids[0], ids[1], exclude=["toll"])


PLACES = {"a": (0, 0), "b": (100, 0), "c": (200, 0), "d": (300, 0), "e": (150, 400)}
ROADS = [
    Road("a", "b", 1, secondary=1),
    Road("b", "c", 1, flags=ArcFlag.TOLL, secondary=1),
    Road("c", "d", 1, secondary=1),
    Road("b", "e", 50, name="round", secondary=10**9),
    Road("e", "c", 50, secondary=10**9),
]
MIDDLE = (140, -10, 160, 10)


@pytest.fixture(scope="module")
def geo():
    return build(graph_of(PLACES, ROADS, secondary_unit="meters"), "labels").geo


def test_a_point_does_not_snap_to_what_is_closed(geo):
    assert geo.snap((130, 1)).edge == ("b", "c")
    for closure in ({"avoid": MIDDLE}, {"exclude": "toll"}):
        for strict in (False, True):
            assert geo.route((130, 1), "a", strict=strict, **closure).source.name == "round"
        assert geo.trip(geo.snap((130, 1)), "a", **closure).distance == math.inf


def test_an_open_road_beside_a_closed_one_is_taken():
    roads = [*ROADS, Road("b", "c", 7)]
    geo = build(graph_of(PLACES, roads), "labels").geo
    assert geo.directions(["a", "d"], exclude=["toll"]).legs[0].segments().weight.sum() == 9
    assert geo.trip((150, 0), "d", exclude=["toll"]).distance == 4.5


def test_closures_add_up_and_survive_pickling(geo):
    closed = geo.avoiding(exclude=["toll"])
    assert closed.trip("a", "d")[:2] == (102, 2 * 10**9 + 2)
    assert closed.trip("a", "d", avoid=(140, 390, 160, 410)).distance == math.inf
    assert pickle.loads(pickle.dumps(closed)).route("a", "d").path == list("abecd")
    directions = pickle.loads(pickle.dumps(closed.directions(["a", "d"])))
    assert directions.legs[0].point_ids() == list("abecd")
    assert geo.trip("a", "d").distance == 3


def test_other_queries_keep_to_the_open_roads(geo):
    closed = geo.avoiding(MIDDLE)
    assert closed.distances_from("a").tolist() == [0, 1, 101, 102, 51]
    assert closed.closest(["a"], ["d", "e"])[0].tolist() == [[1]]
    assert closed.tour(["a", "d"]).distance == 204
    (reached,) = closed.isochrones("a", [10])["features"]
    assert not shapely.geometry.shape(reached["geometry"]).contains(shapely.Point(180, 0))


def test_only_a_blocked_route_is_searched_for_and_the_meter_hears_of_it(geo):
    steps = []
    closed = geo.avoiding(exclude="toll", meter=steps.append)
    assert (closed.trip("a", "e").distance, steps) == (51, [])
    closed.trip("a", "d")
    assert sum(steps) >= 4
