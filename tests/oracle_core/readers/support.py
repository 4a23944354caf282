"""Small samples of each format, and ways to look at what was read."""

import json

import numpy as np
import pytest

from oracle_core import OracleError, read_graph
from oracle_core.graph.notes import Fact, report_of


def line(coordinates, **properties):
    kind = "MultiLineString" if isinstance(coordinates[0][0], list) else "LineString"
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    """Feature n is on line n + 1."""
    rows = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    start = json.dumps({"type": "FeatureCollection", **members})[:-1]
    return f'{start}, "features": [\n{rows}\n]}}\n'


GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight"><default>9</default></key>
<key id="g" for="edge" attr.name="geometry"/>
<key id="x" for="node" attr.name="x"/><key id="y" for="node" attr.name="y"/>
<graph edgedefault="undirected">
<node id="é"><data key="x">0</data><data key="y">0</data></node>
<node id="b"><data key="x">4</data><data key="y">0</data></node>
<node id="c"><data key="x">4</data><data key="y">3</data></node>
<edge source="é" target="b"><data key="g">LINESTRING (4 0, 3 1, 1 1, 0 0)</data></edge>
<edge source="b" target="c" directed="true"><data key="w">2.5</data></edge>
</graph>
</graphml>
"""

SAMPLES = {
    "cities.csv": 'from,to,length,oneway\nKöln,Bonn,27.5,no\nBonn,"Halle, Saale",1234.25,yes\n',
    "costs.tsv": "id\tsource\ttarget\tcost\treverse_cost\tx1\ty1\tx2\ty2\n"
    "1\t5\t6\t1\t2\t0\t0\t0\t1\n2\t6\t10\t-1\t3\t0\t1\t4\t1\n",
    "drawn.csv": 'u,v,time,name,wkt\n1,2,5,Rue,"LINESTRING (0 0, 1 2, 3 3)"\n'
    '2,3,6,,"LINESTRING (3 3, 4 4)"\n',
    "lines.geojson": collection(
        line([[0, 0], [0.01, 0], [0.02, 0]], name="Allée", cost=3),
        line([[[0.01, 0], [0.01, 0.01]], [[1, 1], [1, 1.5]]], oneway="yes", cost=2.5),
    ),
    "net.graphml": GRAPHML,
    "roads.gr": "c déjà vu\np sp 4 3\na 1 2 1500\na 2 3 7\na 3 1 0\n",
    "mesh.graph": "% métis\n4 2 1\n2 5\n1 5 4 7\n\n2 7\n",
    "room.map": "type octile\nheight 3\nwidth 4\nmap\n..@.\n....\nT..G\n",
}


def arcs(graph):
    ends = (graph.ids[column].tolist() for column in (graph.tail, graph.head))
    return sorted(zip(*ends, graph.weight.tolist(), strict=True))


def places(graph):
    return dict(zip(graph.ids.tolist(), map(tuple, graph.coordinates.tolist()), strict=True))


def inner_points(graph, source, target):
    """The inner points of the first arc between two ids."""
    arc = np.flatnonzero((graph.ids[graph.tail] == source) & (graph.ids[graph.head] == target))[0]
    shape = graph.shapes.of_arc[arc]
    number = max(shape, ~shape)
    points = graph.shapes.points[graph.shapes.first[number] : graph.shapes.first[number + 1]]
    return points[:: 1 if shape >= 0 else -1].tolist()


def summary(graph):
    points = None if graph.coordinates is None else places(graph)
    names = graph.streets and graph.streets.names
    return graph.ids.tolist(), arcs(graph), graph.weight.dtype, points, graph.unit, names


def noted(graph, words):
    return sum(count for phrase, count in graph.notes.items() if words in phrase)


def remarks(graph):
    """The counts and warnings, without what every file has: how it was understood."""
    return [phrase for phrase in graph.notes if not isinstance(phrase, Fact)]


def warnings_of(graph):
    return " | ".join(report_of(graph.notes)["warnings"])


def fact(graph, topic):
    return report_of(graph.notes)["input"].get(topic, "")


class Files:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def read(self, name, content, **options):
        return read_graph(self.write(name, content), **options)

    def refusal(self, name, content, **options):
        with pytest.raises(OracleError) as caught:
            self.read(name, content, **options)
        return str(caught.value).replace(f"{self.folder}/", "")
