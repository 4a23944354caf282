from decimal import Decimal

import numpy as np
import pytest

from oracle_core import Graph, OracleError


def named_arcs(graph):
    return list(zip(graph.ids[graph.tail].tolist(), graph.ids[graph.head].tolist(), strict=True))


@pytest.mark.parametrize(
    "ids",
    [
        [3, 4, 5],
        [7, -2, 0],
        [2**63 - 1, -(2**63), 2**53 + 1],
        [2**64 - 1, 2**64 - 2, 2**64 - 4],
        [2**64 - 1, 0, 2**63],
        ["007", "7", ""],
        ["Zürich", "東京", "nul\0"],
    ],
)
@pytest.mark.parametrize("listed", [True, False])
def test_ids_are_kept_as_given(ids, listed):
    graph = Graph.from_arcs(ids[:2], ids[1:], [1, 2], ids if listed else None)
    assert graph.ids.tolist() == (ids if listed else sorted(ids))
    assert named_arcs(graph) == [(ids[0], ids[1]), (ids[1], ids[2])]


@pytest.mark.parametrize(
    "convert",
    [tuple, iter, np.array, np.uint8, np.float64, lambda column: [np.int16(x) for x in column]],
)
def test_columns_of_any_kind(convert):
    graph = Graph.from_arcs(convert([1, 2]), convert([2, 9]), convert([5, 6]))
    assert (named_arcs(graph), graph.weight.tolist()) == ([(1, 2), (2, 9)], [5, 6])


def test_decimals_are_read_as_they_were_written():
    for weights in (np.float32([0.1, 12.35]), [Decimal("0.1"), Decimal("12.35")]):
        assert Graph.from_arcs([0, 1], [1, 0], weights).weight.tolist() == [0.1, 12.35]


def test_the_graph_does_not_share_its_callers_arrays():
    columns = [np.array([0]), np.array([1]), np.array([2.5]), np.array([0, 1]), np.ones((2, 2))]
    graph = Graph.from_arcs(*columns)
    for column in columns:
        column[:] = 9
    assert (named_arcs(graph), graph.weight[0], graph.coordinates[0, 0]) == ([(0, 1)], 2.5, 1)


def test_without_ids_spare_coordinates_make_isolated_vertices():
    graph = Graph.from_arcs([2], [0], [1], coordinates=[[0, 0], [1, 1], [2, 2]])
    assert (graph.ids.tolist(), named_arcs(graph)) == ([0, 1, 2], [(2, 0)])


@pytest.mark.parametrize(
    ("points", "geographic"),
    [([[-8.6, 41.1], [-8.5, 41]], True), ([[0, 0], [3, 4]], False), ([[0, 0], [0, 90.5]], False)],
)
def test_geographic_is_guessed(points, geographic):
    assert Graph.from_arcs([0], [1], [1], coordinates=points).geographic is geographic


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"source": [], "target": [], "weight": []}, "no vertices"),
        ({"target": [2]}, "source has 2 values, but target has 1"),
        ({"weight": [1]}, "but weight has 1"),
        ({"weight": 1}, "must be a sequence"),
        ({"weight": [1, float("nan")]}, r"weight\[1\] is nan"),
        ({"weight": [float("inf"), 1]}, r"weight\[0\] is inf"),
        ({"weight": [1, None]}, r"weight\[1\] is None"),
        ({"weight": ["1", "2"]}, "must hold numbers"),
        ({"weight": np.array([1j, 2])}, "must hold numbers"),
        ({"weight": np.ones((2, 2))}, "one dimension"),
        ({"weight": np.ma.array([1, 2], mask=[0, 1])}, "masked"),
        ({"weight": [1, 2**70]}, r"2\^53"),
        ({"source": [1, "b"]}, "all integers or all text"),
        ({"source": ["a", "b"]}, "all integers or all text"),
        ({"source": [1, None]}, "NoneType"),
        ({"source": [1, 2.5]}, "not an exact integer"),
        ({"source": np.array([1, 2.0**60])}, "not an exact integer"),
        ({"source": [1, 2**64]}, "64 bits"),
        ({"source": [-1, 2], "target": [2, 2**63]}, "64 bits"),
        ({"ids": [1, 2]}, "arc 1 names the vertex 3"),
        ({"ids": [1, 2, 10**15]}, "arc 1 names the vertex 3"),
        ({"ids": [1, 2, 3, 2]}, "vertex 2 more than once"),
        ({"ids": [5, 6, 7], "by_index": True}, "row number 3"),
        ({"coordinates": [[0, 0]]}, "3 vertices but 1 rows"),
        ({"coordinates": [[0, 0, 0]] * 3}, "rows of two numbers"),
        ({"coordinates": [[0, 0], [0, None], [0, 0]]}, r"coordinates\[1\]"),
        ({"coordinates": [[0, 91]] * 3, "geographic": True}, "not a lon, lat"),
        ({"secondary": [1, -1]}, r"secondary\[1\] is negative"),
        ({"resolution": 0.25}, "a resolution is"),
        ({"forbidden_turns": [[1, 0]]}, "is not a turn"),
        ({"forbidden_turns": [[0, 2]]}, "row number 2"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(OracleError, match=message):
        Graph.from_arcs(**{"source": [1, 2], "target": [2, 3], "weight": [1, 1]} | change)


def test_a_resolution_given_as_text():
    with pytest.raises(OracleError, match="a resolution is"):
        Graph.from_arcs([0], [1], [1.5], resolution="0.1")
