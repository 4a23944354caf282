import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from oracle_core.engines.labels import api
from oracle_core.engines.labels.api import LabelsLayout
from oracle_core.engines.labels.construction import labelling, unpacked_shortcuts
from oracle_core.engines.labels.query import engine, matrix
from oracle_core.errors import DamagedFileError
from oracle_core.network.division import bisect, split_high_degrees
from oracle_core.pipeline.prepare import prepare
from oracle_core.progress import SILENT
from oracle_core.support import batches
from oracle_core.support.arrays import INFINITY, frozen
from tests.support import graphs, reference

LAYOUTS = [
    LabelsLayout(1, True),
    LabelsLayout(4, True),
    LabelsLayout(20, True),
    LabelsLayout(6, False),
    LabelsLayout(999, True),
]


def built(case, layout):
    prepared = prepare(case.graph())
    topology, origin = split_high_degrees(prepared.topology)
    data = api.builder(prepared.on(topology), bisect(topology)).build(layout, SILENT)
    sections = {name: frozen(array) for name, array in data.sections.items()}
    return data._replace(sections=sections), origin


def exact_costs(case):
    table = reference.all_pairs(case.ids, case.arcs)
    return np.array([[min(cost, INFINITY) for cost in row] for row in table], np.int64)


def check_all_pairs(case, layout):
    data, origin = built(case, layout)
    labels = api.load(data)
    labels.check_structure()
    expected = exact_costs(case)
    nodes = np.arange(len(case.ids), dtype=np.int32)
    sources, targets = nodes.repeat(len(nodes)), np.tile(nodes, len(nodes))
    assert np.array_equal(labels.distances(sources, targets), expected.ravel()), case
    assert np.array_equal(labels.matrix(nodes, nodes), expected), case

    cheapest = reference.cheapest_arcs(case.arcs)
    for source, target in zip(sources[::7].tolist(), targets[::7].tolist(), strict=True):
        cost = labels.distance(source, target)
        assert cost == expected[source, target]
        path = labels.path(source, target)
        if path is not None:
            assert len(set(path.tolist())) == len(path), case
            path = origin[path][np.diff(origin[path], prepend=-1) != 0].tolist()
        reference.check_path(cheapest, path, source, target, math.inf if cost == INFINITY else cost)
    return data


def test_random_graphs_at_every_width_and_layout():
    seen = set()
    for seed in range(120):
        layout = LAYOUTS[seed % len(LAYOUTS)]
        case = graphs.random_case(seed, size=70)
        if seed % 3 == 0:
            case = case._replace(arcs=[(u, v, w % 101 * 5000) for u, v, w in case.arcs])
        sections = check_all_pairs(case, layout).sections
        seen.add((sections["label"].itemsize, len(sections["row"]) // len(sections["rank"])))
    assert seen == {(width, sides) for width in (2, 4, 8) for sides in (1, 2)}


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_labels_of_several_lines_in_small_batches(layout, monkeypatch):
    monkeypatch.setattr(batches, "_STEPS_PER_BATCH", 100)
    monkeypatch.setattr(matrix, "_TILE_COLUMNS", 100)
    case = graphs.weighted(graphs.grid(16, 16), random.Random(1), 0, 9000, one_way=0.2)
    assert len(check_all_pairs(case, layout).sections["row_stop"]) >= 3


def check_some_rows(case, layout):
    data, _ = built(case, layout)
    labels, targets = api.load(data), np.arange(len(case.ids), dtype=np.int32)
    labels.check_structure()
    for source in case.ids[:: len(case.ids) // 6] + case.ids[-1:]:
        reached = reference.dijkstra(case.arcs, source)
        expected = [reached.get(target, INFINITY) for target in case.ids]
        assert labels.distances(np.full_like(targets, source), targets).tolist() == expected
        assert [labels.distance(source, target) for target in case.ids[::9]] == expected[::9]
    return data


@pytest.mark.parametrize(
    ("shape", "weights", "one_way", "width", "group_shift"),
    [
        (graphs.grid(36, 36), (0, 1 << 36), 0.5, 8, 0),
        (graphs.grid(80, 80), (1 << 30, 1 << 30), 0, 8, 0),  # all ties
        (graphs.grid(70, 70), (1, 9000), 0.2, 4, 0),
        (graphs.grid(120, 120), (0, 3), 0, 2, 0),
        (graphs.scattered(900, 3000, random.Random(0)), (1, 1 << 33), 0.6, 8, 2),
    ],
)
def test_summaries_skip_no_line_that_matters(shape, weights, one_way, width, group_shift):
    case = graphs.weighted(shape, random.Random(5), *weights, one_way)
    data = check_some_rows(case, LabelsLayout(8, True))
    assert data.sections["label"].itemsize == width
    assert data.settings["summary_shifts"][1] == group_shift


def test_the_last_lane_of_a_summary_stands_for_all_further_lines(monkeypatch):
    monkeypatch.setattr(labelling, "usual_lines", lambda *_: 1)
    case = graphs.weighted(
        graphs.scattered(900, 3000, random.Random(0)), random.Random(6), 1, 1 << 33
    )
    data = check_some_rows(case, LabelsLayout(4, True))
    assert data.settings["summary_shifts"][1] == 0
    assert len(data.sections["row_stop"]) > 36


def test_a_portal_too_far_to_share_a_word_with_its_row():
    case = graphs.weighted(graphs.grid(30, 30), random.Random(7))
    case = graphs.Case([*case.ids, 900], [*case.arcs, (900, 0, 1 << 52)])
    sections = check_some_rows(case, LabelsLayout(4, True)).sections
    assert len(sections["portal"]) == 0 < len(sections["portal_row"])


@pytest.mark.parametrize("count", [1, 2, 40])
def test_no_arcs(count):
    check_all_pairs(graphs.Case(list(range(count)), []), api.PRESETS["fast"])


def test_paths_are_simple_when_every_arc_is_free():
    case = graphs.weighted(graphs.grid(12, 12), random.Random(0), 0, 0, one_way=0.5)
    check_all_pairs(case, LabelsLayout(4, True))


@pytest.mark.parametrize("limit", [(1 << 14) - 1, (1 << 30) - 1])
@pytest.mark.parametrize("excess", [-1, 0, 1])
def test_distances_at_the_edge_of_a_width(limit, excess):
    arcs = [(v, v + 1, 1) for v in range(8)] + [(8, 9, limit + excess - 8)]
    check_all_pairs(graphs.Case(list(range(10)), arcs), LabelsLayout(2, True))


def test_a_path_longer_than_its_first_buffer(monkeypatch):
    monkeypatch.setattr(engine, "_PATH_ROOM", 0)
    data, _ = built(graphs.weighted(graphs.line(2000), random.Random(0)), LabelsLayout(8, True))
    assert api.load(data).path(0, 1999).tolist() == list(range(2000))


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("room", [0, 40, 9000])
def test_paths_are_the_same_however_much_is_on_the_trail(monkeypatch, symmetric, room):
    monkeypatch.setattr(unpacked_shortcuts, "stretch_room", lambda _: room)
    case = graphs.weighted(graphs.grid(70, 2), random.Random(3), 1, 50, symmetric=symmetric)
    sections = check_all_pairs(case, LabelsLayout(4, True)).sections
    assert min(room * 0.9, 200) <= len(sections["trail"]) <= room


@pytest.fixture(scope="module")
def town():
    case = graphs.weighted(graphs.grid(12, 12), random.Random(2), 1, 9000, one_way=0.3)
    return built(case, LabelsLayout(30, True))[0], exact_costs(case)


@pytest.mark.parametrize("shape", [(0, 5), (5, 0), (1, 40), (40, 1), (4, 4), (9, 300)])
def test_matrices_of_any_shape_with_repeats(town, shape):
    data, expected = town
    sources, targets = (np.random.default_rng(n).integers(144, size=n, dtype="i4") for n in shape)
    found = api.load(data).matrix(sources, targets)
    assert np.array_equal(found, expected[np.ix_(sources, targets)])


def test_threads_do_not_share_scratch(town):
    data, expected = town
    labels = api.load(data)

    def agrees(seed):
        sources = np.random.default_rng(seed).integers(144, size=3000, dtype="i4")
        return np.array_equal(
            labels.matrix(sources, sources[:8]), expected[sources][:, sources[:8]]
        )

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(agrees, range(16)))


def test_explain_counts_no_hubs_between_components():
    data, _ = built(graphs.Case([0, 1, 2], [(0, 1, 5)]), LabelsLayout(1, True))
    labels = api.load(data)
    assert len(labels.explain(0, 1)["hubs"]) == 1
    work = labels.explain(0, 2)
    assert len(work.pop("hubs")) == 0
    assert work == {"hub_nodes": [], "source_portals": 1, "target_portals": 1}


def test_a_hub_lies_on_a_shortest_path(town):
    data, cost = town
    for source, target in np.random.default_rng(0).integers(144, size=(50, 2)).tolist():
        hubs = api.load(data).explain(source, target)["hub_nodes"]
        assert min(*(cost[source, hubs] + cost[hubs, target]), INFINITY) == cost[source, target]


@pytest.mark.parametrize("damage", ["short", "negative", "type"])
def test_every_damaged_section_is_refused(town, damage):
    data, _ = town
    for name, array in data.sections.items():
        if (name, damage) == ("label", "negative") or not len(array):
            continue  # costs in labels index nothing, and are left to the checksum
        changed = {"short": array[:-1], "negative": -1 - array, "type": array.astype(float)}[damage]
        with pytest.raises(DamagedFileError, match="inconsistent"):
            api.load(data._replace(sections={**data.sections, name: changed})).check_structure()


def test_a_file_from_before_the_trail_is_refused(town):
    sections = {name: array for name, array in town[0].sections.items() if name != "trail"}
    with pytest.raises(DamagedFileError, match=r"lacks engine\.trail"):
        api.load(town[0]._replace(sections=sections))
