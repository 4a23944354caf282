"""Turn costs, forbidden paths and private roads equal an independent search, by id and by point."""

import math
import random
from collections import Counter
from itertools import pairwise, product

import pytest

from oracle_core import Graph, build
from oracle_core.errors import InputError, NegativeCycleError
from oracle_core.graph.traffic_rules import TurnCosts
from oracle_core.pipeline.verification import check_answers
from tests.contract.checks import built
from tests.oracle_core.geo.maps import Road, arcs_of, graph_of, line_of
from tests.oracle_core.geo.test_random_maps import point_along
from tests.support.traffic import Traffic

ENGINES = ["labels", "voronoi"]
STEPS = 10_000  # of the second metric in a unit of weight


class Town:
    """A seeded map with every kind of rule. Costs are `8 * (STEPS * weight + secondary)`."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        count = rng.randint(3, 11)
        self.places = {v: (rng.uniform(0, 999), rng.uniform(0, 999)) for v in range(count)}
        height = [rng.randint(0, 30) * (seed % 5 == 0) for _ in range(count)]
        self.roads = [self._road(height) for _ in range(rng.randint(count, 2 * count))]
        self.arcs = arcs = arcs_of(self.roads, self.places)
        turns = [(a, b) for a, b in product(range(len(arcs)), repeat=2) if arcs[a][1] == arcs[b][0]]
        costed = rng.sample(turns, int(len(turns) * rng.choice([0, 0.3, 1, 1])))
        self.rules = {
            "turn_costs": [(*turn, rng.randint(0, 15), rng.randint(0, 3)) for turn in costed],
            "forbidden_turns": rng.sample(turns, len(turns) // rng.choice([4, 10, 999])),
            "forbidden_paths": self._overlapping_paths(turns, rng.choice([0, 4, 20])),
            "access_only": [seed % 3 == 0 and arc[3] % 4 == 0 for arc in arcs],
        }
        self.traffic = Traffic(
            [(u, v, 8 * (STEPS * w + self.roads[road].secondary)) for u, v, w, road, _ in arcs],
            {(a, b): 8 * (STEPS * w + more) for a, b, w, more in self.rules["turn_costs"]},
            self.rules["forbidden_turns"] + self.rules["forbidden_paths"],
            [arc for arc, private in enumerate(self.rules["access_only"]) if private],
            self.places,
        )

    def _road(self, height):
        rng = self.rng
        tail, head = rng.choices(list(self.places), k=2)
        via = tuple((rng.uniform(0, 999), rng.uniform(0, 999)) for _ in range(2))
        climb = height[head] - height[tail]
        back = rng.random() < 0.7 and rng.randint(1, 20) - climb
        return Road(tail, head, rng.randint(1, 20) + climb, back, via, "", 0, rng.randint(1, 9))

    def _overlapping_paths(self, turns, count):
        """Most begin within an earlier one."""
        rng, paths = self.rng, []
        for _ in range(count if turns else 0):
            path = list(rng.choice(paths * 3 + turns[:: len(turns) // 3 + 1]))
            path = path[rng.randrange(len(path) - 1) :][: rng.randint(1, 3)]
            for _ in range(rng.randint(1, 3)):
                path += rng.sample(onward := [b for a, b in turns if a == path[-1]], bool(onward))
            paths.append(tuple(path))
        return paths

    def graph(self):
        return graph_of(self.places, self.roads, secondary_unit="meters", **self.rules)

    def on_arcs(self, stop):
        """The arcs under a (road, eighths), with the cost from the tail of each."""
        return {
            number: self.traffic.arcs[number][2] // 8 * (stop[1] if along else 8 - stop[1])
            for number, (*_, road, along) in enumerate(self.arcs)
            if road == stop[0]
        }

    def cost(self, source, target):
        """Between vertices, or (road, eighths)."""
        arcs, is_vertex = self.traffic.arcs, isinstance(source, int)
        start = (
            dict.fromkeys(self.traffic.leaving[source], 0) if is_vertex else self.on_arcs(source)
        )
        rest = {arc: arcs[arc][2] - before for arc, before in start.items()}
        entering, finishing = self.traffic.entries(rest, again=True)
        if isinstance(target, int):
            costs = [cost for arc, cost in finishing.items() if arcs[arc][1] == target]
            return 0 if source == target else min(costs, default=math.inf)
        costs = [math.inf]
        for arc, before in self.on_arcs(target).items():
            costs.append(entering.get(arc, math.inf) + before)
            if arc in start and abs(start[arc]) <= abs(before):
                costs.append(before - start[arc])
        return min(costs)


def packed(weight, secondary):
    return 8 * (STEPS * weight + secondary)


def input_arcs(town, oracle, stored):
    """Each stored arc, as the arcs of the input that it may be."""
    arcs = oracle.router.arcs
    rows = zip(arcs.tails(stored), arcs.head[stored], stored, strict=True)
    wanted = [(u, v, packed(int(arcs.weight[a]), int(arcs.secondary[a]))) for u, v, a in rows]
    return [[n for n, arc in enumerate(town.traffic.arcs) if arc == row] for row in wanted]


@pytest.mark.parametrize(("engine", "maps"), [("labels", 90), ("voronoi", 20)])
def test_by_id(engine, maps):
    seen = Counter()
    for seed in range(maps):
        town = Town(seed)
        oracle, ids = built(town.graph(), engine, seed), list(town.places)
        oracle.check()
        check_answers(oracle, 2)
        cells, pairs = oracle.matrix(ids, ids), list(product(ids, repeat=2))
        assert oracle.distances(*zip(*pairs, strict=True)).tolist() == cells.ravel().tolist()
        free = Traffic(town.traffic.arcs, town.traffic.turns, town.rules["forbidden_turns"])
        for source in ids:
            exact = town.traffic.distances_from(source, again=True)
            unruled = free.distances_from(source, again=True)
            for target in ids:
                route = oracle.route(source, target)
                assert oracle.distance(source, target) == cells[source, target], seed
                seen["lengthened by a path or a private road"] += exact.get(target) != unruled.get(
                    target
                )
                if target not in exact:
                    assert (route, cells[source, target]) == (None, math.inf), seed
                    continue
                assert route.distance == cells[source, target], seed
                assert packed(*route[:2]) == exact[target], seed
                assert route.path == oracle.path(source, target), seed
                assert route.path == [source, *oracle.router.arcs.head[route.arcs]], seed
                choices = input_arcs(town, oracle, route.arcs)
                if all(len(choice) == 1 for choice in choices):
                    assert town.traffic.cost_of([c[0] for c in choices]) == exact[target], seed
                seen["a junction twice"] += len(set(route.path)) < len(route.path)
    assert min(seen.values()) > 5, seen


@pytest.mark.parametrize(("engine", "maps"), [("labels", 45), ("voronoi", 20)])
def test_by_point(engine, maps):
    seen = Counter()
    for seed in range(maps):
        town = Town(seed)
        geo, rng = built(town.graph(), engine, seed).geo, town.rng
        roads = rng.choices(range(len(town.roads)), k=4) * 2
        stops = [(road, rng.randint(1, 7)) for road in roads]
        asked = [point_along(line_of(town.roads[r], town.places), part / 8) for r, part in stops]
        vertices = [town.roads[roads[0]].tail, rng.choice(list(town.places))]
        stops, asked = stops + vertices, asked + vertices

        cells, pairs = geo.matrix(asked, asked, strict=True), list(product(range(10), repeat=2))
        batch = geo.distances(*([asked[p[side]] for p in pairs] for side in (0, 1)), strict=True)
        assert batch.tolist() == cells.ravel().tolist(), seed
        for source, target in pairs:
            route = geo.route(asked[source], asked[target], strict=True)
            exact = town.cost(stops[source], stops[target])
            assert route.distance == cells[source, target], seed
            if exact == math.inf:
                assert route.path is None, seed
                continue
            assert packed(route.distance, route.meters) == exact, seed
            joined = {arc[:2] for arc in town.arcs}
            assert joined.issuperset(pairwise(route.path)), seed
            on_one_road = max(source, target) < 8 and source % 4 == target % 4
            seen["round to the same road"] += on_one_road and len(route.path) > 1
    assert min(seen.values()) > 5, seen


def both_ways(edges, **rules):
    """Edge e is the arcs 2e and 2e + 1."""
    arcs = [arc for u, v, weight in edges for arc in ((u, v, weight), (v, u, weight))]
    return Graph.from_arcs(*zip(*arcs, strict=True), **rules)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_private_road_begins_or_ends_a_route_and_what_is_behind_it_can_be_reached(engine):
    public = [("a", "b", 1), ("b", "c", 50), ("c", "d", 1), ("park", "bay", 1)]
    private = [("b", "x", 1), ("x", "c", 1), ("x", "park", 1)]
    oracle = build(both_ways(public + private, access_only=[False] * 8 + [True] * 6), engine)
    assert oracle.path("a", "d") == ["a", "b", "c", "d"]
    assert oracle.path("a", "bay") == ["a", "b", "x", "park", "bay"]
    assert oracle.path("bay", "d") == ["bay", "park", "x", "c", "d"]


def test_turn_costs_may_close_a_negative_cycle():
    with pytest.raises(NegativeCycleError):
        build(both_ways([(0, 1, 1)], turn_costs=[(0, 1, -3)]), "labels")


@pytest.mark.parametrize(
    ("rules", "complaint"),
    [
        ({"turn_costs": [(0, 2)]}, "must be rows of"),
        ({"turn_costs": [(0, 2, "slow")]}, "must be rows of"),
        ({"turn_costs": [(0, 3, 1)]}, r"turn_costs\[0\] is not a turn"),
        ({"turn_costs": [(0, 9, 1)]}, "row number 9"),
        ({"turn_costs": [(0, 2, math.nan)]}, "finite"),
        ({"turn_costs": [(0, 2, 1), (0, 2, 2)]}, "arc 0 to arc 2 twice"),
        ({"turn_costs": [(0, 2, 1, 1)]}, "the arcs have none"),
        ({"turn_costs": [(0, 2, 1, -1)], "secondary": [1] * 4}, "negative"),
        ({"turn_costs": TurnCosts([0], [2], [1, 2])}, "differ in length"),
        ({"forbidden_paths": [(0, 2), (0,)]}, r"forbidden_paths\[1\] has fewer than two"),
        ({"forbidden_paths": [(0, 2), (0, 2, 1)]}, r"forbidden_paths\[1\] is not a path"),
        ({"forbidden_paths": [0, 2]}, "must be a sequence"),
        ({"access_only": [2]}, "for each of the 4 arcs"),
    ],
)
def test_bad_rules_are_refused(rules, complaint):
    with pytest.raises(InputError, match=complaint):
        both_ways([(0, 1, 1), (1, 2, 1)], **rules)
