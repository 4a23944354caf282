"""GraphML, as networkx and OSMnx write it. Entities are refused, so the work is linear."""

from dataclasses import replace

import numpy as np

from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import BOTH, FORWARD
from oracle_core.readers.columns.edge_columns import (
    Weights,
    choose_weight,
    read_edges,
    with_reverse,
)
from oracle_core.readers.columns.end_points import read_lines
from oracle_core.readers.columns.nodes import join, read_nodes
from oracle_core.readers.columns.passability import Default, is_from_osmnx
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.read_options import FOR_ATTRIBUTES, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Attributes, Cells
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.id_cells import ids_of
from oracle_core.readers.text.markup import XmlParser
from oracle_core.readers.text.numbers import numbers
from oracle_core.support.arrays import Array

# XML attributes are kept beside the data, under names that no key can have.
_ID, _SOURCE, _TARGET, _DIRECTED = "\0id", "\0source", "\0target", "\0directed"
_OWN = [_ID, _SOURCE, _TARGET, _DIRECTED]
_DIRECTIONS = {"directed": FORWARD, "true": FORWARD, "1": FORWARD}
_DIRECTIONS |= {"undirected": BOTH, "false": BOTH, "0": BOTH}
_LONGEST_DEFAULT = 1000


def read_graphml(dataset: Dataset, options: Options) -> Reading:
    document = dataset.document
    collector = _Collector(document)
    node_rows, edge_rows = collector.records("node"), collector.records("edge")
    if not node_rows.rows:
        raise document.error(None, "the graph has no nodes")
    nodes = read_nodes(node_rows, _ID, options)
    columns = EdgeColumns(edge_rows, options)
    weights = with_reverse(columns, choose_weight(columns)) if edge_rows.rows else Weights()
    source, target = (replace(columns[name], name=name[1:]) for name in (_SOURCE, _TARGET))
    vertices, tail, head = join(source, target, nodes._replace(ids=replace(nodes.ids, name="id")))
    direction = np.array([_DIRECTIONS[row[_DIRECTED]] for row in edge_rows.rows], int)
    default = Default(direction, "as the file says of each edge", is_final=True)
    edges, _ = read_edges(columns, weights, default, (tail, head), has_map=nodes.x is not None)
    if edges.ids is None:
        edges.ids = _element_ids(columns[_ID])
    osmnx = is_from_osmnx(columns.names)
    if osmnx and "length" in columns.names and weights.forward != "length":
        columns.take("meters", "length")
        edges.meters = numbers(columns["length"])
        columns["length"].refuse(edges.meters < 0, "is negative")
    if geometry := columns.first(*usual.GEOMETRY):
        columns.take("geometry", geometry)
        edges.lines = read_lines(columns[geometry].texts(), edges.notes)
    columns.report()
    # Beside projected x and y, OSMnx may keep lon and lat, which the graph's system is not about.
    crs = "" if nodes.geographic else collector.rows["graph"][0].get("crs", "")
    return Reading(vertices, edges, usual.unit_of(weights.forward, osmnx=osmnx), crs=crs)


def _element_ids(cells: Cells) -> Array | None:
    """networkx writes the key of a parallel edge there, which is nearly always 0."""
    are_ids = len(cells) and np.all(cells.start < cells.end)
    return ids_of(cells) if are_ids and len(cells.distinct()[0]) == len(cells) else None


class _Collector:
    """The data of each graph, node and edge, by the names of its keys."""

    def __init__(self, document: Document) -> None:
        self.rows: dict[str, list[dict[str, str]]] = {"graph": [], "node": [], "edge": []}
        self._lines: dict[str, list[int]] = {kind: [] for kind in self.rows}
        self._defaults: dict[str, dict[str, str]] = {kind: {} for kind in self.rows}
        self._document = document
        self._names: dict[str, str] = {}
        self._key: dict[str, str] = {}  # the `key` or `data` element that was opened last
        self._open: list[dict[str, str]] = []
        self._text: list[str] = []
        self._depth_in_data = 0
        self._parser = XmlParser(document)
        self._parser.parse(self._start, self._end, self._text.append)

    def records(self, kind: str) -> Attributes:
        line_of = self._lines[kind].__getitem__
        records = Attributes(self._document, self.rows[kind], line_of, self._defaults[kind])
        records.names = [name for name in records.names if name not in _OWN]
        return records

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._depth_in_data:  # another program's markup
            self._depth_in_data += 1
            return
        tag = tag.rpartition(":")[2]
        self._text.clear()
        if tag == "data":
            self._key, self._depth_in_data = attributes, 1
        elif tag in self.rows:
            self._open.append(self._row(tag, attributes))
            self.rows[tag].append(self._open[-1])
            self._lines[tag].append(self._parser.line)
        elif tag == "port" and self._open:  # its data is not its node's
            self._open.append(self._open[-1].copy())
        elif tag == "key":
            self._key = attributes
            self._names[attributes.get("id", "")] = self._name_of(attributes)
        elif tag == "hyperedge":
            raise self._parser.error("hyperedges are not supported")

    def _row(self, tag: str, attributes: dict[str, str]) -> dict[str, str]:
        if tag == "graph":
            if self.rows["graph"] and not self._open:
                raise self._parser.error("a second graph; a file must hold one")
            return {_DIRECTED: self._direction(attributes.get("edgedefault", "undirected"))}
        if not self._open:
            raise self._parser.error(f"the {tag} is outside any graph")
        inherited = self._open[-1][_DIRECTED]
        if tag == "node":
            return {_ID: attributes.get("id", ""), _DIRECTED: inherited}
        return {
            _ID: attributes.get("id", ""),
            _SOURCE: attributes.get("source", ""),
            _TARGET: attributes.get("target", ""),
            _DIRECTED: self._direction(attributes.get("directed", inherited)),
        }

    def _direction(self, word: str) -> str:
        if word.strip().lower() not in _DIRECTIONS:
            raise self._parser.error(f"{word[:40]!r} does not say whether an edge is directed")
        return word.strip().lower()

    def _end(self, tag: str) -> None:
        if self._depth_in_data:
            self._depth_in_data -= 1
            if self._depth_in_data == 0 and self._open:
                key = self._key.get("key", "")
                self._open[-1][self._names.get(key, key)] = "".join(self._text)
            return
        tag = tag.rpartition(":")[2]
        if tag in self.rows or (tag == "port" and self._open):
            self._open.pop()
        elif tag == "default":
            if sum(map(len, self._text)) > _LONGEST_DEFAULT:  # it is repeated like an entity
                raise self._parser.error(f"a default of more than {_LONGEST_DEFAULT} characters")
            for kind, defaults in self._defaults.items():
                if self._key.get("for", "all") in (kind, "all"):
                    defaults[self._name_of(self._key)] = "".join(self._text)

    @staticmethod
    def _name_of(key: dict[str, str]) -> str:
        return key.get("attr.name", key.get("id", ""))


READER = Reader(
    read_graphml,
    FOR_ATTRIBUTES | {"x", "y"},
    sign=rb"(?s)\A\s*(?=<).*?<(\w{1,20}:)?graphml[\s>]",
    suffixes=(".graphml",),
)
