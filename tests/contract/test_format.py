"""Files of format 1, written once, must always open and answer as they did.

If this fails, the format has changed: give it a new version, and keep reading this one.
`python -m tests.contract.test_format` writes the files that are missing.
"""

from pathlib import Path

import pytest

from oracle_core import Oracle, build
from tests.contract.checks import check_all_pairs
from tests.support import reference
from tests.support.graphs import Case, grid, renamed, wheel

FOLDER = Path(__file__).with_name("format_1")


def both_ways(shape):
    ends = [*shape.edges, *(edge[::-1] for edge in shape.edges)]
    arcs = [(tail, head, 1 + (tail * 7 + head * head) % 23) for tail, head in ends]
    return Case(list(range(shape.count)), arcs, shape.points)


GRID = renamed(both_ways(grid(6, 6)), [f"v{vertex}é" for vertex in range(36)])
WHEEL = renamed(both_ways(wheel(20)), [vertex**3 - 50 for vertex in range(20)])
WHEEL = WHEEL._replace(arcs=[(u, v, w + u % 31 - v % 31) for u, v, w in WHEEL.arcs])
TURNS = [(a, b) for a, x in enumerate(WHEEL.arcs) for b, y in enumerate(WHEEL.arcs) if x[1] == y[0]]
FORBIDDEN = TURNS[::40]

GRID_FILES = {
    "grid-voronoi-centroid": {"levels": (3, 9), "locator": "centroid"},
    "grid-voronoi-scan": {"levels": (3, 9), "locator": "scan"},
    "grid-voronoi-fast": {"levels": (3, 9), "tradeoff": "fast"},
    "grid-labels": {"engine": "labels", "tradeoff": "fast"},
}
WHEEL_FILES = {
    "wheel-voronoi": {"levels": (4, 16)},
    "wheel-labels": {"engine": "labels", "tradeoff": "compact"},
}


def opened(name):
    oracle = Oracle.open(FOLDER / f"{name}.oracle")
    oracle.check()
    assert oracle.info()["format_version"] == 1
    return oracle


@pytest.mark.parametrize("name", GRID_FILES)
def test_text_ids_and_coordinates(name):
    oracle = opened(name)
    check_all_pairs(oracle, GRID)
    snap = oracle.geo.snap((2.5, 3.1))
    assert (sorted(snap.edge), *snap.location) == (["v20é", "v21é"], 2.5, 3)


@pytest.mark.parametrize("name", WHEEL_FILES)
def test_sparse_ids_negative_weights_turns_and_a_second_metric(name):
    oracle = opened(name)
    unshifted = [(u, v, (w - u % 31 + v % 31) * 1000 + 1) for u, v, w in WHEEL.arcs]
    for source in WHEEL.ids:
        reached = reference.distances_with_turns(unshifted, set(FORBIDDEN), source)
        for target in WHEEL.ids:
            weight, steps = divmod(reached[target], 1000)
            route = oracle.route(source, target)
            assert route[:2] == (weight + source % 31 - target % 31, steps)
            assert len(route.path) == steps + 1


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with_turns = WHEEL.graph(forbidden_turns=FORBIDDEN, secondary=[1] * len(WHEEL.arcs))
    for graph, files in ((GRID.graph(), GRID_FILES), (with_turns, WHEEL_FILES)):
        for name, options in files.items():
            if not (FOLDER / f"{name}.oracle").exists():
                build(graph, **options).save(FOLDER / f"{name}.oracle")
