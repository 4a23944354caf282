"""New weights by arc, on both engines, against plain searches of the changed graph."""

import math
import pickle
import random
from pathlib import Path

import numpy as np
import pytest

from oracle_core import Graph, Oracle, build
from oracle_core.errors import InputError, NegativeCycleError, OptionError
from oracle_core.pipeline.verification import check_answers
from tests.contract.checks import built, check_all_pairs
from tests.support import graphs, reference
from tests.support.traffic import Traffic

ENGINES = pytest.mark.parametrize("engine", ["voronoi", "labels"])


def random_rows(case, rng):
    share, top = rng.choice([0.05, 0.3, 1]), rng.choice([3, 100, 40_000, 1 << 40])
    pairs = sorted({arc[:2] for arc in case.arcs if rng.random() < share})
    return {pair: math.inf if rng.random() < 0.15 else rng.randint(0, top) for pair in pairs}


def columns(rows):
    return [*([pair[end] for pair in rows] for end in (0, 1)), list(rows.values())]


def changed(case, rows):
    arcs = [(tail, head, rows.get((tail, head), weight)) for tail, head, weight in case.arcs]
    return case._replace(arcs=[arc for arc in arcs if arc[2] < math.inf])


@ENGINES
@pytest.mark.parametrize("seed", range(12))
def test_each_of_a_run_of_updates_states_the_whole_situation(engine, seed, tmp_path):
    case, rng = graphs.random_case(seed, 36), random.Random(seed)
    if seed % 4 == 3:
        case = graphs.renamed(case, [f"v{name}" for name in case.ids])
    oracle = built(case.graph(), engine, seed)
    for step in range(6):
        rows = random_rows(case, rng)
        oracle = oracle.updated(weights=columns(rows))
        if step % 2:  # so that the next one starts from the file alone
            oracle.save(tmp_path / "updated.oracle")
            oracle = Oracle.open(tmp_path / "updated.oracle")
        oracle.check()
        check_all_pairs(oracle, changed(case, rows))
        check_answers(oracle, 3)
        now = [(rows.get(arc[:2], arc[2]), arc[2]) for arc in case.arcs]
        assert oracle.info()["update"] == {
            "changed_arcs": sum(old != new < math.inf for new, old in now),
            "closed_arcs": sum(new == math.inf for new, _ in now),
            "changed_turns": 0,
        }
    check_all_pairs(oracle.updated(), case)


@pytest.mark.parametrize("seed", range(6))
def test_the_centroid_search_survives_updates(seed):
    case, rng = graphs.random_case(seed, 60, planar=True), random.Random(seed)
    oracle = build(case.graph(), levels=(3, 9, 27), locator="centroid")
    rows = random_rows(case, rng)
    updated = oracle.updated(weights=columns(rows))
    check_all_pairs(updated, changed(case, rows))
    assert updated.info()["locator"] == "centroid"
    assert updated.info()["levels"] == [3, 9, 27]


@ENGINES
def test_the_bytes_do_not_depend_on_earlier_updates(engine):
    case, rng = graphs.weighted(graphs.grid(9, 9), random.Random(0)), random.Random(1)
    oracle, rows = built(case.graph(), engine), columns(random_rows(case, rng))
    other = pickle.loads(pickle.dumps(oracle.updated(weights=columns(random_rows(case, rng)))))
    assert other.updated(weights=rows).checksum == oracle.updated(weights=rows).checksum
    assert oracle.info()["update"] is None


@ENGINES
def test_weights_may_become_decimal_or_negative(engine):
    rng = random.Random(2)
    case = graphs.weighted(graphs.grid(5, 5), rng, symmetric=True)
    oracle = built(case.graph(), engine)
    quarters = {arc[:2]: arc[2] + 0.25 for arc in case.arcs[::3]}
    check_all_pairs(oracle.updated(weights=columns(quarters)), changed(case, quarters))
    shifted = graphs.with_negative_weights(case, rng)
    negative = oracle.updated(weights=list(zip(*shifted.arcs, strict=True)))
    check_all_pairs(negative, shifted)
    check_all_pairs(negative.updated(), case)
    assert negative.updated().is_integral
    with pytest.raises(NegativeCycleError, match="0 -> 1 -> 0"):
        oracle.updated(weights=([0], [1], [-1000]))


@ENGINES
def test_closing_an_arc_of_a_graph_with_negative_weights(engine):
    rng = random.Random(3)
    case = graphs.with_negative_weights(graphs.weighted(graphs.grid(5, 5), rng), rng)
    rows = {arc[:2]: math.inf for arc in case.arcs[::4]}
    check_all_pairs(built(case.graph(), engine).updated(weights=columns(rows)), changed(case, rows))


@ENGINES
def test_parallel_arcs(engine):
    graph = Graph.from_arcs([1, 1], [2, 2], [5, 9], secondary=[7, 3], edge_ids=["near", "far"])
    oracle = build(graph, engine)
    both = oracle.updated(weights=([1], [2], [20])).route(1, 2)
    assert (both.distance, both.secondary, both.edges) == (20, 3, ["far"])
    one_each = oracle.updated(weights=([1, 1], [2, 2], [math.inf, 6]))
    assert one_each.route(1, 2).edges == ["near"]
    assert one_each.distance(1, 2) == 6
    assert one_each.info()["update"]["closed_arcs"] == 1


@ENGINES
@pytest.mark.parametrize("seed", range(6))
def test_traffic_rules_still_hold(engine, seed):
    rng = random.Random(seed)
    case = graphs.weighted(graphs.grid(5, 4), rng, one_way=0.2)
    arcs, numbers = case.arcs, range(len(case.arcs))
    turns = [(a, b) for a in numbers for b in numbers if arcs[a][1] == arcs[b][0]]
    costs = {turn: rng.randint(1, 30) for turn in turns if rng.random() < 0.7 * (seed % 3)}
    paths = [(a, b, c) for a, b in rng.sample(turns, 5) for start, c in turns if start == b][::2]
    banned = rng.sample(turns, 8)
    rules = {"forbidden_turns": banned, "forbidden_paths": paths}
    graph = case.graph(turn_costs=[(*turn, cost) for turn, cost in costs.items()], **rules)
    oracle = built(graph, engine, seed)
    for _ in range(3):
        rows = random_rows(case, rng)
        oracle = oracle.updated(weights=columns(rows))
        now = [(*arc[:2], rows.get(arc[:2], arc[2])) for arc in arcs]
        traffic = Traffic(now, costs, banned + paths)
        found = [traffic.distances_from(source) for source in case.ids]
        expected = [[row.get(target, math.inf) for target in case.ids] for row in found]
        assert oracle.matrix(case.ids, case.ids).tolist() == expected
        check_answers(oracle, 5)


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).with_name("format_1").glob("*.oracle")), ids=lambda p: p.stem
)
def test_released_files_can_be_updated(path):
    oracle, rng = Oracle.open(path), random.Random(0)
    ids, stored = list(oracle.ids), oracle.router.graph.as_graph()
    pairs = {(ids[u], ids[v]) for u, v in zip(stored.tail, stored.head, strict=True)}
    rows = {pair: rng.choice([math.inf, 500, 1000]) for pair in sorted(pairs)[::5]}
    updated = oracle.updated(weights=columns(rows))
    updated.check()
    assert check_answers(updated, 20)[0] > 100
    assert not np.array_equal(updated.matrix(ids, ids), oracle.matrix(ids, ids))
    assert updated.updated().matrix(ids, ids).tolist() == oracle.matrix(ids, ids).tolist()
    assert updated.info()["levels"] == oracle.info()["levels"]


@ENGINES
def test_alternatives_and_closures_see_the_update(engine):
    case = graphs.weighted(graphs.grid(6, 6), random.Random(4), 10, 12)
    rows = {arc[:2]: math.inf for arc in case.arcs if arc[0] in (14, 15, 20)}
    oracle = built(case.graph(), engine).updated(weights=columns(rows))
    route, cheapest = (
        oracle.route(0, 35, alternatives=3),
        reference.cheapest_arcs(changed(case, rows).arcs),
    )
    assert route.alternatives
    for other in route.alternatives:
        reference.check_path(cheapest, other.path, 0, 35, other.distance)
    rest = [arc for arc in changed(case, rows).arcs if 7 not in arc[:2]]
    avoided = oracle.geo.avoiding((0.9, 0.9, 1.1, 1.1)).matrix([0], list(range(8, 36)))[0]
    assert avoided.tolist() == [reference.dijkstra(rest, 0)[v] for v in range(8, 36)]


def test_rows_that_match_nothing_are_told_and_all_of_them_is_an_error(caplog):
    oracle = build(Graph.from_arcs([1, 2], [2, 3], [5, 5]), "labels")
    assert oracle.updated(weights=([1, 2, 9, 1], [2, 1, 1, 2], [7, 7, 7, 8])).distance(1, 3) == 13
    assert caplog.messages == [
        "weights: rows that match no arc: 2, such as row 1 (2, 1); row 2 (9, 1)",
        "weights: rows that a later one overrules: 1, such as row 0 (1, 2)",
    ]
    with pytest.raises(InputError, match=r"no row matches any arc .* row 0 \(3, 1\)"):
        oracle.updated(weights=([3], [1], [1]))


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"weights": ([1], [2])}, OptionError, "source, target, weight"),
        ({"weights": 7}, OptionError, "a table's path"),
        ({"weights": ([1], [2], [1, 2])}, InputError, "differ in length"),
        ({"weights": ([1], [2], [math.nan])}, InputError, r"weight\[0\] is nan"),
        ({"weights": ([1], [2], [-math.inf])}, InputError, "finite"),
        ({"weights": ([1, 2], [2, 3], [1 << 52] * 2)}, InputError, "2\\^53"),
        ({"speeds": ([1], [2], [30])}, OptionError, "does not count in seconds"),
        ({"speeds": ([1], [2], [-1])}, InputError, "negative"),
        ({"weights": "absent.csv"}, InputError, "absent.csv"),
    ],
)
def test_mistakes(given, error, words):
    with pytest.raises(error, match=words):
        build(Graph.from_arcs([1, 2], [2, 3], [5, 5]), "labels").updated(**given)
