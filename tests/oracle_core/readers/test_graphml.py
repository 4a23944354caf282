import io

import networkx as nx
import pytest

from oracle_core import Graph
from tests.oracle_core.readers.support import (
    GRAPHML,
    arcs,
    collection,
    inner_points,
    line,
    noted,
    places,
)


def written(graph):
    content = io.BytesIO()
    nx.write_graphml(graph, content)
    return content.getvalue()


def test_directions_defaults_and_geometry(files):
    graph = files.read("a.graphml", GRAPHML)
    assert arcs(graph) == [("b", "c", 2.5), ("b", "é", 9), ("é", "b", 9)]
    assert inner_points(graph, "é", "b") == [[1, 1], [3, 1]]
    assert inner_points(graph, "b", "é") == [[3, 1], [1, 1]]


def test_a_geometry_in_another_system_is_left_out(files):
    graph = files.read("a.graphml", GRAPHML.replace("4 0, 3 1, 1 1, 0 0", "904 0, 903 1, 900 0"))
    assert (inner_points(graph, "é", "b"), noted(graph, "far from")) == ([], 1)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_what_networkx_writes(files, kind):
    source = kind()
    source.add_node(9)
    assert files.read("a", written(source)).ids.tolist() == [9]
    source.add_weighted_edges_from([(1, 2, 3), (1, 2, 0.5), (2, 1, 4), (2, 3, 1e-9)])
    graph = files.read("a", written(source))
    assert arcs(graph) == sorted(source.to_directed().edges(data="weight"))
    assert arcs(graph) == arcs(Graph.from_networkx(source))
    assert graph.ids.tolist() == [1, 2, 3, 9]


def test_osmnx_with_travel_times(files):
    source = nx.MultiDiGraph(crs="epsg:4326")
    source.add_nodes_from([(1, {"x": "7", "y": "50"}), (2, {"x": "8", "y": "50"})])
    source.add_edge(1, 2, osmid="[4, 5]", length="700.5", travel_time="60", oneway="False")
    assert "'length', 'travel_time' could each" in files.refusal("a", written(source))
    graph = files.read("a", written(source), weight="travel_time")
    assert (arcs(graph), graph.secondary.tolist()) == ([(1, 2, 60)], [700.5])
    assert (graph.unit, graph.secondary_unit, graph.geographic) == ("seconds", "meters", True)


def test_a_declared_encoding_and_foreign_markup(files):
    text = GRAPHML.replace('"1.0"', '"1.0" encoding="windows-1251"').replace("é", "Я")
    text = text.replace("</node>", '<data key="z"><y:node id="no"/></data></node>')
    assert files.read("a", text.encode("cp1251")).ids.tolist() == ["b", "c", "Я"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('target="c"', 'target="d"', "line 11: the target 'd' is not among the nodes"),
        ('id="c"', 'id="b"', "line 9: the id 'b' is already on line 8"),
        ("2.5", "NaN", "line 11: the weight 'NaN' is not a finite number"),
        ("<default>9</default>", "", "line 10: the weight is empty"),
        ('"true"', '"up"', "line 11: 'up' does not say"),
        ("</graph>", "<hyperedge/></graph>", "line 12: hyperedges"),
        ("</graph>", "</graph><graph/>", "line 12: a second graph"),
        ("</graph>\n</graphml>\n", "", "line 12: the XML is malformed or cut off"),
        ("?>", '?><!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>', "line 1: XML entities"),
        ("?>", '?><!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]>', "line 1: XML entities"),
        (">9<", f">{'9' * 2000}<", "line 3: a default of more than"),
    ],
    ids=range(11),
)
def test_a_fault_is_located(files, old, new, message):
    assert files.refusal("a.xml", GRAPHML.replace(old, new)).startswith(f"a.xml, {message}")


def test_the_data_of_a_port_is_not_its_nodes(files):
    port = '<port name="p"><data key="x">77</data><port name="q"/></port></node>'
    assert places(files.read("a", GRAPHML.replace("</node>", port)))["c"] == (4, 3)


def test_the_names_of_ways_that_osmnx_merged(files):
    names = ["Rua d'Ouro", "Praça, Norte"]
    source = nx.MultiDiGraph()
    source.add_nodes_from([(1, {"x": 7, "y": 50}), (2, {"x": 8, "y": 50})])
    source.add_edge(1, 2, length=1, name=names)
    graphs = [Graph.from_networkx(source)]
    source.edges[1, 2, 0]["name"] = str(names)
    graphs.append(files.read("a", written(source)))
    graphs.append(files.read("a", collection(line([[7, 50], [8, 50]], name=names))))
    assert [graph.streets.names for graph in graphs] == [["", "Praça, Norte; Rua d'Ouro"]] * 3
