"""What the Python interface promises, on both engines."""

import json
import math
import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from oracle_core import Graph, Oracle, OracleError, build, errors
from oracle_core.pipeline.verification import check_answers
from oracle_core.storage.container import Container, MappedContainer
from tests.contract.checks import built, check_all_pairs
from tests.support import graphs

CASE = graphs.weighted(graphs.thinned(graphs.grid(6, 6), random.Random(3)), random.Random(3))


@pytest.fixture
def saved(engine, tmp_path):
    built(CASE.graph(), engine, 1).save(tmp_path / "case.oracle")
    return tmp_path / "case.oracle"


def test_types_of_answers(engine):
    oracle = build(Graph.from_arcs([10], [20], [3], ids=[10, 20, 30]), engine)
    assert repr([oracle.distance(10, 20), oracle.distance(np.int8(20), 10)]) == "[3, inf]"
    assert (
        repr([oracle.path(10, 20), oracle.path(30, 30), oracle.path(20, 10)])
        == "[[10, 20], [30], None]"
    )
    assert (oracle.route(20, 10), oracle.measure(20, 10)) == (None, (math.inf, None))
    for table, shape in [
        (oracle.distances([], []), (0,)),
        (oracle.matrix([], [10]), (0, 1)),
        (oracle.matrix([10], []), (1, 0)),
        (oracle.matrix(np.array([10, 0, 10])[::2], (20, 30, 20)), (2, 3)),
    ]:
        assert (table.shape, table.dtype) == (shape, np.float64)


@pytest.mark.parametrize("stranger", [-1, 36, 2**64, "1", None, 1.5])
def test_unknown_vertices(saved, stranger):
    oracle = Oracle.open(saved)
    for query in (oracle.distance, oracle.path, oracle.explain):
        for pair in [(0, stranger), (stranger, 0)]:
            with pytest.raises(errors.UnknownVertexError) as caught:
                query(*pair)
            assert caught.value.vertex == stranger
    for query in (oracle.distances, oracle.matrix):
        with pytest.raises(errors.UnknownVertexError):
            query([0] * 50, [0] * 49 + [stranger])


def test_pairs_must_pair_up(saved):
    with pytest.raises(OracleError, match="2 sources cannot be paired with 1"):
        Oracle.open(saved).distances([0, 1], [2])


def test_a_saved_oracle_is_the_built_one(engine, saved):
    oracle, again = Oracle.open(saved), saved.with_name("again")
    check_all_pairs(oracle, CASE)
    assert oracle.info() == built(CASE.graph(), engine, 1).info()
    assert (oracle.info()["bytes"], oracle.info()["engine"]) == (saved.stat().st_size, engine)
    assert (oracle.info()["locator"] is None) == (engine == "labels")
    oracle.save(again)
    assert again.read_bytes() == saved.read_bytes()


def test_builds_are_byte_identical_in_another_process(tmp_path):
    script = """if True:
        from oracle_core import build
        from tests.support import graphs
        case = graphs.random_case(5, 1500)
        case = graphs.renamed(case, [f"v{vertex}" for vertex in case.ids])
        checksums = [build(case.graph(), engine).checksum for engine in ("voronoi", "labels")]
    """
    here = {}
    exec(script.strip(), here)
    there = subprocess.check_output(
        [sys.executable, "-c", script + "\nprint(*checksums)"],
        env=os.environ | {"PYTHONHASHSEED": "77"},
        text=True,
    )
    assert there.split() == here["checksums"]


def test_threads_share_one_oracle(engine):
    case = graphs.weighted(graphs.grid(20, 20), random.Random(4), one_way=0.2)
    oracle = built(case.graph(), engine, 7)

    def ask(seed):
        sources, targets = np.random.default_rng(seed).integers(400, size=(2, 300)).tolist()
        singles = [
            (oracle.distance(*pair), oracle.path(*pair))
            for pair in zip(sources, targets, strict=True)
        ]
        return (
            singles,
            oracle.distances(sources, targets).tolist(),
            oracle.matrix(sources[:30], targets).tolist(),
        )

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(ask, range(18))) == [ask(seed) for seed in range(18)]


def test_explain_is_json_and_shows_no_hidden_node(engine):
    case = graphs.weighted(
        graphs.wheel(40)._replace(points=[(v, v * v) for v in range(40)]), random.Random(5)
    )
    case = graphs.renamed(case, [f"v{vertex}" for vertex in case.ids])
    turn = next((0, arc) for arc, ends in enumerate(case.arcs) if ends[0] == case.arcs[0][1])
    oracle = built(case.graph(forbidden_turns=[turn]), engine, 1)
    oracle.warm_up()
    for target in case.ids:
        work = oracle.explain("v7", target)
        assert "nodes" not in json.dumps(work, allow_nan=False)
        assert work["distance"] == oracle.distance("v7", target)
        if engine == "labels":
            assert work["hubs"] == len(work["hub_vertices"]) == len(set(work["hub_vertices"]))
        for level in work["levels"] if engine == "voronoi" else []:
            places = [list(case.points[case.ids.index(name)]) for name in level["piece_vertices"]]
            assert level["piece_coordinates"] == places
            assert level["size"] == len(set(level["piece_vertices"]))


def test_a_vertex_is_at_zero_from_itself_where_a_turn_breaks_a_negative_cycle(engine):
    points = [(0, 0), (5, 0), (0, 5)]
    graph = Graph.from_arcs(
        [0, 1, 2], [1, 2, 0], [1, 1, -3], [0, 1, 2], points, forbidden_turns=[(2, 0)]
    )
    oracle = build(graph, engine)
    assert oracle.distance(1, 0) == -2
    assert oracle.path(0, 0) == oracle.route(0, 0, alternatives=1).path == [0]
    answers = [oracle.distance(0, 0), oracle.route(0, 0).distance, oracle.explain(0, 0)["distance"]]
    answers += [oracle.geo.trip(0, 0).distance, oracle.geo.route(0, points[0]).distance]
    for asked in (oracle, oracle.geo):
        answers += [asked.distances([0], [0])[0], asked.matrix([0], [0])[0, 0]]
        answers += [asked.distances_from(0)[0], asked.distances_to(0)[0]]
        answers.append(asked.closest([0], [0]).distances[0, 0])
    assert answers == [0] * 15


def test_damage_is_found_before_any_answer(saved):
    content = bytearray(saved.read_bytes())
    content[-70] ^= 4
    saved.write_bytes(content)
    for check in (lambda: Oracle.open(saved), Oracle.open(saved, verify=False).check):
        with pytest.raises(errors.DamagedFileError, match="fails its checksum"):
            check()


def rewritten(path, change):
    """The file after a change that its checksums do not show."""
    container = MappedContainer(path)
    metadata, arrays = container.metadata, dict(container.arrays)
    change(metadata, arrays)
    Container(metadata, arrays).save(path.with_name("changed"))
    return Oracle.open(path.with_name("changed"))


def test_wrong_answers_are_found_by_sampling(saved):
    assert check_answers(Oracle.open(saved), 5) == (5 * 36, 5 * 20)
    oracle = rewritten(
        saved, lambda _, arrays: arrays.update({"graph.weight": arrays["graph.weight"] + 1})
    )
    with pytest.raises(errors.DamagedFileError, match="is wrong"):
        check_answers(oracle, 5)


def test_fuzzed_metadata_and_shapes_open_or_are_refused(saved):
    rng, refused = random.Random(0), 0

    def change(metadata, arrays):
        holder = rng.choice([metadata, arrays, *metadata.values(), metadata["graph"]["metric"]])
        key = rng.choice(list(holder) or ["spare"])
        if rng.random() < 0.3:
            holder.pop(key, None)
        elif holder is arrays:
            old = arrays[key]
            arrays[key] = rng.choice([old[:-1], old[:0], old[None], old.astype(np.float32)])
        else:
            holder[key] = rng.choice([None, -1, 2**70, 0.5, "x", [], {}])

    for _ in range(200):
        try:
            oracle = rewritten(saved, change)
            oracle.check()
            json.dumps(oracle.info())
        except errors.OracleFileError:
            refused += 1
    assert refused > 80


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "dijkstra"}, "engine must be one of voronoi, labels"),
        ({"tradeoff": "best"}, "tradeoff must be one of"),
        ({"locator": None}, "locator must be one of"),
        ({"engine": "labels", "levels": [4]}, "belong to the voronoi engine"),
        ({"levels": "banana"}, "banana"),
        ({"memory": "lots"}, "lots"),
        ({"memory": "1GB", "levels": [4]}, "one or the other"),
        ({"memory": "1GB", "tradeoff": "fast"}, "one or the other"),
        ({"memory": 100}, "least|smallest"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(errors.OptionError, match=message):
        build(CASE.graph(), **options)


def test_a_layout_too_large_for_the_machine_is_refused(engine, monkeypatch):
    for module in ("forecast", "planner"):
        monkeypatch.setattr(f"oracle_core.pipeline.{module}.memory_limit", lambda: 1000)
    with pytest.raises(errors.OptionError, match="estimated"):
        build(CASE.graph(), engine)
    with pytest.raises(errors.OptionError, match="no layout can be built in the 1 kB"):
        build(CASE.graph(), engine, memory="1GB")
