"""Both engines are exact on every directed graph."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest

from oracle_core import Graph
from tests.contract.checks import built, check_all_pairs
from tests.support import graphs, reference
from tests.support.graphs import Case, weighted

rng = random.Random(0)
TOWN = weighted(graphs.with_overpasses(graphs.grid(6, 5), rng), rng, one_way=0.3)

CASES = {
    "one vertex": Case([7], []),
    "one loop": Case([7], [(7, 7, 3)]),
    "no arcs": Case([3, 1, 2], []),
    "one arc": Case([0, 1], [(1, 0, 5)]),
    "loops and parallels": Case([0, 1, 2], [(0, 1, 9), (0, 1, 4), (1, 1, 0), (1, 2, 1), (0, 1, 6)]),
    "disconnected": weighted(graphs.thinned(graphs.grid(6, 6), rng, 0.45), rng),
    "one-way": weighted(graphs.grid(6, 6), rng, one_way=1),
    "all zero": weighted(graphs.triangulation(40, rng), rng, 0, 0),
    "ties": weighted(graphs.grid(6, 6), rng, 1, 1),
    "star": weighted(graphs.star(80), rng, one_way=0.2),
    "wheel with free cycles": weighted(graphs.wheel(50), rng, 0, 1),
    "complete": weighted(graphs.complete(20), rng),
    "beyond 16 bits": weighted(graphs.line(30), rng, 2**11, 2**13),
    "beyond 32 bits": weighted(graphs.grid(5, 5), rng, 2**30, 2**32),
    "just below 2^53": Case([0, 1, 2], [(0, 1, 2**52), (1, 2, 2**52 - 1)]),
    "a useless huge arc": TOWN._replace(arcs=[*TOWN.arcs, (0, 1, 1), (0, 1, 2**63 - 1)]),
    "a closed road": Case([0, 1, 2], [(0, 1, 1), (1, 2, 1), (2, 0, 1), (0, 2, 2**62)]),
    "negative": graphs.with_negative_weights(TOWN, rng),
    "negative and huge": graphs.with_negative_weights(TOWN, rng, 2**45),
    "signed 64-bit ids": graphs.renamed(TOWN, [rng.getrandbits(64) - 2**63 for _ in TOWN.ids]),
    "unsigned 64-bit ids": graphs.renamed(TOWN, [2**64 - 1 - vertex for vertex in TOWN.ids]),
    "text ids": graphs.renamed(TOWN, [f"{'0' * (v % 3)}{v // 3}é" for v in TOWN.ids]),
    "one place": TOWN._replace(points=[(1.5, 2.5)] * len(TOWN.ids)),
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_awkward_graphs(engine, case):
    for variant in (1, 9):
        oracle = built(case.graph(), engine, variant)
        check_all_pairs(oracle, case)
        oracle.check()
        assert (oracle.info()["vertices"], oracle.info()["arcs"]) == (len(case.ids), len(case.arcs))


def test_random_graphs(engine):
    unreachable = not_planar = 0
    for seed in range(45):
        case = graphs.random_case(seed, 30)
        if seed % 4 == 0:
            case = graphs.with_negative_weights(case, random.Random(seed))
        oracle = built(case.graph(), engine, seed)
        unreachable += np.isinf(check_all_pairs(oracle, case)).any()
        not_planar += not oracle.info()["planar"]
    assert 10 <= unreachable <= 40
    assert 10 <= not_planar <= 40


@pytest.mark.parametrize("shape", [graphs.line(5000), graphs.star(5000)], ids=["path", "star"])
def test_long_paths_and_large_stars(engine, shape):
    case = weighted(shape, random.Random(1))
    oracle, cheapest = built(case.graph(), engine, 9), reference.cheapest_arcs(case.arcs)
    for source in (0, 1234, 4999):
        exact = reference.dijkstra(case.arcs, source)
        assert oracle.matrix([source], list(exact))[0].tolist() == list(exact.values())
        for target in (0, 17, 4999):
            reference.check_path(
                cheapest, oracle.path(source, target), source, target, exact[target]
            )


def test_decimal_weights_do_not_drift(engine):
    cents = graphs.with_negative_weights(TOWN, random.Random(2), 30)
    case = cents._replace(arcs=[(u, v, weight / 100) for u, v, weight in cents.arcs])
    oracle = built(case.graph(), engine)
    exact = np.divide(reference.all_pairs(cents.ids, cents.arcs), 100)
    np.testing.assert_array_equal(oracle.matrix(case.ids, case.ids), exact)
    assert [oracle.distance(0, target) for target in case.ids] == exact[0].tolist()
    assert (oracle.info()["resolution"], oracle.info()["rounded"]) == (0.01, False)


def test_irrational_weights_are_rounded_finely_and_openly(engine, caplog):
    oracle = built(Graph.from_arcs(range(3000), range(1, 3001), [math.sqrt(2)] * 3000), engine, 9)
    assert oracle.distance(0, 3000) == pytest.approx(3000 * math.sqrt(2), abs=1e-5)
    assert (oracle.info()["resolution"], oracle.info()["rounded"]) == (1e-8, True)
    assert "rounded to a resolution of 1e-08" in caplog.text


def test_the_second_metric_breaks_ties_and_comes_back(engine):
    for seed in range(8):
        rng = random.Random(seed)
        case = weighted(graphs.scattered(20, 50, rng), rng, 0, 2, one_way=0.3)
        case = graphs.with_negative_weights(case, rng) if seed % 2 else case
        meters = [rng.randint(0, 999) for _ in case.arcs]
        both = [(u, v, w * 10**6 + m) for (u, v, w), m in zip(case.arcs, meters, strict=True)]
        oracle = built(case.graph(secondary=meters), engine, seed)
        stored = oracle.router.arcs
        for source in case.ids:
            for target, exact in reference.bellman_ford(both, source).items():
                route = oracle.route(source, target)
                assert route[:2] == oracle.measure(source, target) == divmod(exact, 10**6), case
                assert route[:2] == (
                    stored.weight[route.arcs].sum(),
                    stored.secondary[route.arcs].sum(),
                )


def test_forbidden_turns_are_never_taken(engine):
    detours = revisits = 0
    for seed in range(20):
        rng = random.Random(seed)
        shape = rng.choice([graphs.scattered(10, 16, rng), graphs.grid(4, 3), graphs.wheel(19)])
        case = weighted(shape, rng, 0, 9, one_way=0.3)
        numbered = list(enumerate(case.arcs))
        turns = [(a, b) for a, x in numbered for b, y in numbered if x[1] == y[0]]
        forbidden = set(rng.sample(turns, len(turns) // rng.choice([2, 3, 10])))
        oracle = built(case.graph(forbidden_turns=sorted(forbidden)), engine, seed)
        for source in case.ids:
            reached = reference.distances_with_turns(case.arcs, forbidden, source)
            exact = [reached.get(target, math.inf) for target in case.ids]
            assert oracle.matrix([source], case.ids)[0].tolist() == exact, (case, forbidden)
            assert [oracle.distance(source, target) for target in case.ids] == exact
            detours += reached != reference.dijkstra(case.arcs, source)
            for target, distance in reached.items():
                path = oracle.path(source, target)
                assert (path[0], path[-1]) == (source, target)
                assert legal_length(case.arcs, forbidden, path) == distance, (case, forbidden)
                revisits += len(set(path)) < len(path)
    assert detours > 50
    assert revisits > 10


def legal_length(arcs, forbidden, path):
    """The least weight of any legal choice of arcs along these vertices."""
    best = {None: 0}
    for step in pairwise(path):
        best = {
            arc: weight
            + min((w for a, w in best.items() if (a, arc) not in forbidden), default=math.inf)
            for arc, (tail, head, weight) in enumerate(arcs)
            if (tail, head) == step
        }
    return min(best.values(), default=math.inf)


@pytest.mark.parametrize("seed", range(4))
def test_the_engines_agree_on_larger_graphs(seed):
    case = graphs.random_case(seed, 900)
    voronoi, labels = (
        built(case.graph(), engine, 4 + 5 * seed) for engine in ("voronoi", "labels")
    )
    sources = case.ids[::9]
    np.testing.assert_array_equal(
        voronoi.matrix(sources, case.ids), labels.matrix(sources, case.ids)
    )
