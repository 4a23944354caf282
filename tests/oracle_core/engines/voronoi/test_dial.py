"""The range of layouts: what the presets and a budget choose, and that each of them is exact."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

from oracle_core import Graph, OracleError, build, read_graph
from oracle_core.engines.build_options import BuildOptions
from oracle_core.engines.voronoi import api
from oracle_core.engines.voronoi.construction import top_down
from oracle_core.engines.voronoi.format.records import NO_LIMIT
from oracle_core.engines.voronoi.layouts import SEARCHED, STORED
from oracle_core.network.topology import Topology
from oracle_core.pipeline.building import Builder
from oracle_core.progress import SILENT
from tests.oracle_core.engines.voronoi.engines import built, network_for, random_layout
from tests.oracle_core.engines.voronoi.test_exact import check_case
from tests.support import graphs, reference
from tests.support.shared_data import data_file


@pytest.fixture(scope="module")
def case():
    return graphs.weighted(graphs.grid(128, 128), random.Random(0), 1, 1000)


def test_a_budget_reaches_every_part_of_a_fivefold_range(case):
    graph, exact = case.graph(), reference.dijkstra(case.arcs, 5000)
    plans = Builder(graph, BuildOptions("voronoi"), SILENT).plans()
    estimates, sizes = [plan.estimate.size_bytes for plan in plans], []
    for budget in np.geomspace(1.15 * min(estimates), 1.3 * max(estimates), 4).astype(int):
        oracle = build(graph, "voronoi", memory=budget)
        sizes.append(oracle.info()["bytes"])
        assert budget / 2 < sizes[-1] <= budget
        assert oracle.distances([5000] * 500, range(0, 16000, 32)).tolist() == [
            exact[target] for target in range(0, 16000, 32)
        ]
    assert sizes[-1] > 4 * sizes[0]


def test_compact_is_much_smaller_and_takes_new_weights(case):
    balanced, compact = (build(case.graph(), tradeoff=name) for name in ("balanced", "compact"))
    assert compact.info()["bytes"] < 0.65 * balanced.info()["bytes"]
    arcs = [(u, v, 7 * w if n % 3 else w) for n, (u, v, w) in enumerate(case.arcs)]
    updated = compact.updated(weights=tuple(zip(*arcs, strict=True)))
    assert updated.info()["access_lists"] == STORED
    onward = reference.dijkstra(arcs, 77)
    back = reference.dijkstra([(v, u, w) for u, v, w in arcs], 77)
    assert updated.distances_from(77).tolist() == [onward[v] for v in updated.ids]
    assert updated.distances_to(77).tolist() == [back[v] for v in updated.ids]


@pytest.mark.parametrize(
    ("nodes", "has_turns", "options", "access"),
    [
        (10**6, False, ("balanced",), None),
        (10**6, False, ("compact",), STORED),
        (10**3, False, ("compact",), None),
        (10**6, False, ("compact", "64,1024"), None),
        (10**6, False, ("compact", None, "centroid"), None),
        (10**6, True, ("fast",), None),
        (10**6, True, ("balanced",), STORED),
        (10**6, True, ("compact",), STORED),
        (10**6, False, ("fast", " Borders: 64,1024"), STORED),
        (10**6, False, ("balanced", "bare-borders:power:0.25"), SEARCHED),
    ],
)
def test_which_options_give_an_overlay(nodes, has_turns, options, access):
    topology = Topology(range(nodes + 1), None, None, None, None, True, [0] if has_turns else None)
    layout = api.layout_for(topology, *options)
    assert layout.access == access
    assert not (access and layout.keeps_levels)
    if access:
        assert api.layout_for(topology, levels=str(layout).removeprefix("levels ")) == layout


@pytest.mark.parametrize(
    ("levels", "locator"),
    [("borders:", "auto"), ("borders:9,3", "auto"), ("borders:9", "centroid")],
)
def test_unusable_overlays_are_refused(levels, locator):
    with pytest.raises(OracleError, match="levels"):
        build(Graph.from_arcs([0], [1], [1]), levels=levels, locator=locator)


@pytest.mark.parametrize(("degree", "access"), [(5, None), (7, STORED), (12, None)])
def test_balanced_is_an_overlay_on_a_grid_with_diagonals(degree, access):
    topology = Topology(range(10**5 + 1), range(degree * 10**5), None, None, position=[])
    assert api.layout_for(topology).access == access


def test_a_map_with_turn_costs_is_an_overlay_that_agrees_with_the_labels():
    graph = read_graph(data_file("osm/andorra.osm.pbf"))
    overlay, labels = build(graph), build(graph, "labels")
    assert overlay.info()["access_lists"] == STORED
    some = graph.ids[::23]
    assert np.array_equal(overlay.matrix(some, some), labels.matrix(some, some))
    assert np.array_equal(overlay.distances_to(some[9]), labels.distances_to(some[9]))
    for source, target in itertools.pairwise(some):
        assert overlay.distance(source, target) == labels.distance(source, target)
    slower = (graph.ids[graph.tail[::5]], graph.ids[graph.head[::5]], graph.weight[::5] * 3)
    overlay, labels = (each.updated(weights=slower) for each in (overlay, labels))
    assert np.array_equal(overlay.matrix(some, some), labels.matrix(some, some))


def test_a_scan_stores_much_less_than_a_search_needs():
    network = network_for(graphs.weighted(graphs.grid(64, 64), random.Random(0), 1, 1000))
    thinned, whole = (built(network, api.VoronoiLayout((64, 512), n)) for n in (NO_LIMIT, 0))
    assert len(thinned.sections["bits"]) < 0.75 * len(whole.sections["bits"])


@pytest.mark.parametrize(("heaviest", "one_way"), [(1, 0), (3, 0.3), (1000, 0), (1 << 40, 0.6)])
def test_sites_that_share_a_lane_are_exact(heaviest, one_way, monkeypatch):
    """On a grid of eight neighbours, three sites lead to each vertex beside a piece."""
    spared, honest = [], top_down.share_lanes

    def counted(seeds):
        shared = honest(seeds)
        spared.append(len(shared.lane) - len(shared.seeds.node))
        return shared

    monkeypatch.setattr(top_down, "share_lanes", counted)
    square = graphs.grid(13, 13)
    corners = [13 * row + column for row, column in itertools.product(range(12), repeat=2)]
    diagonals = [edge for v in corners for edge in ((v, v + 14), (v + 1, v + 13))]
    shape = square._replace(edges=[*square.edges, *diagonals])
    for seed in range(6):
        case = graphs.weighted(shape, random.Random(seed), 1, heaviest, one_way)
        check_case(case, random_layout(seed, NO_LIMIT), seed, Counter())
    assert sum(spared) > 1000
