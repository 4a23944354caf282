"""All pairs of seeded small graphs against the references, by scan and by centroid search."""

import math
import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from oracle_core import build
from oracle_core.engines.voronoi import api
from oracle_core.engines.voronoi.format.records import NO_LIMIT
from tests.oracle_core.engines.voronoi.engines import (
    CHECKING_BOUNDS,
    LEVELS,
    all_pairs_shuffled,
    as_floats,
    built,
    hole_count,
    network_for,
    random_layout,
    real_path,
    split_network,
    with_every_site_flagged,
)
from tests.support import graphs, reference

WEIGHTS = [(1, 1), (1, 1), (0, 2), (1, 100), (1, 100)]


def small_case(seed, planar):
    rng = random.Random(seed)
    size = 120 if seed % 25 == 0 else rng.choice([16, 24, 36])
    shape = graphs.planar_shape(rng, size)
    if not planar:
        shape = rng.choice(
            [graphs.with_overpasses(shape, rng), graphs.scattered(size, 2 * size, rng)]
        )
    return graphs.weighted(shape, rng, *rng.choice(WEIGHTS), rng.choice([0, 0, 0.3, 0.8]))


def check_case(case, layout, seed, seen, skips=True):
    """Compares distances, the matrix and some paths, and counts the hard cases in `seen`."""
    network, origin = split_network(case)
    data, count = built(network, layout), len(case.ids)
    engine = api.load(data if skips else with_every_site_flagged(data))
    exact = np.array(reference.all_pairs(case.ids, case.arcs), float)
    engine.check_structure()
    nodes, failure = np.arange(count, dtype=np.int32), f"{case!r}, {layout!r}"
    assert np.array_equal(all_pairs_shuffled(engine, count, seed), exact), failure
    assert np.array_equal(as_floats(engine.matrix(nodes, nodes)), exact), failure
    for inbound, table in () if layout.access else ((False, exact), (True, exact.T)):
        assert np.array_equal(as_floats(engine.sweeps(nodes, nodes, inbound)), table), failure
    if "access_lists" in data.settings:
        assert np.array_equal(as_floats(engine.columns_swept(nodes, nodes)), exact), failure
    seen[f"{data.settings['key_bits']}-bit keys"] += 1
    rng, cheapest = random.Random(seed), reference.cheapest_arcs(case.arcs)
    for number in range(12 if skips else 30):
        source, target = rng.randrange(count), rng.randrange(count)
        path, work = real_path(engine, origin, source, target), engine.explain(source, target)
        reference.check_path(cheapest, path, source, target, exact[source, target])
        seen.update({name: value for name, value in work.items() if name != "levels"})
        seen["many look-ups"] += work["lookups"] > 4
        seen["unreachable"] += exact[source, target] == math.inf
        for level in work["levels"]:
            piece = set(level["piece_nodes"])
            returns = any(u not in piece and v in piece for u, v in pairwise(path or []))
            seen["left and came back"] += returns
            seen["several holes"] += number == 0 and hole_count(case, piece) > 1


def check_cases(seeds, planar, scan_limit, skips=True):
    seen = Counter()
    for seed in seeds[: len(seeds) // 4] if CHECKING_BOUNDS else seeds:
        check_case(small_case(seed, planar), random_layout(seed, scan_limit), seed, seen, skips)
    assert min(seen["unreachable"], seen["left and came back"], seen["several holes"]) >= 5, seen
    return seen


@pytest.mark.parametrize("planar", [False, True])
def test_the_scan_is_exact(planar):
    assert check_cases(range(200), planar, NO_LIMIT)["searches"] == 0


@pytest.mark.parametrize("one_way", [0, 0.3])
def test_many_look_ups_taken_in_step_are_exact(one_way):
    seen = Counter()
    for seed in range(6):
        case = graphs.weighted(graphs.grid(18, 18), random.Random(seed), 1, 9, one_way)
        check_case(case, api.VoronoiLayout((9, 90), NO_LIMIT, zones=1, row=2, fanout=3), seed, seen)
    assert seen["many look-ups"] >= 10, seen


@pytest.mark.parametrize("share", range(2 if CHECKING_BOUNDS else 8))
def test_the_centroid_search_is_exact(share):
    seen = check_cases(range(250 * share, 250 * share + 250), True, 0, skips=False)
    assert seen["searches"] == seen["diagrams"], "it must never scan"
    assert min(seen["forks_at_a_vertex"], seen["forks_one_up"], seen["forks_higher"]) >= 3, seen


def test_the_search_that_skips_sides_is_exact():
    seen = check_cases(range(2000, 2200), True, 0)
    assert seen["searches"] == seen["diagrams"], "it must never scan"


def test_large_diagrams_are_searched_exactly_and_with_less_work():
    """Their bitmaps take several words. With a limit, a search ends by trying a few sites."""
    case = graphs.weighted(graphs.grid(64, 64), random.Random(0), 90, 110, one_way=0.02)
    network, nodes = network_for(case), np.arange(4096, dtype=np.int32)
    search, mixed, scan = (
        built(network, api.VoronoiLayout((64, 1100), limit, zones=1)) for limit in (0, 9, NO_LIMIT)
    )
    engines = [api.load(data) for data in (with_every_site_flagged(search), search, mixed, scan)]
    for source in range(0, 4096, 311):
        reached = reference.dijkstra(case.arcs, source)
        for engine in engines:
            found = as_floats(engine.distances(np.full_like(nodes, source), nodes))
            assert found.tolist() == [reached.get(node, math.inf) for node in range(4096)]
    pairs = np.random.default_rng(0).integers(4096, size=(300, 2)).tolist()
    work = [[engine.explain(*pair) for pair in pairs] for engine in engines]
    unskipped, skipped, ended_early, _ = (sum(w["forks_at_a_vertex"] for w in of) for of in work)
    assert unskipped > skipped > ended_early > 50
    _, *searched, scanned = (max(w["lookups"] for w in of) for of in work)
    assert max(searched) < scanned


def test_searches_and_scans_mix_in_one_query():
    seen = check_cases(range(3000, 3200), True, 2)
    assert 0 < seen["searches"] < seen["diagrams"]


@pytest.mark.parametrize("planar", [False, True])
def test_by_default_a_planar_graph_is_searched_beyond_the_scan_limit(planar, monkeypatch):
    # The real limit takes millions of vertices.
    monkeypatch.setattr("oracle_core.engines.voronoi.layouts.SCAN_LIMIT", 3)
    rng, shape = random.Random(0), graphs.grid(14, 14)
    case = graphs.weighted(shape if planar else graphs.with_overpasses(shape, rng, 20), rng)
    oracle, exact = build(case.graph(), levels=[9, 50]), reference.all_pairs(case.ids, case.arcs)
    assert oracle.matrix(case.ids, case.ids).tolist() == exact
    searches = sum(oracle.explain(u, v)["searches"] for u in case.ids[::7] for v in case.ids[::7])
    assert (searches > 0) == (oracle.info()["searched_diagrams"] > 0) == planar


def test_the_centroid_search_takes_negative_weights():
    for seed in range(40):
        case = graphs.with_negative_weights(small_case(seed + 1, True), random.Random(seed), 20)
        oracle = build(case.graph(), levels=LEVELS[seed % len(LEVELS)], locator="centroid")
        exact = reference.all_pairs(case.ids, case.arcs)
        assert oracle.matrix(case.ids, case.ids).tolist() == exact, case


@pytest.mark.skipif(CHECKING_BOUNDS, reason="the same kernels are checked with 32-bit keys")
@pytest.mark.parametrize(("heaviest", "bits"), [(1 << 34, 64), (1 << 48, 128)])
def test_the_search_widens_its_keys_rather_than_give_up(heaviest, bits):
    seen = Counter()
    for seed in range(12):
        rng = random.Random(seed)
        case = graphs.weighted(graphs.grid(9, 9), rng, 1, heaviest, one_way=0.4)
        arcs = [(u, v, 0 if rng.random() < 0.4 else weight) for u, v, weight in case.arcs]
        check_case(case._replace(arcs=arcs), random_layout(seed, 0), seed, seen, skips=False)
    assert seen[f"{bits}-bit keys"] >= 6, seen
    assert seen["forks_one_up"] > 0


def test_sources_in_any_order_may_share_a_target():
    """A source of another chain overwrites rows that those remembered lower down refer to."""
    case = graphs.weighted(graphs.grid(30, 30), random.Random(2))
    engine = api.load(built(network_for(case), api.VoronoiLayout((8, 24, 72, 216), 0)))
    reverse = [(head, tail, weight) for tail, head, weight in case.arcs]
    for target in range(0, 900, 31):
        exact = reference.dijkstra(reverse, target)
        sources = np.random.default_rng(target).integers(900, size=3000, dtype=np.int32)
        found = engine.distances(sources, np.full_like(sources, target))
        assert found.tolist() == [exact[source] for source in sources.tolist()]


def test_a_threads_first_queries_ignore_what_earlier_ones_left():
    """A source left in one chain's frame once passed for the epoch of a site in another."""
    case = graphs.weighted(graphs.thinned(graphs.grid(14, 14), random.Random(1)), random.Random(1))
    exact = np.array(reference.all_pairs(case.ids, case.arcs), float)
    for scan_limit in (NO_LIMIT, 0):
        data = built(network_for(case), api.VoronoiLayout((5, 16, 50), scan_limit))
        for seed in range(1500):
            sources, targets = np.random.default_rng(seed).integers(
                196, size=(2, 8), dtype=np.int32
            )
            found = as_floats(api.load(data).distances(sources, targets))
            assert np.array_equal(found, exact[sources, targets])
