import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import shapely
from scipy import sparse

from oracle_core import Graph, OracleError
from tests.oracle_core.readers.support import arcs, inner_points, noted, places


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil"])
@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.coo_matrix])
def test_scipy_keeps_zeros_and_adds_repeats(kind, layout):
    matrix = kind(([2, 3, 0, np.inf], ([0, 0, 1, 2], [1, 1, 2, 0])), shape=(4, 4)).asformat(layout)
    stored = matrix.nnz
    graph = Graph.from_scipy(matrix)
    assert (graph.vertex_count, arcs(graph)) == (4, [(0, 1, 5), (1, 2, 0)])
    assert (noted(graph, "infinite"), matrix.nnz) == (1, stored)


def test_scipy_with_ids_and_both_ways():
    matrix = sparse.csr_array([[0, 7], [0, 0]])
    graph = Graph.from_scipy(matrix, ["b", "a"], [(0, 0), (3, 4)], undirected=True)
    assert (arcs(graph), places(graph)["a"]) == ([("a", "b", 7), ("b", "a", 7)], (3, 4))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([np.eye(2)], "sparse matrix"),
        ([sparse.csr_array((2, 3))], "square"),
        ([sparse.csr_array([[0, np.nan], [0, 0]])], r"matrix\[0, 1\] is nan"),
        ([sparse.csr_array([[1j]])], "must hold numbers"),
        ([sparse.csr_array((2, 2)), [1]], "1 ids"),
    ],
)
def test_a_wrong_matrix(arguments, cause):
    with pytest.raises(OracleError, match=cause):
        Graph.from_scipy(*arguments)


def test_an_osmnx_multigraph():
    roads = nx.MultiDiGraph(crs="EPSG:4326")
    roads.add_nodes_from([(2**40, {"x": 7, "y": 50}), (5, {"x": 8, "y": 50})])
    bend = shapely.LineString([(7, 50), (7.123456789012345, 50.25), (8, 50)])
    roads.add_edge(
        2**40, 5, osmid=[1, 2], length=90.5, travel_time=9, geometry=bend, name=["B", "A"]
    )
    roads.add_edge(2**40, 5, osmid=3, length=70, travel_time=np.float32(20), name=math.nan)
    with pytest.raises(OracleError, match="'length', 'travel_time' could each"):
        Graph.from_networkx(roads)
    graph = Graph.from_networkx(roads, weight="travel_time")
    assert (arcs(graph), graph.secondary.tolist()) == ([(2**40, 5, 9), (2**40, 5, 20)], [90.5, 70])
    assert (graph.unit, graph.geographic, graph.streets.names) == ("seconds", True, ["", "A; B"])
    assert inner_points(graph, 2**40, 5) == [[7.123456789012345, 50.25]]


def test_networkx_without_weights():
    graph = Graph.from_networkx(nx.random_geometric_graph(2, 2, pos={0: (0, 0), 1: (1, 0)}))
    assert (arcs(graph), places(graph)[1]) == ([(0, 1, 1), (1, 0, 1)], (1, 0))
    pipes = nx.DiGraph([("a", "b", {"bore": 3})])
    assert arcs(Graph.from_networkx(pipes, unweighted=True)) == [("a", "b", 1)]


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (nx.Graph([(1, 2, {"weight": 1}), (2, 3, {})]), "from 2 to 3 has no weight"),
        (nx.Graph([(1, 2, {"weight": math.nan})]), "from 1 to 2 has the weight nan"),
        (nx.Graph([(1, 2, {"bore": 3})]), "from 'bore'"),
        (nx.grid_2d_graph(2, 2), "relabel_nodes"),
        (nx.Graph(), "no vertices"),
        ([(1, 2)], "expected a networkx graph"),
    ],
)
def test_a_wrong_networkx_graph(graph, cause):
    with pytest.raises(OracleError, match=cause):
        Graph.from_networkx(graph)


def chunked(values):
    return pa.chunked_array([pa.array(values)[:1], pa.array(values)[1:]])


COLUMNS = {
    "series": lambda values: pd.Series(values, index=[7, 3]),
    "nullable": lambda values: pd.Series(pd.array(values)),
    "categorical": lambda values: pd.Series(values, dtype="category"),
    "backed by arrow": lambda values: chunked(values).to_pandas(types_mapper=pd.ArrowDtype),
    "arrow": pa.array,
    "chunked": chunked,
    "dictionary": lambda values: pa.array(values).dictionary_encode(),
}


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize("names", [["007", "7"], [2**62 + 1, -3]])
def test_columns_of_pandas_and_arrow(kind, names):
    column = COLUMNS[kind]
    graph = Graph.from_arcs(column(names), column(names[::-1]), column([0.1, 2]))
    assert arcs(graph) == sorted(zip(names, names[::-1], [0.1, 2], strict=True))
    with pytest.raises(OracleError):
        Graph.from_arcs(column([names[0], None]), column(names), column([1, 2]))
    with pytest.raises(OracleError, match=r"weight\[1\]"):
        Graph.from_arcs(column(names), column(names), column([1, None]))


def test_none_of_those_packages_is_imported():
    program = "import sys, oracle_core.readers, oracle_core.graph.adapters; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "oracle_core.readers" in loaded
    assert not {"networkx", "pandas", "pyarrow", "shapely"} & set(loaded)
