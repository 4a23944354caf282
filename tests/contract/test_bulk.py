"""One-to-all, large matrices and the k closest equal an independent search, by every method."""

import math
import random
from collections import Counter

import numpy as np
import pytest

from oracle_core import OracleError, build
from oracle_core.engines.labels.query import hierarchy_sweeps, matrix
from oracle_core.engines.labels.query.engine import LabelsEngine
from oracle_core.support.checkpoints import watched
from tests.contract.checks import built
from tests.contract.test_traffic_rules import STEPS, Town
from tests.oracle_core.geo.maps import line_of
from tests.oracle_core.geo.test_random_maps import point_along
from tests.support import graphs, reference


@pytest.fixture(params=["product", "sweeps", "voronoi"])
def engine(request, monkeypatch):
    """The labels engine is held to one method, which small graphs would not choose."""
    if request.param == "voronoi":
        return "voronoi"
    monkeypatch.setattr(
        LabelsEngine,
        "_cheapest_method",
        lambda _, rows, columns: request.param if rows * columns else "pairs",
    )
    nanoseconds = 1e-3 if request.param == "sweeps" else math.inf
    monkeypatch.setattr(hierarchy_sweeps, "lists_nanoseconds", lambda *_: nanoseconds)
    monkeypatch.setattr(matrix, "_TILE_COLUMNS", 100)
    return "labels"


def closest_of(table, k, cutoff=math.inf):
    indices, distances = [], []
    for row in table:
        found = sorted((d, j) for j, d in enumerate(row) if d <= cutoff and d < math.inf)[:k]
        found += [(math.inf, -1)] * (k - len(found))
        indices.append([j for _, j in found])
        distances.append([d for d, _ in found])
    return [indices, distances]


def test_by_id(engine):
    seen = Counter()
    for seed in range(16 if engine == "labels" else 6):
        rng, case = random.Random(seed), graphs.random_case(seed, size=90)
        if seed % 4 == 3:
            case = graphs.with_negative_weights(case, rng)
        oracle = built(case.graph(), engine, seed)
        ids = [oracle.ids[vertex] for vertex in range(len(oracle.ids))]
        exact = np.array(reference.all_pairs(ids, case.arcs), float)
        for vertex in rng.sample(range(len(ids)), 5):
            assert oracle.distances_from(ids[vertex]).tolist() == exact[vertex].tolist(), seed
            assert oracle.distances_to(ids[vertex]).tolist() == exact[:, vertex].tolist(), seed
        rows, columns = (rng.choices(range(len(ids)), k=k) for k in (300, 140))
        sources, targets = [ids[row] for row in rows], [ids[column] for column in columns]
        table = exact[np.ix_(rows, columns)].tolist()
        assert oracle.matrix(sources, targets).tolist() == table, seed
        for k, cutoff in ((1, None), (5, None), (7, float(np.median(exact))), (150, None)):
            expected = closest_of(table, k, math.inf if cutoff is None else cutoff)
            assert [a.tolist() for a in oracle.closest(sources, targets, k, cutoff)] == expected
            seen["padded"] += k < 10 and -1 in np.array(expected[0])
            seen["tied"] += k > 1 and any(row[0] == row[1] < math.inf for row in expected[1])
    assert min(seen.values()) > 1, seen


def test_by_point_with_traffic_rules(engine):
    seen = Counter()
    for seed in range(14 if engine == "labels" else 5):
        town = Town(seed)
        geo, rng, vertices = built(town.graph(), engine, seed).geo, town.rng, list(town.places)
        stops = [(rng.randrange(len(town.roads)), rng.randint(1, 7)) for _ in range(12)]
        places = [
            geo.snap(point_along(line_of(town.roads[road], town.places), eighths / 8), strict=True)
            for road, eighths in stops
        ]
        stops, places = stops + vertices, places + vertices
        exact = np.array([[town.cost(source, target) for target in stops] for source in stops])
        with np.errstate(invalid="ignore"):  # the weight, in eighths, without the second metric
            exact = np.where(exact < np.inf, (exact + STEPS // 4) // STEPS / 8, np.inf)

        assert geo.matrix(places, places).tolist() == exact.tolist(), seed
        assert geo.matrix(places * 6, places * 6).tolist() == np.tile(exact, (6, 6)).tolist(), seed
        for number, place in enumerate(places):
            assert geo.distances_from(place).tolist() == exact[number, 12:].tolist(), seed
            assert geo.distances_to(place).tolist() == exact[12:, number].tolist(), seed
        for k in (1, 4):
            found = geo.closest(places, places[6:], k, cutoff=40)
            assert [a.tolist() for a in found] == closest_of(exact[:, 6:].tolist(), k, 40), seed
        seen["one edge"] += len({road for road, _ in stops[:12]}) < 12
        seen["folded"] += geo.router.arcs.folded(np.arange(len(town.arcs))).any()
    assert min(seen.values()) > 1, seen


@pytest.fixture(scope="module")
def grid():
    case = graphs.weighted(graphs.grid(20, 20), random.Random(1), one_way=0.2)
    return case, build(case.graph(geographic=False), "labels")


def test_many_points_equal_their_pairs_with_a_cost_for_every_turn(grid):
    """Here the two ends of a point often lie on different branches of the elimination tree."""
    case, rng = grid[0], np.random.default_rng(0)
    tail, head = np.array(case.arcs)[:, :2].T
    turns = [(a, b, 1 + (a + b) % 9) for a, b in np.argwhere(head[:, None] == tail).tolist()]
    geo = build(case.graph(geographic=False, turn_costs=turns), "labels").geo
    sources, targets = rng.uniform(0, 19, (2, 300, 2))
    pairs = geo.distances(sources.repeat(300, axis=0), np.tile(targets, (300, 1)))
    assert np.array_equal(geo.matrix(sources, targets).ravel(), pairs)


def test_a_matrix_of_points_declares_little_more_memory_than_its_result(grid):
    points, declared = np.random.default_rng(0).uniform(0, 19, (1500, 2)), []
    watched(lambda _, memory: declared.append(memory), lambda: grid[1].geo.matrix(points, points))
    assert 8 * 1500**2 <= max(declared) <= sum(declared) < 1.3 * 8 * 1500**2


def test_no_sources_or_no_targets(grid):
    oracle = grid[1]
    for asked in (oracle, oracle.geo):
        assert asked.closest([], [1], 3).indices.shape == (0, 3)
        assert [a.tolist() for a in asked.closest([1], [], 2)] == [[[-1] * 2], [[math.inf] * 2]]


@pytest.mark.parametrize(
    "options",
    [{"k": 0}, {"k": 1.5}, {"k": True}, {"k": 10**30}, {"cutoff": math.nan}, {"cutoff": "5"}],
)
def test_bad_options_are_refused(grid, options):
    with pytest.raises(OracleError):
        grid[1].closest([1], [2], **options)
