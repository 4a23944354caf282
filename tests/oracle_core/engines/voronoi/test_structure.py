"""Sizes, schedules, explanations, and that the left/right test really decides answers."""

import gc
import math
import os
import random
import shutil
import subprocess
import sys

import numpy as np
import pytest

from oracle_core import OracleError, build
from oracle_core.engines.protocol import EngineData
from oracle_core.engines.voronoi import api
from oracle_core.engines.voronoi.format.records import (
    BLOCK_SIZE,
    NO_LIMIT,
    Block,
    Diagrams,
    HeaderField,
    PieceField,
    SearchField,
    piece_record,
)
from oracle_core.errors import DamagedFileError
from oracle_core.network.topology import Topology
from tests.oracle_core.engines.voronoi.engines import CHECKING_BOUNDS, built, network_for
from tests.support import graphs
from tests.support.environment import ROOT


def entries_below(words, block):
    fanout, children = words[block + Block.FANOUT], words[block + Block.CHILDREN]
    below = range(fanout if words[block + Block.SPAN] > 1 else 0)
    own = words[block + Block.MEMBER_COUNT] * fanout
    return own + sum(entries_below(words, children + column * BLOCK_SIZE) for column in below)


@pytest.mark.parametrize(("heaviest", "one_way"), [(1, 0), (1000, 0), (1000, 0.5)])
@pytest.mark.parametrize("overpasses", [0, 3])
def test_ring_tables_grow_with_the_logarithm_of_the_sites(heaviest, one_way, overpasses):
    rng = random.Random(0)
    shape = graphs.with_overpasses(graphs.grid(96, 96), rng, overpasses)
    network = network_for(graphs.weighted(shape, rng, 1, heaviest, one_way))
    words = (
        built(network, api.VoronoiLayout((64, 2600), NO_LIMIT, row=4)).sections["words"].tolist()
    )
    pieces = [piece_record(number) for number in range(words[HeaderField.PIECE_COUNT])]
    top = max(pieces, key=lambda piece: words[piece + PieceField.SOURCE_COUNT])
    sites, table = words[top + PieceField.SOURCE_COUNT], words[top + PieceField.TABLE]
    assert sites >= 90
    assert entries_below(words, table) < 3.5 * math.log2(sites) * words[table + Block.MEMBER_COUNT]


def levels_for(size, text):
    topology = Topology(range(size + 1), None, None, None, embedded=True)
    return api.layout_for(topology, levels=text)


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("64, 1024,16384", (64, 1024, 16384)),
        ("power:0.25", (64, 1024, 16384)),
        ("power:0.01", tuple(64 << shift for shift in range(10))),
        ("subpolynomial", (64, 1024, 16384)),
        ("polylog:0.5", (64, 16384)),
        ("polylog:1e-300", (64,)),
        ("four-thirds", (51, 102, 204, 407, 813, 1626)),
    ],
)
def test_schedules(text, levels):
    layout = levels_for(1 << 16, text)
    assert (layout.levels, layout.keeps_levels) == (levels, text == "four-thirds")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "0",
        "8,8",
        "9,3",
        "4.5",
        "power",
        "power:0.6",
        "power:nan",
        "polylog:0",
        "cubic",
        [1.5],
        7,
    ],
)
def test_unusable_levels_are_refused(text):
    with pytest.raises(OracleError, match=r"levels|EPS"):
        levels_for(1000, text)


@pytest.mark.parametrize("text", ["power:0.3", "subpolynomial", "polylog:1", "four-thirds"])
def test_every_schedule_agrees_with_the_scan(text):
    case = graphs.weighted(graphs.grid(24, 24), random.Random(3))
    oracles = [
        build(case.graph(), levels=text, locator="centroid"),
        build(case.graph(), locator="scan"),
    ]
    searched, scanned = (oracle.matrix(case.ids[::7], case.ids) for oracle in oracles)
    assert (searched == scanned).all()
    assert [oracle.info()["locator"] for oracle in oracles] == ["centroid", "scan"]


def test_the_centroid_locator_refuses_a_graph_that_is_not_planar():
    with pytest.raises(OracleError, match="not planar"):
        build(graphs.weighted(graphs.complete(5), random.Random(0)).graph(), locator="centroid")


def test_a_search_build_is_the_same_whatever_the_threads_do():
    graph = graphs.weighted(graphs.grid(20, 20), random.Random(3), 1, 3).graph()
    assert len({build(graph, levels=[8, 60], locator="centroid").checksum for _ in range(3)}) == 1


@pytest.mark.parametrize("locator", ["scan", "centroid"])
def test_explain_names_the_last_exit_from_each_piece(locator):
    case = graphs.weighted(graphs.grid(16, 16), random.Random(5), 1, 10_000)
    oracle = build(case.graph(), levels=[8, 50], locator=locator)
    work, path = oracle.explain(0, 255), oracle.path(0, 255)
    *crossed, whole = work["levels"]
    assert (len(crossed), whole["size"], whole["exit_vertices"]) == (2, 256, None)
    for level in crossed:
        last = max(at for at, vertex in enumerate(path) if vertex in level["piece_vertices"])
        assert level["exit_vertices"] == path[last : last + 2]
    assert min(work["diagrams"], work["lookups"]) >= 1


def test_explain_counts_no_hidden_copies():
    case = graphs.weighted(graphs.wheel(60), random.Random(0))
    assert build(case.graph(), levels=[8]).explain(1, 30)["levels"][-1]["size"] == len(case.ids)


@pytest.mark.parametrize(
    ("record", "field"),
    [
        *((None, field) for field in PieceField if field != PieceField.FIRST_ZONE),
        *(
            (PieceField.TABLE, field)
            for field in (Block.ENTRIES_AT, Block.STEPS_AT, Block.FORKS_AT)
        ),
        *((PieceField.DIAGRAMS, field) for field in (Diagrams.BODY_AT, Diagrams.TREES)),
        *((PieceField.SEARCH, field) for field in (SearchField.HOLES, SearchField.CORNERS_AT)),
    ],
)
def test_a_record_that_points_astray_is_noticed(record, field):
    case = graphs.weighted(graphs.grid(8, 8), random.Random(0))
    data = built(network_for(case), api.VoronoiLayout((4, 16), 0))
    words = data.sections["words"].copy()
    pieces = map(piece_record, range(words[HeaderField.PIECE_COUNT]))
    piece = next(piece for piece in pieces if words[piece + PieceField.DEPTH] == 2)
    words[(piece if record is None else words[piece + record]) + field] += 1 << 24
    with pytest.raises(DamagedFileError):
        api.load(EngineData(data.settings, {**data.sections, "words": words})).check_structure()


def test_tables_without_shared_bitmaps_are_refused_and_not_misread():
    case = graphs.weighted(graphs.grid(8, 8), random.Random(0))
    settings, sections = built(network_for(case), api.VoronoiLayout((4, 16), NO_LIMIT))
    del settings["zones"]
    with pytest.raises(OracleError, match="build it again"):
        api.load(EngineData(settings, sections))


@pytest.mark.parametrize("scan_limit", [NO_LIMIT, 0])
def test_a_build_leaves_no_arrays_for_the_cycle_collector(scan_limit):
    """They would pile up between collections, to several times the size of the result."""
    network = network_for(graphs.weighted(graphs.grid(20, 20), random.Random(0)))
    layout = api.VoronoiLayout((16, 100), scan_limit)
    built(network, layout)  # compiling makes cycles of its own
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        built(network, layout)
        gc.collect()
        held = [item for item in gc.get_referents(*gc.garbage) if isinstance(item, np.ndarray)]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert not held


@pytest.mark.skipif(CHECKING_BOUNDS, reason="runs in the ordinary pass")
def test_flipping_left_and_right_gives_wrong_answers(tmp_path):
    for package in ("oracle_core", "tests"):
        shutil.copytree(ROOT / package, tmp_path / package)
    sides = tmp_path / "oracle_core/engines/voronoi/query/left_or_right.py"
    assert sides.read_text().count("% turns < (") == 1
    sides.write_text(sides.read_text().replace("% turns < (", "% turns > ("))
    module = "tests.oracle_core.engines.voronoi.test_exact"
    program = f"from {module} import *; test_the_centroid_search_is_exact(0)"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert "array_equal(all_pairs_shuffled" in run.stderr
    assert "AssertionError" in run.stderr
