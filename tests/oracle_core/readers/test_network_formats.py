import io
import lzma
import math
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from oracle_core import build, read_graph
from tests.oracle_core.readers.support import arcs, noted, places
from tests.oracle_core.readers.test_files import zipped
from tests.oracle_core.readers.test_fuzz import fuzz
from tests.support.environment import ROOT
from tests.support.shared_data import data_file

NAMES = (
    "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t"
    "b\tpower\tspeed\ttoll\tlink_type\t;\n"
)
LINKS = [(1, 4, 1, 2), (4, 5, 10, 20), (5, 2, 1, 2), (4, 3, 1, 2), (3, 5, 1, 2.5)]
TNTP = (
    "<NUMBER OF ZONES> 3\n<NUMBER OF NODES> 5\t\t\n<FIRST THRU NODE> 4\n<NUMBER OF LINKS> 5\n"
    f"<ORIGINAL HEADER>~\tInit node\tTerm node\t;\n<END OF METADATA>\n\n{NAMES}"
) + "".join("\t{}\t{}\t1000\t{}\t{}\t0.15\t4\t0\t0\t1\t;\n".format(*link) for link in LINKS)
MATSIM = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE network SYSTEM "network_v2.dtd">
<network><attributes><attribute name="coordinateReferenceSystem">EPSG:32632</attribute></attributes>
<nodes><node id="1" x="500000" y="5000000"/><node id="2" x="500100" y="5000000"/>
<node id="3" x="500100" y="5000100"/></nodes>
<links capperiod="01:00:00">
<link id="a" from="1" to="2" length="100" freespeed="10" oneway="1" modes="car,bike"><attributes>
<attribute name="disallowedNextLinks">{"car":[["b"],["gone"]]}</attribute></attributes></link>
<link id="b" from="2" to="3" length="120.5" freespeed="5" modes="car, bike"/>
<link id="c" from="1" to="3" length="900" freespeed="30"/>
<link id="d" from="1" to="3" length="150" freespeed="Infinity" modes="pt"/>
</links></network>
"""
MTX = "%%MatrixMarket matrix coordinate real general\n% a\n4 4 3\n1 2 2.5\n2 3 4\n3 3 -1\n"
PACE = "c a path\np tw 4 2\n1 2\nc between\n2 3\n"
STEINER = (
    "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 5\nE 2 3 7\nEND\n\nSECTION Terminals\nT 1\nEND\nEOF\n"
)
MATRIX = ",a,b,c\na,0,4,0\nb,0,0,3.5\nc,1,0,0\n"
DICTIONARIES = "1 2 {'weight': 3.5, 'name': 'a, b: c'}\n2 3 {'at': (1, 2), 'weight': np.int64(4)}\n"
SAMPLES = {
    "a.tntp": TNTP,
    "a.xml": MATSIM,
    "a.mtx": MTX,
    "a.gr": PACE,
    "a.stp": STEINER,
    "a.csv": MATRIX,
    "a.txt": "0 1 2.5\n1 2 1.5\n2 3 4\n",
    "a.edgelist": DICTIONARIES,
}


def arcs_of(matrix, ids):
    return sorted((ids[i], ids[j], matrix[i, j]) for i, j in zip(*np.nonzero(matrix), strict=True))


def random_matrix(size, *, symmetric=False):
    rng = np.random.default_rng(size)
    matrix = rng.integers(1, 400, (size, size)) / 4 * (rng.random((size, size)) < 0.4)
    return np.triu(matrix, 1) + (np.triu(matrix, 1).T if symmetric else np.tril(matrix, -1))


def test_each_documented_example_is_read_as_the_format_it_shows(files):
    page = (ROOT / "docs" / "network-formats.md").read_text(encoding="utf-8")
    examples = re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)
    graphs = {format: files.read("example", text) for format, text in examples}
    assert [graph.arc_count for graph in graphs.values()] == [2, 3, 4, 4, 2, 1]
    assert all(noted(graph, f"format: {format}") for format, graph in graphs.items())


@pytest.mark.parametrize("engine", ["voronoi", "labels"])
def test_no_path_passes_through_a_zone(files, engine):
    oracle = build(files.read("toy_net.tntp", TNTP, weight="length"), engine=engine)
    assert [oracle.distance(*pair) for pair in [(1, 2), (1, 3), (3, 2)]] == [12, 2, 2]
    assert oracle.info()["input"]["zones"] == "no path passes through the 3 nodes below 4"
    every_node = files.read("toy_net.tntp", TNTP.replace("NODE> 4", "NODE> 1"), weight="length")
    assert build(every_node, engine=engine).distance(1, 2) == 4


@pytest.mark.parametrize(
    "text",
    [
        TNTP,
        TNTP.replace("\t;", ";").replace("\t", "  "),
        TNTP.replace(NAMES, ""),
        TNTP.replace("free_flow_time", "Free Flow Time (min) ").replace("init_node", "Tail"),
        TNTP.replace("~\tinit", "~\tlink_id\tinit").replace("\n\t", "\n\t7\t"),
    ],
    ids=range(5),
)
def test_tntp_as_it_is_published(files, text):
    assert arcs(graph := files.read("net", text)) == sorted((u, v, time) for u, v, _, time in LINKS)
    assert noted(graph, "weight 'free_flow_time'") == noted(graph, "'capacity', 'length'") == 1


def test_tntp_with_its_own_ids_closed_links_nodes_and_archives(files):
    graph = files.read("a.tntp", TNTP.replace("\t5\t", "\t75674\t").replace("2.5", "inf"))
    assert (graph.ids.tolist(), graph.arc_count) == ([1, 2, 3, 4, 75674], 4)
    rows = "".join(f"{node}\t{node}00\t7\t;\n" for node in range(1, 6))
    for header in ("Node\tX\tY\t;\n", "node \tX \tY\n", ""):
        nodes = files.write("a_node.tntp", header + rows)
        assert places(files.read("a.tntp", TNTP, coordinates=nodes))[2] == (200, 7)
    assert files.read("a.zip", zipped({"a_net.tntp": TNTP, "a_trips.tntp": "x"})).arc_count == 5


def test_matsim_applies_modes_and_their_turn_restrictions(files):
    def distance(**options):
        return build(files.read("network.xml", MATSIM, **options)).distance(1, 3)

    assert [distance(mode=mode) for mode in ("car", "bicycle", "pt")] == [900, 220.5, 150]
    assert distance(mode="bike", weight="time") == 34.1
    mixed = files.read("network.xml", MATSIM)
    assert noted(mixed, "modes are mixed") == noted(mixed, "depends on --mode") == 1
    assert (mixed.unit, mixed.edge_ids.tolist()) == ("meters", list("abcd"))
    assert places(mixed)[1] == pytest.approx((9, 45.15348), abs=1e-5)
    nowhere = files.read("network.xml", MATSIM.replace("EPSG:32632", "Atlantis"))
    assert places(nowhere)[1] == (500_000, 5_000_000)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
def test_matrix_market_as_scipy_writes_it(files, form, symmetric):
    matrix, stream = random_matrix(9, symmetric=symmetric), io.BytesIO()
    scipy.io.mmwrite(stream, form(matrix))
    assert (b"symmetric" in stream.getvalue()) == symmetric
    assert arcs(files.read("matrix", stream.getvalue())) == arcs_of(matrix, range(1, 10))


def test_matrix_market_with_one_percent_sign_or_a_diagonal(files):
    text = "%MatrixMarket matrix coordinate pattern symmetric\n4 4 3\n2 1\n3 2\n4 3\n"
    assert build(files.read("path.mtx", text)).distance(1, 4) == 3
    graph = files.read("a.mtx", MTX)
    assert (arcs(graph), graph.vertex_count) == ([(1, 2, 2.5), (2, 3, 4)], 4)
    assert noted(graph, "diagonal") == 1


@pytest.mark.parametrize("size", [5, 160])
@pytest.mark.parametrize("labels", ["numbers", "text"])
@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"sep": ";", "decimal": ","},
        {"sep": "\t", "index_label": "id"},
        {"sep": " ", "index_label": False},
        {"index": False},
        {"index": False, "header": False, "sep": " "},
    ],
    ids=str,
)
def test_adjacency_matrices_as_pandas_writes_them(files, size, labels, layout):
    matrix = random_matrix(size)
    ids = list(range(size)) if labels == "numbers" else [f"n{size - n}" for n in range(size)]
    graph = files.read("a.txt", pd.DataFrame(matrix, ids, ids).to_csv(**layout))
    assert arcs(graph) == arcs_of(matrix, range(size) if "header" in layout else ids)


def test_adjacency_matrices_in_other_forms(files):
    expected = arcs(files.read("a.csv", MATRIX))
    assert expected == [("a", "b", 4), ("b", "c", 3.5), ("c", "a", 1)]
    for text in [
        ",c,a,b\na,0,0,4\nb,3.5,0,0\nc,0,1,0\n",
        ",a,b,c\na,,4,inf\nb,NA,,3.5\nc,1,-,\n",
        "a,0,4,0\nb,0,0,3.5\nc,1,0,0\n",
        "Distances\n\n" + MATRIX.replace("\n", ",\n"),
    ]:
        assert arcs(files.read("a.csv", text)) == expected
    small = files.read("m.csv", "0,4,0\n4,0,3\n0,3,0\n")
    assert (build(small).distance(0, 2), noted(small, "--format edgelist")) == (7, 1)
    np.save(path := files.folder / "a.npy", random_matrix(6))
    assert arcs(read_graph(path, format="matrix")) == arcs_of(random_matrix(6), range(6))
    assert noted(files.read("a.csv", MATRIX.replace("c,1", "c,0")), "only one triangle")
    assert noted(files.read("a.csv", MATRIX.replace("4,0", "4,9999")), "9999 was taken")


def test_pace(files):
    graph = files.read("a.gr", PACE)
    assert (graph.vertex_count, arcs(graph)) == (4, [(1, 2, 1), (2, 1, 1), (2, 3, 1), (3, 2, 1)])
    assert arcs(files.read("a.col", "p edge 4 2\ne 1 2\ne 2 3\n")) == arcs(graph)
    assert arcs(files.read("a.gr", STEINER)) == [(1, 2, 5), (2, 1, 5), (2, 3, 7), (3, 2, 7)]


def test_florida_equals_numpy():
    graph = read_graph(path := data_file("road/FLA.gr.xz"))
    _, body = lzma.decompress(path.read_bytes()).split(b"\n", 1)
    ends = np.array(body.split(), int).reshape(-1, 2)
    assert graph.vertex_count == 1_070_376
    found = graph.ids[np.column_stack([graph.tail, graph.head])]
    assert np.array_equal(found, np.vstack([ends, ends[:, ::-1]]))


@pytest.mark.parametrize("name", ["a.edgelist", "a.txt", "a.csv"])
@pytest.mark.parametrize("data", [True, False, ["weight"]], ids=str)
@pytest.mark.parametrize("delimiter", " ,\t")
def test_edge_lists_as_networkx_writes_them(files, name, data, delimiter):
    source = nx.DiGraph(random_matrix(12))
    nx.write_edgelist(source, files.folder / name, data=data, delimiter=delimiter)
    expected = [(u, v, weight if data else 1) for u, v, weight in source.edges(data="weight")]
    assert arcs(read_graph(files.folder / name)) == sorted(expected)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("plain.txt", SAMPLES["a.txt"], [(0, 1, 2.5), (1, 2, 1.5), (2, 3, 4)]),
        ("a", DICTIONARIES, [(1, 2, 3.5), (2, 3, 4)]),
        ("a.txt", "1 2\n2 3\n3 1\n", [(1, 2, 1), (2, 3, 1), (3, 1, 1)]),
        ("a.txt", "Köln Bonn 27\n", [("Köln", "Bonn", 27)]),
        ("a.edgelist", "a b\nb c\n", [("a", "b", 1), ("b", "c", 1)]),
        ("a.txt", "3 2\n1 2 9\n2 3 8\n", [(1, 2, 9), (2, 3, 8)]),
        ("a.csv", "My roads\n5;6;1,5\n", [(5, 6, 1.5)]),
        ("a.txt", "# Undirected graph\n7\t8\n", [(7, 8, 1), (8, 7, 1)]),
        ("out.a", "% sym positive\n% 1 2 2\n1 2 5 99\n", [(1, 2, 5), (2, 1, 5)]),
        ("out.a", "% asym unweighted\n1 2 1 99\n", [(1, 2, 1)]),
    ],
)
def test_edge_lists(files, name, text, expected):
    graph = files.read(name, text)
    assert (arcs(graph), noted(graph, "format: edgelist")) == (expected, 1)


def test_doubts_about_an_edge_list_are_said(files):
    assert noted(files.read("a.txt", "1 2 1082040961\n3 4 1082155839\n"), "looks like times")
    assert noted(files.read("a.csv", "0,1,2\n5,6,7\n"), "pandas")
    assert noted(files.read("a.csv", "1,1,0\n1,1,1\n0,1,1\n"), "--format matrix")
    assert build(files.read("a.txt", "5 6 7 8\n", weight=4)).distance(6, 5) == math.inf


@pytest.mark.parametrize("text", ["3 3\n2 3\n1 3\n1 2\n", "3 2\n2\n1 3\n2\n", "2 1 1\n2 7\n1 7\n"])
def test_metis_without_its_suffix_is_no_edge_list(files, text):
    assert noted(files.read("a.txt", text), "format: metis")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.tntp", TNTP.replace("LINKS> 5", "LINKS> 6"), "line 4: 6 links are declared"),
        ("a.tntp", TNTP[:-12], "line 13: expected 10 values"),
        ("a.tntp", TNTP.replace("2.5", "x"), "line 13: the free_flow_time 'x' is not a finite"),
        ("a.tntp", "<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 5\nOrigin 1\n", "TNTP's trips"),
        ("a_node.tntp", "Node X Y ;\n1 0 0 ;\n", "--coordinates"),
        ("a.xml", MATSIM.replace('to="2"', 'to="9"'), "line 7: the to '9' is not among the nodes"),
        ("a.xml", MATSIM[:-20], "cut off"),
        ("a.xml", MATSIM.replace('.dtd"', '.dtd" [<!ENTITY a "b">]'), "entities"),
        ("a.mtx", MTX[:-7], "line 3: this declares 3 entries, but there are 2; is the file cut"),
        ("a.mtx", MTX.replace("4 4", "4 5"), "square"),
        ("a.mtx", MTX.replace("real", "complex"), "line 1: expected"),
        ("a.mtx", MTX.replace("2 3", "2 5"), "line 5: the column '5' is not among"),
        ("a.mtx", MTX.replace("real", "pattern"), "line 4: expected `ROW COLUMN`"),
        ("a.gr", PACE[:-4], "line 2: this declares 2 edges, but there are 1"),
        ("a.csv", MATRIX.replace("\nc,", "\nd,"), "the label 'c' names a column, but no row"),
        ("a.csv", ",4,7\n4,,3\n7,3,\n", "write id in the empty corner"),
        ("a.txt", "0 1 5\n2 0 5\n0 2 0\n", "--format matrix or --format edgelist"),
        ("a.txt", "4 3\n1 2\n2 3\n3 4\n", "line 1: this could count the vertices and edges"),
        ("a.txt", "1 2 3 4\n5 6 7 8\n", "--weight 3"),
        ("a.txt", "5 6 3.5\n2 3\n", "line 2"),
        ("out.a", "% bip unweighted\n1 1\n", "bipartite"),
    ],
    ids=lambda value: value[-12:],
)
def test_refusals(files, name, text, cause):
    assert cause in files.refusal(name, text)


@pytest.mark.parametrize("text", [MATRIX[:-3], "0,1,2,3\n1,0,2,3\n1,2,0,3\n"])
def test_a_matrix_that_is_cut_off_is_refused(files, text):
    assert "cut off" in files.refusal("a.csv", text, format="matrix")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files_give_a_graph_or_an_error(files, name):
    assert 0.02 < fuzz(SAMPLES[name].encode(), lambda content: files.read(name, content)) < 0.9
