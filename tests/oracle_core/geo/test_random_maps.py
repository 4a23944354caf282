"""Trips between random places equal a search over the arcs, which shares no code with them."""

import math
import random
from collections import Counter
from itertools import pairwise, product

import pytest

from oracle_core import build
from tests.oracle_core.geo.maps import Road, arcs_of, graph_of, length_of, line_of
from tests.support.reference import bellman_ford


def _random_map(rng):
    """No two roads run along the same line, so each point of one is on no other."""
    places = {v: (rng.uniform(0, 999), rng.uniform(0, 999)) for v in range(rng.randint(3, 12))}
    height = {v: rng.randint(0, 30) if len(places) % 3 == 0 else 0 for v in places}
    roads, joined = [], set()
    for _ in range(rng.randint(len(places) - 1, 2 * len(places))):
        tail, head = rng.choices(list(places), k=2)
        bends = 2 if tail == head else rng.randint(frozenset((tail, head)) in joined, 3)
        joined.add(frozenset((tail, head)))
        via = tuple((rng.uniform(0, 999), rng.uniform(0, 999)) for _ in range(bends))
        climb = height[head] - height[tail]
        back = rng.random() < 0.7 and rng.randint(0, 20) - climb
        roads.append(
            Road(tail, head, rng.randint(0, 20) + climb, back, via, "", 0, rng.randint(1, 9))
        )
    arcs = arcs_of(roads, places)
    turns = [(a, b) for a, b in product(range(len(arcs)), repeat=2) if arcs[a][1] == arcs[b][0]]
    return places, roads, set(rng.sample(turns, len(turns) // 4 * rng.randint(0, 1)))


def point_along(line, fraction):
    left = fraction * length_of(line)
    for start, end in pairwise(line):
        share = left / math.dist(start, end)
        if share <= 1:
            return tuple(a + share * (b - a) for a, b in zip(start, end, strict=True))
        left -= math.dist(start, end)
    raise AssertionError("past the end")


def _reference(roads, arcs, forbidden, stops):
    """Stops are vertices, or (road, eighths). Costs are 8 * (10,000 * weight + secondary)."""
    steps = []
    for number, (tail, head, weight, road, along) in enumerate(arcs):
        cost = 10_000 * weight + roads[road].secondary
        inner = {stop for stop in stops if isinstance(stop, tuple) and stop[0] == road}
        at = {stop: stop[1] if along else 8 - stop[1] for stop in inner}
        for start, stop in pairwise([0, *sorted(at.values()), 8]):
            steps.append(((number, start), (number, stop), cost * (stop - start)))
        for stop, position in [*at.items(), (tail, 0)]:
            steps.append((("from", stop), (number, position), 0))
        for stop, position in [*at.items(), (head, 8)]:
            steps.append(((number, position), ("to", stop), 0))
        for following, other in enumerate(arcs):
            if other[0] == head and (number, following) not in forbidden:
                steps.append(((number, 8), (following, 0), 0))
    steps += [(("from", stop), ("to", stop), 0) for stop in stops]
    rows = [bellman_ford(steps, ("from", stop)) for stop in stops]
    return [[row.get(("to", stop), math.inf) for stop in stops] for row in rows]


def _check_route(route, cost, ends):
    if cost == math.inf:
        assert (route.distance, route.path, route.geometry) == (math.inf, None, None)
        return
    assert 8 * (10_000 * route.distance + route.meters) == cost
    assert [*route.geometry[0], *route.geometry[-1]] == pytest.approx([*ends[0], *ends[1]])


@pytest.mark.parametrize(("engine", "maps"), [("labels", 60), ("voronoi", 12)])
def test_pairs_cells_and_routes_equal_the_reference(engine, maps):
    seen = Counter()
    for seed in range(maps):
        rng = random.Random(seed)
        places, roads, forbidden = _random_map(rng)
        graph = graph_of(places, roads, secondary_unit="meters", forbidden_turns=sorted(forbidden))
        geo = build(graph, engine).geo
        stops = [(rng.randrange(len(roads)), rng.randint(1, 7)) for _ in range(9)]
        points = [point_along(line_of(roads[road], places), part / 8) for road, part in stops]
        vertices = [*rng.sample(list(places), 3), roads[0].tail]
        asked = [*points, *vertices[:3], places[roads[0].tail]]
        points += [places[vertex] for vertex in vertices]
        arcs = arcs_of(roads, places)
        expected = _reference(roads, arcs, forbidden, stops + vertices)

        cells = geo.matrix(asked, asked, strict=True)
        pairs = list(product(range(len(asked)), repeat=2))
        batch = geo.distances(
            *([asked[pair[side]] for pair in pairs] for side in (0, 1)), strict=True
        )
        assert batch.tolist() == cells.ravel().tolist(), seed
        for source, target in pairs:
            route = geo.route(asked[source], asked[target], strict=True)
            assert route.distance == cells[source, target], seed
            _check_route(route, expected[source][target], (points[source], points[target]))
            seen["unreachable"] += route.distance == math.inf
            seen["negative"] += route.distance < 0
            seen["within an edge"] += route.path == [] and source != target
            seen["a junction twice"] += len(set(route.path or ())) < len(route.path or ())
        seen["on a loop"] += any(roads[road].tail == roads[road].head for road, _ in stops)
    assert min(seen.values()) > 0, seen


def test_the_line_of_a_route_is_as_long_as_its_distance():
    for seed in range(20):
        rng = random.Random(seed)
        places, roads, _ = _random_map(rng)
        roads = [road._replace(weight=None, back=road.back is not False) for road in roads]
        geo = build(graph_of(places, roads), "labels").geo
        points = [(rng.uniform(0, 999), rng.uniform(0, 999)) for _ in range(6)]
        points += [point for road in roads[:2] for point in road.via[:1]]
        snaps = [geo.snap(point, radius=2000) for point in points]
        snaps += [geo.snap(places[road.tail], bearing=(0, 179), strict=True) for road in roads[:3]]
        for source, target in product(snaps, repeat=2):
            route = geo.route(source, target)
            if route.geometry is not None:
                assert length_of(route.geometry) == pytest.approx(route.distance, abs=1e-4), seed
