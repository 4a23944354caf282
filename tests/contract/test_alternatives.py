"""Alternatives are legal routes that differ, are at most a third longer, and make no detour."""

import pickle
import random
from collections import Counter
from itertools import accumulate, combinations, pairwise

import networkx as nx
import pytest

from oracle_core import Graph, build
from oracle_core.errors import OptionError
from tests.contract.checks import built
from tests.contract.test_closures import grid
from tests.contract.test_traffic_rules import ENGINES, Town, input_arcs, packed
from tests.oracle_core.geo.maps import Road, geo_of


def check_promises(network, routes):
    """`routes` are paths of a networkx graph with their distances, the best first."""
    best = routes[0][1]
    assert [distance for _, distance in routes] == sorted(distance for _, distance in routes)
    for path, distance in routes:
        until = [0, *accumulate(network.edges[arc]["weight"] for arc in pairwise(path))]
        assert until[-1] == distance <= best * 4 / 3
        assert len(set(path)) == len(path)
        for start in range(len(path)):
            near = nx.single_source_dijkstra_path_length(network, path[start], best // 10)
            for stop in range(start, len(path)):
                stretch = until[stop] - until[start]
                assert stretch > best // 10 or near[path[stop]] == stretch
    for (one, length), (other, _) in combinations(routes, 2):
        shared = set(pairwise(one)) & set(pairwise(other))
        assert sum(network.edges[arc]["weight"] for arc in shared) <= 0.75 * length


@pytest.mark.parametrize("engine", ENGINES)
def test_on_a_grid_with_and_without_a_closure(engine):
    (arcs, points), rng, found = grid(24, 4, range(5, 30)), random.Random(5), Counter()
    ids = list(range(len(points)))
    graph = Graph.from_arcs(*zip(*arcs, strict=True), ids, points, geographic=False)
    oracle, network = build(graph, engine), nx.DiGraph()
    network.add_weighted_edges_from(arcs)
    rest = network.subgraph(v for v in ids if not (9 <= min(points[v]) <= max(points[v]) <= 13))
    for _ in range(25):
        ends = rng.sample(list(rest), 2)
        answers = [
            (network, oracle.route(*ends, alternatives=3)),
            (network, oracle.geo.route(*ends, alternatives=3)),
            (rest, oracle.geo.route(*ends, alternatives=3, avoid=(9, 9, 13, 13))),
        ]
        for roads, route in answers:
            assert route.distance == nx.dijkstra_path_length(roads, *ends)
            assert {(r.path[0], r.path[-1]) for r in [route, *route.alternatives]} == {tuple(ends)}
            check_promises(roads, [(r.path, r.distance) for r in [route, *route.alternatives]])
            found[len(route.alternatives)] += 1
    assert max(found) == 3
    assert found[3] > 30, found


def test_they_obey_every_traffic_rule():
    found = 0
    for seed in range(60):
        town = Town(seed)
        oracle = built(town.graph(), "labels", seed)
        for ends in combinations(town.places, 2):
            best = oracle.route(*ends, alternatives=2)
            for route in best.alternatives if best else ():
                choices = input_arcs(town, oracle, route.arcs)
                assert best.distance <= route.distance <= best.distance * 4 / 3
                if all(len(choice) == 1 for choice in choices):
                    assert town.traffic.cost_of([c[0] for c in choices]) == packed(*route[:2])
                    found += 1
    assert found > 30


PLACES = {"s": (-100, 0), "a": (0, 0), "b": (1000, 0), "t": (1100, 0)}


def three_roads(north, south):
    bends = {"middle": (1000, 0), "north": (north, 300), "south": (south, -300)}
    roads = [Road("a", "b", w, via=((500, y),), name=name) for name, (w, y) in bends.items()]
    return geo_of(PLACES, [Road("s", "a"), Road("b", "t"), *roads])


def test_between_points_and_along_parallel_roads():
    geo, ends = three_roads(1300, 1100), [(-50, 0), (1050, 0)]
    route = pickle.loads(pickle.dumps(geo.route(*ends, alternatives=5)))
    assert [other.distance for other in route.alternatives] == [1200, 1400]
    assert route.alternatives[0].geometry[2].tolist() == [500, -300]
    others = pickle.loads(pickle.dumps(geo.directions(ends, alternatives=5))).alternatives
    assert [other.legs[0].geometry()[2, 1] for other in others] == [-300, 300]
    assert len(geo.route(*ends, alternatives=1).alternatives) == 1
    assert not geo.route(*ends).alternatives
    assert not geo.directions([*ends, "s"], alternatives=1).alternatives


def test_a_third_longer_is_the_most():
    route = three_roads(1400, 1401).route("s", "t", alternatives=5)
    assert [other.distance for other in route.alternatives] == [1600]


@pytest.mark.parametrize("count", [-1, 1.5, "2", None])
def test_a_bad_count_is_refused(count):
    with pytest.raises(OptionError, match="whole number"):
        three_roads(1, 1).route("s", "t", alternatives=count)
