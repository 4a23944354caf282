import random
import re

import pytest

from oracle_core import build
from oracle_core.engines.build_options import BuildOptions
from oracle_core.engines.labels import api as labels
from oracle_core.engines.labels import estimates
from oracle_core.engines.labels.construction import elimination
from oracle_core.engines.labels.construction.stages import LabelsBuilder
from oracle_core.engines.protocol import Estimate
from oracle_core.engines.voronoi import api as voronoi
from oracle_core.errors import OptionError
from oracle_core.pipeline import forecast, planner
from oracle_core.pipeline.building import Builder
from oracle_core.pipeline.planner import table
from oracle_core.progress import SILENT
from oracle_core.support.sizes import parse_size
from tests.support import graphs, reference


@pytest.fixture(scope="module")
def case():
    rng = random.Random(0)
    shape = graphs.with_overpasses(graphs.thinned(graphs.grid(40, 40), rng), rng)
    return graphs.weighted(shape, rng, 1000, 9000, one_way=0.1)


def builder(case, **options):
    return Builder(case.graph(), BuildOptions(**options), SILENT)


@pytest.fixture(scope="module")
def plans(case):
    return builder(case).plans()


def test_every_preset_is_planned_near_its_size(case, plans, engine):
    for name in ("fast", "balanced", "compact"):
        (plan,) = (plan for plan in plans if (plan.engine, plan.name) == (engine, name))
        size = build(case.graph(), engine, name).info()["bytes"]
        assert plan.estimate.size_bytes == pytest.approx(size, rel=0.2)


def test_a_sample_predicts_the_labels_of_a_larger_graph(case, monkeypatch):
    monkeypatch.setattr(estimates, "_SAMPLE_NODES", 800)
    monkeypatch.setattr(estimates, "_SAMPLE_PART", 400)
    started = builder(case)
    engine = started._builders["labels"]
    assert not estimates._sampled_nodes(started._bisection, 400).all()
    for layout in labels.PRESETS.values():
        size = sum(array.nbytes for array in engine.build(layout, SILENT).sections.values())
        assert engine.estimate(layout).size_bytes == pytest.approx(size, rel=0.2)


def test_more_memory_buys_faster_layouts_and_is_never_exceeded(case, plans):
    sizes = [plan.estimate.size_bytes for plan in plans]
    expected = reference.dijkstra(case.arcs, 800)
    built = []
    for budget in (int(min(sizes) * 1.05), 2 * min(sizes), 3 * min(sizes), 2 * max(sizes)):
        oracle = build(case.graph(), memory=budget)
        built.append(oracle.info()["bytes"])
        assert built[-1] <= budget
        assert oracle.matrix([800], list(expected)).tolist() == [list(expected.values())]
    assert built == sorted(set(built))
    assert built[-1] == pytest.approx(plans[0].estimate.size_bytes, rel=0.2)


def test_a_file_one_byte_over_gives_way_to_the_next(case, monkeypatch, tmp_path):
    fastest = build(case.graph(), "labels", memory="1GB").info()["bytes"]
    honest = LabelsBuilder.estimate
    monkeypatch.setattr(
        LabelsBuilder, "estimate", lambda *args: honest(*args)._replace(size_bytes=1)
    )
    for budget, fits in ((fastest, True), (fastest - 1, False)):
        build(case.graph(), "labels", memory=budget).save(tmp_path / "file")
        size = (tmp_path / "file").stat().st_size
        assert size <= budget
        assert (size == fastest) == fits


def test_too_little_memory_names_a_budget_that_works(case, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr(LabelsBuilder, "build")  # the answer comes before any build
        with pytest.raises(OptionError, match="no layout fits in 10 kB") as refusal:
            build(case.graph(), memory="10kB")
    least = re.search(r"the least is about (.*B)", str(refusal.value))[1]
    assert build(case.graph(), memory=least).info()["bytes"] <= parse_size(least)


def test_a_file_that_would_fit_is_refused_if_its_build_would_not(case, plans, monkeypatch):
    (plan,) = (plan for plan in plans if (plan.engine, plan.name) == ("labels", "compact"))
    monkeypatch.setattr(forecast, "memory_limit", lambda: plan.estimate.size_bytes)
    monkeypatch.delattr(LabelsBuilder, "build")
    with pytest.raises(OptionError, match="its build at"):
        build(case.graph(), "labels", "compact")


def test_an_engine_or_a_locator_narrows_the_choice(case):
    assert {plan.engine for plan in builder(case, engine="labels").plans()} == {"labels"}
    assert {plan.engine for plan in builder(case, locator="scan").plans()} == {"voronoi"}
    with pytest.raises(OptionError, match="not planar"):
        builder(case, locator="centroid").plans()


def test_an_engine_that_refuses_the_graph_is_left_out(case, monkeypatch):
    monkeypatch.setattr(elimination, "MAX_HEIGHT", 5)
    assert {plan.engine for plan in builder(case).plans()} == {"voronoi"}
    with pytest.raises(OptionError, match="no small separators"):
        build(case.graph(), "labels")


def hint(case, **options):
    started = builder(case, **options)
    return started.hint(started.build())


def test_the_hint_is_one_line_and_only_for_a_beaten_layout(case):
    line = hint(case, engine="voronoi")
    assert re.fullmatch(
        r"--engine labels --tradeoff \w+ would be both smaller and faster: .*", line
    )
    assert hint(case, engine="labels", tradeoff="fast") is None


def test_the_hint_compares_with_the_size_that_was_built(case):
    started = builder(case)
    layout = voronoi.preset("balanced", started._shared.network.topology)
    assert started._planner.hint("voronoi", layout, size=1000) is None


def test_the_table_stars_the_frontier(plans):
    lines = table(plans).splitlines()[1 : len(plans) + 1]
    starred = [plan for plan, line in zip(plans, lines, strict=True) if line.startswith("*")]
    sizes = [plan.estimate.size_bytes for plan in starred]
    assert starred[0] == plans[0]
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[-1] == min(plan.estimate.size_bytes for plan in plans)
    assert all(plan.name in line for plan, line in zip(plans, lines, strict=True))


@pytest.mark.parametrize("tradeoff", ["fast", "balanced", "compact"])
def test_auto_builds_labels_for_roads(case, tradeoff):
    chosen = build(case.graph(), "auto", tradeoff)
    assert chosen.checksum == build(case.graph(), "labels", tradeoff).checksum


def test_auto_builds_voronoi_if_its_options_are_given_or_labels_refuse(case, monkeypatch):
    assert builder(case, engine="auto", locator="scan")._requested.engine == "voronoi"
    assert builder(case, engine="auto", levels=[50])._requested.layout.levels == (50,)
    monkeypatch.setattr(elimination, "MAX_HEIGHT", 5)
    assert builder(case, engine="auto")._requested.engine == "voronoi"


@pytest.mark.parametrize(
    ("tradeoff", "memory", "expected"),
    [("fast", 1e12, "labels"), ("fast", 2e9, "voronoi"), ("balanced", 1e12, "voronoi")],
)
def test_auto_weighs_size_against_speed_by_the_tradeoff(
    case, monkeypatch, tradeoff, memory, expected
):
    started = builder(case, engine="auto", tradeoff=tradeoff)
    monkeypatch.setattr(planner, "memory_limit", lambda: memory)
    started._builders["labels"].estimate = lambda _: Estimate(3 * 10**9, 2e-6, 1)
    started._builders["voronoi"].estimate = lambda _: Estimate(10**9, 4e-6, 1)
    assert started._requested.engine == expected
