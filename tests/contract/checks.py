import numpy as np

from oracle_core import build
from tests.support import reference

# Pieces so small that a graph of a few dozen vertices uses every part of the recursion.
TINY_LEVELS = [(3,), (2, 6), "borders:4,12", (3, 9, 27), (2, 4, 8, 16, 32), "bare-borders:6"]


def built(graph, engine, variant=0):
    """Each variant is another layout."""
    if engine == "voronoi" and variant % 7 < len(TINY_LEVELS):
        return build(graph, engine, levels=TINY_LEVELS[variant % 7])
    return build(graph, engine, ("balanced", "compact", "fast")[variant % 3])


def check_all_pairs(oracle, case):
    """Every kind of query agrees with the reference. Returns the reference's table."""
    ids, cheapest = case.ids, reference.cheapest_arcs(case.arcs)
    expected = reference.all_pairs(ids, case.arcs)
    assert oracle.matrix(ids, ids).tolist() == expected, case
    pairs = [(source, target) for source in ids for target in ids]
    flat = [distance for row in expected for distance in row]
    np.testing.assert_array_equal(oracle.distances(*zip(*pairs, strict=True)), flat, repr(case))
    for pair, distance in zip(pairs, flat, strict=True):
        assert oracle.distance(*pair) == distance, (pair, case)
        path = oracle.path(*pair)
        reference.check_path(cheapest, path, *pair, distance)
        assert path is None or len(set(path)) == len(path), (path, case)
    return expected
