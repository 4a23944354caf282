"""Real files, against published answers and against other programs' reading of them."""

import csv
import gzip
import json
import math
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from oracle_core import Graph, build, read_graph
from tests.oracle_core.readers.support import SAMPLES, arcs, places
from tests.support.shared_data import data_file


def rows_of(name):
    with data_file(name).open(newline="") as file:
        return list(csv.DictReader(file))


def assert_distances(oracle, reference, weight, name=lambda node: node, tolerance=1e-9):
    nodes = list(reference)
    for source in nodes[:: len(nodes) // 8]:
        lengths = nx.single_source_dijkstra_path_length(reference, source, weight=weight)
        found = oracle.matrix([name(source)], [name(node) for node in nodes])[0]
        expected = [lengths.get(node, math.inf) for node in nodes]
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def test_pgrouting_answers(engine):
    path = data_file("tables/pgrouting-edges.csv")
    oracles = [build(read_graph(path, undirected=flag), engine) for flag in (True, False)]
    rows = rows_of("tables/pgrouting-expected.csv")
    found = [oracles[int(r["directed"])].distance(int(r["source"]), int(r["target"])) for r in rows]
    assert found == [float(row["agg_cost"]) for row in rows] != []


def test_moving_ai_lengths():
    name = "Berlin_0_256"  # benchmarks/moving_ai.py checks every map on both engines
    scenarios = np.loadtxt(data_file(f"movingai/{name}.map.scen"), skiprows=1, usecols=range(2, 9))
    width, _, x1, y1, x2, y2, length = scenarios.T
    oracle = build(read_graph(data_file(f"movingai/{name}.map")), "labels", tradeoff="compact")
    found = oracle.distances(y1 * width + x1, y2 * width + x2)
    np.testing.assert_allclose(found, length, rtol=0, atol=1e-4)


def test_the_voronoi_engine_on_a_part_of_that_map(files):
    rows = data_file("movingai/Berlin_0_256.map").read_text().splitlines()[4:]
    part = "\n".join(row[80:160] for row in rows[80:160])
    graph = files.read("part.map", f"type octile\nheight 80\nwidth 80\nmap\n{part}")
    reference = nx.DiGraph()
    reference.add_weighted_edges_from(arcs(graph))
    oracle = build(graph, "voronoi", tradeoff="compact")
    assert len(oracle.info()["levels"]) > 2
    assert_distances(oracle, reference, "weight", tolerance=1e-6)


def test_gmns(engine):
    reference = nx.MultiDiGraph()
    reference.add_nodes_from(row["node_id"] for row in rows_of("tables/gmns-lima/node.csv"))
    for row in rows_of("tables/gmns-lima/link.csv"):
        reference.add_edge(row["from_node_id"], row["to_node_id"], length=float(row["length"]))
    graph = read_graph(data_file("tables/gmns-lima"))
    assert (places(graph)[1], graph.geographic) == ((1523373, 1003235), False)
    assert_distances(build(graph, engine), reference, "length", int)


def test_graphml(engine):
    path = data_file("tables/campolide.graphml")
    reference = nx.read_graphml(path, node_type=int)
    graph, adapted = read_graph(path), Graph.from_networkx(reference)
    assert (arcs(adapted), places(adapted)) == (arcs(graph), places(graph))
    assert len(graph.shapes.points) == len(adapted.shapes.points) > 1000
    for *_, data in reference.edges(data=True):
        data["length"] = float(data["length"])
    assert_distances(build(graph, engine), reference, "length", tolerance=1e-5)


def meters(one, other):
    def on_sphere(lon, lat):
        return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)

    chord = math.dist(*(on_sphere(*map(math.radians, point)) for point in (one, other)))
    return 2 * 6_371_008.8 * math.asin(chord / 2)


def test_geojson(engine):
    path, reference = data_file("tables/nairobi-roads.geojson"), nx.DiGraph()
    for feature in json.loads(path.read_text())["features"]:
        tags = feature["properties"]
        oneway = tags.get("oneway", "yes" if tags.get("junction") == "roundabout" else "no")
        for one, other in pairwise(map(tuple, feature["geometry"]["coordinates"])):
            ends = {"yes": [(one, other)], "-1": [(other, one)], "no": [(one, other), (other, one)]}
            reference.add_edges_from(ends[oneway], length=meters(one, other))
    graph = read_graph(path)
    oracle, points = build(graph, engine), list(places(graph).values())
    for source in range(0, len(points), 150):
        lengths = nx.single_source_dijkstra_path_length(reference, points[source], weight="length")
        expected = [lengths.get(point, math.inf) for point in points]
        np.testing.assert_allclose(oracle.matrix([source], graph.ids)[0], expected, atol=0.02)


@pytest.mark.parametrize(
    ("name", "points", "first"),
    [
        ("road/USA-road-t.NY.gr.gz", "road/USA-road-d.NY.co.gz", (-73.530767, 41.085396)),
        ("planar/tapir.gr.gz", "planar/tapir.co.gz", (28181040, 71838062)),
        ("road/bremen_time.gr", None, None),
    ],
)
def test_dimacs(name, points, first):
    graph = read_graph(data_file(name), coordinates=points and data_file(points))
    with (gzip.open if points else open)(data_file(name), "rt") as lines:
        expected = np.loadtxt(lines, int, comments=("c", "p"), usecols=(1, 2, 3))
    assert np.array_equal(
        np.c_[graph.ids[graph.tail], graph.ids[graph.head], graph.weight], expected
    )
    assert first is None or tuple(graph.coordinates[0]) == first


@pytest.mark.parametrize(
    ("name", "points"),
    [("road/luxembourg.osm.graph", "road/luxembourg.osm.xyz"), ("planar/delaunay_n15.graph", None)],
)
def test_metis(name, points):
    graph = read_graph(data_file(name), coordinates=points and data_file(points))
    lines = [line for line in data_file(name).read_text().splitlines() if line[:1] != "%"][1:]
    assert arcs(graph) == sorted((u, int(v), 1) for u, n in enumerate(lines, 1) for v in n.split())
    assert not points or np.array_equal(graph.coordinates, np.loadtxt(data_file(points))[:, :2])


def test_a_spreadsheets_copy_gives_the_same_arrays(files, engine):
    saved = (
        "Straßen 2024;;;\r\n\r\nFrom;To;LENGTH;Oneway\r\nKöln ;Bonn;27,5;NO\r\n;;;\r\n"
        "Bonn;Halle, Saale;1.234,25;Yes\r\n"
    ).encode("cp1252")
    oracles = [build(files.read("a.csv", text), engine) for text in (SAMPLES["cities.csv"], saved)]
    one, other = (oracle._container.header.sections for oracle in oracles)
    assert one == other  # the headers spell the names of the columns as each file does
    assert oracles[1].distance("Köln", "Halle, Saale") == 1261.75
