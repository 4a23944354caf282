"""Speeds and turn penalties, against a search in which every shape point is a vertex."""

import math
import random
from itertools import pairwise, product

import numpy as np
import pytest
import shapely

from oracle_core import Graph, build
from oracle_core.graph.roads import Shapes
from oracle_core.pipeline.verification import check_answers
from tests.contract.checks import built
from tests.support import graphs
from tests.support.traffic import Traffic


class Town:
    """Roads of up to four segments between the junctions of a grid, in metres."""

    def __init__(self, seed, with_turns):
        self.rng = rng = random.Random(seed)
        shape = graphs.thinned(graphs.grid(4, 3), rng, 0.9)
        self.at = {v: (1000.0 * x, 1000.0 * y) for v, (x, y) in enumerate(shape.points)}
        self.count, self.lines, self.arcs = shape.count, [], []  # an arc: its points, km/h, shape
        for tail, head in shape.edges + shape.edges[:2]:
            line = [tail, *self._bends(tail, head, len(self.lines) >= len(shape.edges)), head]
            self.arcs.append((line, rng.choice([20, 50]), len(self.lines)))
            if rng.random() < 0.8:
                self.arcs.append((line[::-1], rng.choice([20, 50]), ~len(self.lines)))
            self.lines.append(line)
        numbers = range(len(self.arcs))
        self.turns = [
            (a, b)
            for a, b in product(numbers, numbers)
            if self.arcs[a][0][-1] == self.arcs[b][0][0]
        ]
        self.turn_costs = {turn: rng.randint(1, 40) for turn in self.turns} if with_turns else {}
        self.segments = [pair for line, _, _ in self.arcs for pair in pairwise(line)]

    def _bends(self, tail, head, is_second):
        (x, y), (far_x, far_y) = self.at[tail], self.at[head]
        count, aside = self.rng.randint(is_second, 3), 200 * is_second
        for step in range(1, count + 1):
            share, name = step / (count + 1), 100 + len(self.at)
            wobble = aside + self.rng.randint(-40, 40)
            self.at[name] = (x + share * (far_x - x) + wobble, y + share * (far_y - y) + wobble)
            yield name

    def length(self, line):
        return sum(math.dist(self.at[a], self.at[b]) for a, b in pairwise(line))

    def graph(self):
        inner = [name for line in self.lines for name in line[1:-1]]
        first = np.cumsum([0, *(len(line) - 2 for line in self.lines)])
        points = np.array([self.at[name] for name in inner])
        meters = [round(self.length(line), 3) for line, _, _ in self.arcs]
        return Graph.from_arcs(
            [line[0] for line, _, _ in self.arcs],
            [line[-1] for line, _, _ in self.arcs],
            [round(m * 3.6 / arc[1], 3) for m, arc in zip(meters, self.arcs, strict=True)],
            range(self.count),
            [self.at[v] for v in range(self.count)],
            secondary=meters,
            unit="seconds",
            secondary_unit="meters",
            geographic=False,
            shapes=Shapes(
                first, points, np.array([a[2] for a in self.arcs], "i4"), np.array(inner)
            ),
            turn_costs=[(*turn, cost) for turn, cost in self.turn_costs.items()],
        )

    def traffic(self, speeds, penalties):
        """Its arcs are the segments."""
        arcs, first, last = [], [], []
        for line, kmh, _ in self.arcs:
            first.append(len(arcs))
            for pair in pairwise(line):
                speed = speeds.get(pair, kmh)
                arcs.append((*pair, self.length(pair) * 3.6 / speed if speed else math.inf))
            last.append(len(arcs) - 1)
        turns = {(last[a], first[b]): cost for (a, b), cost in self.turn_costs.items()}
        number = {arc[:2]: n for n, arc in enumerate(arcs)}
        turns |= {(number[a, b], number[b, c]): cost for (a, b, c), cost in penalties.items()}
        back = [(n, number[b, a]) for (a, b), n in number.items() if b >= 100 and (b, a) in number]
        return Traffic(arcs, turns, back)

    def point(self, pair, share):
        return tuple(a + share * (b - a) for a, b in zip(*map(self.at.get, pair), strict=True))


def by_reference(traffic, source, target):
    """Between places, each a segment and a share of it."""

    def sides(pair, share):
        for number, (*ends, cost) in enumerate(traffic.arcs):
            if cost < math.inf and tuple(ends) in (pair, pair[::-1]):
                yield number, cost, share if tuple(ends) == pair else 1 - share

    starts = {arc: (cost, share) for arc, cost, share in sides(*source)}
    entering, _ = traffic.entries({arc: c * (1 - share) for arc, (c, share) in starts.items()})
    ways = [math.inf]
    for arc, cost, share in sides(*target):
        ways.append(entering.get(arc, math.inf) + cost * share)
        if arc in starts and starts[arc][1] <= share:
            ways.append(cost * (share - starts[arc][1]))
    return min(ways)


def columns(rows, width):
    return [*([key[at] for key in rows] for at in range(width)), list(rows.values())]


def random_update(town):
    rng = town.rng
    speeds = {pair: rng.choice([0, 5, 30, 90]) for pair in town.segments if rng.random() < 0.3}
    speeds |= {pair[::-1]: 0 for pair in list(speeds)[::4] if pair[::-1] in town.segments}
    penalties = {
        (*town.arcs[a][0][-2:], town.arcs[b][0][1]): rng.choice([0, 7.5, 300])
        for a, b in rng.sample(town.turns, rng.choice([0, 6, 20]))
    }
    return speeds, penalties


@pytest.mark.parametrize("engine", ["voronoi", "labels"])
@pytest.mark.parametrize("seed", range(8))
def test_places_agree_with_the_segments(engine, seed):
    town = Town(seed, with_turns=seed % 2)
    oracle, cut_off = built(town.graph(), engine, seed), 0
    for _ in range(3):
        speeds, penalties = random_update(town)
        oracle = oracle.updated(speeds=columns(speeds, 2), turn_penalties=columns(penalties, 3))
        oracle.check()
        check_answers(oracle, 4)
        traffic, geo = town.traffic(speeds, penalties), oracle.geo
        time_of = {arc[:2]: arc[2] for arc in traffic.arcs}
        usable = [pair for pair in town.segments if time_of[pair] < math.inf]
        start = town.rng.randrange(len(usable) - 8)
        pairs = usable[start : start + 8] + town.rng.choices(usable, k=8)
        places = [(pair, town.rng.choice([0.25, 0.5, 0.75])) for pair in pairs]
        points = [town.point(*place) for place in places]
        expected = np.array([[by_reference(traffic, a, b) for b in places] for a in places])
        cut_off += np.isinf(expected).sum()
        for found in (
            geo.matrix(points * 4, points * 4, strict=True)[:16, :16],
            geo.table(points, strict=True).weight,
            [[geo.trip(a, b, strict=True).distance for b in points] for a in points],
            geo.avoiding((-900, -900, -800, -800)).matrix(points, points, strict=True),
        ):
            np.testing.assert_allclose(found, expected, atol=0.02)
        for row, column in zip(
            *np.nonzero(np.isfinite(expected[::3]) & (expected[::3] > 0)), strict=True
        ):
            (leg,) = geo.directions([points[3 * row], points[column]], strict=True).legs
            named, parts = list(pairwise(leg.point_ids())), leg.segments()
            assert parts.duration.sum() == pytest.approx(expected[3 * row, column], abs=0.02)
            paces = [town.length(pair) / time_of[pair] for pair in named]
            assert parts.speed == pytest.approx(paces, rel=1e-3)
            assert leg.updated_segments().tolist() == [pair in speeds for pair in named]
    assert cut_off


def street():
    """Vertex 1 to vertex 2 by way of 11, 12 and 13, 100 m and 10 s each; and a road 30 m aside."""
    points = np.array([(100.0, 0), (200, 0), (300, 0)])
    shapes = Shapes(np.array([0, 3, 3]), points, np.array([0, ~0, 1], "i4"), np.array([11, 12, 13]))
    places = [(0, 0), (400, 0), (0, 30), (400, 30)]
    options = {"unit": "seconds", "secondary_unit": "meters", "geographic": False, "shapes": shapes}
    graph = Graph.from_arcs(
        [1, 2, 3], [2, 1, 4], [40] * 3, [1, 2, 3, 4], places, secondary=[400] * 3, **options
    )
    return build(graph, "labels")


def test_a_point_passes_over_a_segment_only_if_it_is_closed_both_ways():
    one_way = street().updated(speeds=([11], [12], [0])).geo
    assert one_way.snap((150, 1), strict=True).location == (150, 0)
    assert one_way.snap((150, 1), bearing=(90, 10), strict=True).location == (150, 30)
    both = street().updated(speeds=([11, 12], [12, 11], [0, 0])).geo
    assert both.snap((150, 1), strict=True).location == (150, 30)
    assert both.snap((105, 0), strict=True).location == (100, 0)
    assert both.trip(1, (105, 0)).distance == 10
    assert both.changes().slowdown.tolist() == [math.inf] * 2


@pytest.mark.parametrize("inbound", [False, True])
@pytest.mark.parametrize(("place", "limit"), [(1, 65), ((50, 0), 60)])
def test_isochrones_follow_the_segments(inbound, place, limit):
    def reach(rows):
        tails, heads, kmh = zip(*rows, strict=True)
        geo = street().updated(speeds=(heads, tails, kmh) if inbound else (tails, heads, kmh)).geo
        (feature,) = geo.isochrones(place, limit, inbound=inbound, strict=True)["features"]
        return shapely.geometry.shape(feature["geometry"]).bounds[2]

    assert 350 <= reach([(11, 12, 9)]) < 390
    assert 155 <= reach([(11, 12, 3.6)]) < 195
    assert 200 <= reach([(12, 13, 0)]) < 240


def test_a_penalty_takes_back_no_more_than_the_road_before(caplog):
    graph = Graph.from_arcs([1, 2], [2, 3], [20, 30], unit="seconds")
    oracle = build(graph, "labels").updated(turn_penalties=([1], [2], [3], [-70]))
    assert oracle.distance(1, 3) == 30
    assert "cut to it: 1" in caplog.text
    assert oracle.info()["update"]["changed_turns"] == 1


def test_speeds_set_the_second_metric_of_a_map_by_length():
    options = {"unit": "meters", "secondary": [10, 10], "secondary_unit": "seconds"}
    oracle = build(Graph.from_arcs([1, 2], [2, 3], [100, 100], **options), "labels")
    assert oracle.updated(speeds=([1], [2], [18])).measure(1, 3) == (200, 30)
