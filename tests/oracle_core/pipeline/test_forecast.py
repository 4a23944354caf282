import itertools
import random
import re

import pytest

from oracle_core import Graph, build
from oracle_core.engines.build_options import BuildOptions
from oracle_core.errors import OptionError
from oracle_core.network.division.top_cut import top_cut
from oracle_core.pipeline import forecast
from oracle_core.pipeline.building import Builder
from oracle_core.progress import SILENT


def both_ways(edges):
    rng = random.Random(0)
    tails, heads = zip(*edges, strict=True)
    return Graph.from_arcs(tails + heads, heads + tails, [rng.randint(1, 99) for _ in tails] * 2)


def random_graph(count):
    rng = random.Random(0)
    return both_ways([(rng.randrange(count), rng.randrange(count)) for _ in range(3 * count)])


def lattice(side, steps):
    cells = {cell: n for n, cell in enumerate(itertools.product(range(side), repeat=len(steps[0])))}
    moved = (
        (n, tuple(map(sum, zip(cell, step, strict=True))))
        for cell, n in cells.items()
        for step in steps
    )
    return both_ways([(n, cells[cell]) for n, cell in moved if cell in cells])


def cut_of(graph):
    builder = Builder(graph, BuildOptions(), SILENT)
    return top_cut(builder._shared.network.topology, builder._bisection)


def test_the_top_cut_is_that_of_the_worst_component():
    ring = itertools.pairwise([*range(10, 30), 10])
    assert cut_of(both_ways([(0, 0), (1, 2), (2, 3), *ring, (30, 31)])).edges == 2
    assert cut_of(both_ways([(0, 0), (1, 1)])).edges == 0


def test_a_cube_has_huge_separators_and_a_grid_with_diagonals_has_not():
    assert cut_of(lattice(24, [(1, 0, 0), (0, 1, 0), (0, 0, 1)])).is_huge
    cut = cut_of(lattice(180, [(1, 0), (0, 1), (1, 1), (1, -1)]))
    assert cut.edges > 500
    assert not cut.is_huge


def test_huge_separators_are_announced_with_a_fair_estimate_and_a_better_choice(caplog):
    oracle = build(random_graph(1000))
    (message,) = caplog.messages
    assert "the separators are huge" in message
    assert "The better choice is --engine labels" in message
    expected = re.search(r"should take roughly .+?, for a file of ([\d.]+) MB", message)
    assert 0.5 < float(expected[1]) * 1e6 / oracle.info()["bytes"] < 2


def test_what_cannot_fit_is_refused_with_the_same_advice(monkeypatch):
    monkeypatch.setattr(forecast, "memory_limit", lambda: 10**6)
    with pytest.raises(OptionError, match=r"only 1 MB of memory; the separators are huge.*labels"):
        build(random_graph(1000))


def test_only_a_long_build_is_announced(caplog, monkeypatch):
    graph = lattice(10, [(1, 0), (0, 1)])
    build(graph)
    assert caplog.messages == []
    monkeypatch.setattr(forecast, "_LONG_SECONDS", 0)
    build(graph)
    assert re.fullmatch(r"this build \(voronoi, balanced\) should take .* kB", *caplog.messages)
