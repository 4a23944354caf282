"""The centroid search on real planar meshes, against scipy."""

import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array

from oracle_core import build, read_graph
from tests.support.shared_data import data_file


@pytest.mark.parametrize("name", ["tapir.gr.gz", "delaunay_n15.graph"])
def test_a_hundred_thousand_searched_pairs_equal_scipys(name):
    graph, rng = read_graph(data_file(f"planar/{name}")), np.random.default_rng(0)
    oracle, count = build(graph, locator="centroid"), graph.vertex_count
    matrix = csr_array((graph.weight.astype(float), (graph.tail, graph.head)), (count, count))
    origins, rows = rng.integers(count, size=100), rng.integers(100, size=100_000)
    targets = rng.integers(count, size=100_000)
    found = oracle.distances(graph.ids[origins[rows]], graph.ids[targets])
    np.testing.assert_array_equal(found, csgraph.dijkstra(matrix, indices=origins)[rows, targets])
    work = [
        oracle.explain(*graph.ids[pair].tolist()) for pair in rng.integers(count, size=(1000, 2))
    ]
    assert all(query["searches"] == query["diagrams"] for query in work), "it must never scan"
    assert sum(query["searches"] > 0 for query in work) >= 500
    assert sum(query["forks_at_a_vertex"] > 0 for query in work) >= 25
