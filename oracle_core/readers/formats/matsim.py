"""MATSim's network.xml. Each link is one arc, with a length in metres and a speed in m/s."""

import re
from collections.abc import Iterator

import numpy as np
import orjson

from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import FORWARD, Edges
from oracle_core.graph.notes import state, warn
from oracle_core.readers.columns.modes import mode_named, warn_of_mixed_modes
from oracle_core.readers.columns.nodes import Nodes, join
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.read_options import FOR_NUMBERS, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Attributes
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.id_cells import ids_of
from oracle_core.readers.text.markup import XmlParser
from oracle_core.readers.text.numbers import numbers
from oracle_core.support.arrays import Array, Floats

_BANS = "disallowedNextLinks"
_TIME = re.compile("(travel|freeflow)?time|duration|seconds")
_NO_SYSTEM = "atlantis"  # MATSim's name for coordinates that are nowhere


def read_matsim(dataset: Dataset, options: Options) -> Reading:
    document = dataset.document
    document.decimal = document.decimal or "."
    network = _NetworkElements(document)
    links = network.records("link", ["id", "from", "to", "length"], modes="car")
    nodes = network.records("node", ["id", "x", "y"]).read(["id", "x", "y"])
    columns = EdgeColumns(links, options)
    for role, name in {"source": "from", "target": "to", "edge id": "id"}.items():
        columns.take(role, name)
    listed = Nodes(nodes["id"], nodes["x"], nodes["y"], options.geographic)
    vertices, tail, head = join(columns["from"], columns["to"], listed)
    edges = Edges(tail, head, np.ones_like(tail), notes=document.notes, ids=ids_of(columns["id"]))
    edges.rule = "each link is one arc"
    unit, resolution = _weigh(edges, columns)
    if (mode := _keep_mode(edges, columns)) is not None:
        edges.forbidden_paths = list(_bans(links, mode, edges))
        columns.take("turn restrictions", columns.first(_BANS.lower()))
    elif _BANS in columns.names:
        warn(edges.notes, f"{_BANS!r} was not applied, since it depends on --mode")
    if street := columns.first("name|osmwayname"):
        columns.take("street", street)
        edges.names = columns[street].texts()
    columns.report()
    crs = network.rows["network"][0].get("coordinateReferenceSystem", "")
    crs = "" if crs.lower() == _NO_SYSTEM else crs
    return Reading(vertices, edges, unit, resolution, crs, lon_lat=True)


def _weigh(edges: Edges, columns: EdgeColumns) -> tuple[str, float | None]:
    """Returns the weight's unit and resolution."""
    options = columns.options
    if options.unweighted:
        state(edges.notes, "weight", "each edge counts as 1")
        return "weight", None
    wanted = options.weight or "length"
    if _TIME.fullmatch(usual.plain(wanted)) and not usual.spelled_like(columns.names, wanted):
        columns.take("weight", "length", "freespeed")
        edges.meters = numbers(columns["length"])
        edges.weight = edges.meters / _speeds(columns)
        state(edges.notes, "weight", "the seconds at free speed")
        return "seconds", 0.001
    name = columns.choose((), "weight", wanted) or wanted
    columns.take("weight", name)
    edges.weight = numbers(columns[name])
    if options.weight is None:
        state(edges.notes, "weight", "the length; --weight time takes the seconds at free speed")
    return "meters" if name == "length" else "weight", None


def _speeds(columns: EdgeColumns) -> Floats:
    """Transit links may be infinitely fast."""
    values = columns.values("freespeed")
    finite = np.flatnonzero([word != "infinity" for word in values.words])
    speed = np.full(len(values.texts), np.inf)
    speed[finite] = numbers(values.examples.select(finite))
    values.examples.refuse(speed < 1e-100, "is not above 0")
    return speed[values.kind]


def _keep_mode(edges: Edges, columns: EdgeColumns) -> str | None:
    """Closes the links of other modes. Returns the mode, if one was chosen or there is only one."""
    values, wanted = columns.values("modes"), columns.options.mode
    lists = [{word.strip() for word in text.split(",")} - {""} for text in values.texts]
    modes = sorted(set().union(*lists))
    if wanted is None:
        if len(set(map(frozenset, lists))) > 1:
            warn_of_mixed_modes(columns, "'modes'", f"with one of {usual.listed(modes)}", 1)
        return modes[0] if len(modes) == 1 else None
    alike = [mode for mode in modes if mode_named(mode) == mode_named(wanted)]
    if not alike:
        cause = f"no link has the mode {wanted!r}; there are {usual.listed(modes)}"
        raise columns.document.error(None, cause)
    mode = wanted if wanted in alike else alike[0]
    columns.take("mode", "modes")
    is_open: Array = values.per_row([mode in found for found in lists])
    edges.direction = FORWARD * is_open
    return mode


def _bans(links: Attributes, mode: str, edges: Edges) -> Iterator[list[int]]:
    """Each link with a sequence of links that must not follow it."""
    row_of = {link.get("id"): row for row, link in enumerate(links.rows)}
    for row, link in enumerate(links.rows):
        try:
            banned = orjson.loads(link[_BANS]).get(mode, []) if link.get(_BANS) else []
            paths = [[row, *(row_of.get(str(name), -1) for name in names)] for names in banned]
        except (ValueError, TypeError, AttributeError):
            cause = f'{_BANS} is not of the form {{"MODE": [["LINK", ...]]}}'
            raise links.document.error(links.line_of(row), cause) from None
        for path in paths:
            joined = min(path) >= 0 and np.array_equal(edges.head[path[:-1]], edges.tail[path[1:]])
            if joined and len(path) > 1:
                yield path
            else:
                edges.notes["turn restrictions whose links are absent or do not join"] += 1


class _NetworkElements:
    """The attributes of the network, its nodes and its links, in XML's form or in MATSim's own."""

    def __init__(self, document: Document) -> None:
        self.rows: dict[str, list[dict[str, str]]] = {"network": [], "node": [], "link": []}
        self._lines: dict[str, list[int]] = {kind: [] for kind in self.rows}
        self._document, self._parser = document, XmlParser(document)
        self._open: list[dict[str, str]] = []
        self._name = ""  # of the last `attribute`
        self._text: list[str] = []
        self._parser.parse(self._start, self._end, self._text.append)

    def records(self, kind: str, needed: list[str], **defaults: str) -> Attributes:
        records = Attributes(
            self._document, self.rows[kind], self._lines[kind].__getitem__, defaults
        )
        if not (records.rows and self.rows["network"]):
            raise self._document.error(None, f"there is no <{kind}> in a <network>")
        if lacking := [name for name in needed if name not in records.names]:
            raise self._document.error(records.line_of(0), f"the {kind} has no {lacking[0]!r}")
        return records

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        if tag in self.rows:
            self._open.append(attributes)
            self.rows[tag].append(attributes)
            self._lines[tag].append(self._parser.line)
        elif tag == "attribute":
            self._name = attributes.get("name", "")

    def _end(self, tag: str) -> None:
        if tag in self.rows:
            self._open.pop()
        elif tag == "attribute" and self._open:
            self._open[-1].setdefault(self._name, "".join(self._text).strip())


READER = Reader(
    read_matsim,
    FOR_NUMBERS | {"weight", "unweighted", "mode"},
    sign=rb"<!DOCTYPE\s+network\s|(?s:\A(?>.*?<network[\s>]).*?<nodes[\s>])",
)
