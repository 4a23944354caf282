"""Routes that may not turn round at their stops, against a search over arcs and stops passed."""

import heapq
import math
from itertools import pairwise

import numpy as np
import pytest

from oracle_core.geo import NoRouteError
from tests.oracle_core.geo.maps import Road, arcs_of, geo_of

#  4 --- 3
#  |     |
#  1 --- 2 --- 5
PLACES = {1: (0, 0), 2: (100, 0), 3: (100, 100), 4: (0, 100), 5: (200, 0)}
ROADS = [Road(1, 2), Road(2, 3), Road(3, 4), Road(4, 1), Road(2, 5)]


@pytest.fixture(scope="module")
def geo():
    return geo_of(PLACES, ROADS)


@pytest.mark.parametrize(
    ("places", "free", "straight"),
    [
        ([1, (40, 0), 1], [40, 40], [40, 160]),
        ([(90, 0), (80, 0), 2], [10, 20], [10, 180]),
        ([1, 2, 1], [100, 100], [100, 300]),
        ([1, 2, 2, 1], [100, 0, 100], [100, 0, 300]),
        ([2, 2, 1, 1], [0, 100, 0], [0, 100, 0]),
        ([1, 5, 1], [200, 200], [200, 200]),
    ],
)
def test_a_route_goes_on_past_a_stop_unless_the_road_ends(geo, places, free, straight):
    assert [leg.weight for leg in geo.directions(places).legs] == free
    legs = geo.directions(places, continue_straight=True).legs
    assert sum(leg.weight for leg in legs) == sum(straight)
    assert [leg.length for leg in legs] == [leg.weight for leg in legs]


def _reference(arcs, turn_costs, stops):
    """A state is the arc just travelled and the number of stops reached."""
    queue = [(arc[2], number, 1) for number, arc in enumerate(arcs) if arc[0] == stops[0]]
    heapq.heapify(queue)
    seen = set()
    while queue:
        cost, last, reached = heapq.heappop(queue)
        if (last, reached) in seen:
            continue
        seen.add((last, reached))
        here = arcs[last][1]
        if (here, reached) == (stops[-1], len(stops) - 1):
            return cost
        for number, arc in enumerate(arcs):
            if arc[0] == here:
                onward = cost + turn_costs.get((last, number), 0) + arc[2]
                heapq.heappush(queue, (onward, number, reached))
                if here == stops[reached] and arc[3] != arcs[last][3]:
                    heapq.heappush(queue, (onward, number, reached + 1))
    return math.inf


def test_stops_at_junctions_pay_their_turns_and_are_passed_in_the_best_directions():
    rng = np.random.default_rng(0)
    places = {4 * x + y: (100 * x, 100 * y) for x, y in np.ndindex(4, 4)}
    pairs = [(u, v) for u in places for v in places if u < v]
    roads = [
        Road(u, v, int(rng.integers(1, 20)), int(rng.integers(1, 20)))
        for u, v in pairs
        if math.dist(places[u], places[v]) == 100
    ]
    arcs = arcs_of(roads, places)
    turns = [(a, b) for a, one in enumerate(arcs) for b, two in enumerate(arcs) if one[1] == two[0]]
    costs = {turn: int(rng.integers(0, 9)) for turn in turns}
    geo = geo_of(places, roads, turn_costs=[(*turn, cost) for turn, cost in costs.items()])
    longer = 0
    for _ in range(40):
        stops = rng.choice(16, 5, replace=False).tolist()
        directions = geo.directions(stops, continue_straight=True)
        assert directions.weight == _reference(arcs, costs, stops)
        for leg in directions.legs:
            assert sum(step.weight for step in leg.steps()) == leg.weight
            assert leg.segments().weight.sum() == pytest.approx(leg.weight)
        for arriving, leaving in pairwise(directions.legs):
            assert arriving.geometry()[-2].tolist() != leaving.geometry()[1].tolist()
        longer += directions.weight > geo.directions(stops).weight
    assert longer > 30


def test_an_unreachable_stop_is_named():
    geo = geo_of(PLACES, [*ROADS[:4], Road(2, 5, back=False)])
    with pytest.raises(NoRouteError, match="from place 1 to place 2"):
        geo.directions([1, (150, 0), 3], continue_straight=True)
