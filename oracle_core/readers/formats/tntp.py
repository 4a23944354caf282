"""The networks of traffic assignment, in TNTP's format: metadata, and then a link to a line."""

import re
from dataclasses import replace

import numpy as np

from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import Edges, Vertices
from oracle_core.graph.notes import state, warn
from oracle_core.readers.columns.node_table import nodes_in
from oracle_core.readers.columns.nodes import Nodes, join
from oracle_core.readers.columns.numbered_vertices import declared_vertices
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.files import only_file
from oracle_core.readers.read_options import FOR_NUMBERS, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.document import Document, decode, load_document
from oracle_core.readers.text.id_cells import ids_of
from oracle_core.readers.text.numbers import integers, numbers
from oracle_core.readers.text.words import Words
from oracle_core.support.arrays import Array, Int32s

# In the format's order, each with the patterns of its other names.
_COLUMNS = {
    "init_node": "(init|from|tail|start|a)(node)?",
    "term_node": "(term|to|head|end)(node)?|bnode",
    "capacity": "cap.*",
    "length": "len.*|dist.*",
    "free_flow_time": "freeflow(travel)?time.*|f+t+(ime.*)?|(travel)?time.*",
    "b": "b",
    "power": "power",
    "speed": "speed.*",
    "toll": "toll.*",
    "link_type": "(link)?type",
}
_METADATUM = re.compile(rb"(?m)^[ \t]*<([^<>\n]{1,60})>[ \t]*(-?\d{1,18})?")
_NETWORK = r".*net\.tntp"

Metadata = dict[str, tuple[int, int]]  # a value and its offset, by a plain name


def read_tntp(dataset: Dataset, options: Options) -> Reading:
    if dataset.members:
        document = decode(only_file(dataset.files(_NETWORK), dataset.path), options)
    else:
        document = dataset.document
    metadata = _metadata(document)
    words = Words(_without_terminators(document))
    lines = _link_lines(words, metadata)
    names = _names(words, lines)

    def column(name: str) -> Cells:
        words.expect(lines, words.count[lines] > names.index(name), f"a value for {name}")
        return words.column(lines, names.index(name), name)

    vertices, tail, head = _vertices(column("init_node"), column("term_node"), metadata, options)
    edges = Edges(tail, head, np.ones_like(tail), notes=document.notes, rule="each link is one arc")
    roles = {"source": "init_node", "target": "term_node"}
    if not options.unweighted:
        wanted = _usual_name(options.weight or "free_flow_time")
        with document.blamed():
            roles["weight"] = usual.choose(names, (), "weight", wanted) or wanted
        _weigh(edges, column(roles["weight"]))
    if "link_id" in names:
        roles["edge id"], edges.ids = "link_id", ids_of(column("link_id"))
    state(edges.notes, "columns", "; ".join(f"{role} {name!r}" for role, name in roles.items()))
    if unused := [name for name in names if name not in roles.values()]:
        state(edges.notes, "unused columns", usual.listed(unused))
    return Reading(_with_zones(vertices, metadata, edges), edges)


def _metadata(document: Document) -> Metadata:
    found = {
        usual.plain(match[1].decode(errors="replace")): (int(match[2] or -1), match.start())
        for match in _METADATUM.finditer(document.text)
    }
    if "totalodflow" in found:
        raise document.error(None, "these are TNTP's trips; give the network, NAME_net.tntp")
    if not found.keys() & {"numberoflinks", "numberofnodes"}:
        advice = "give NAME_net.tntp, and a file of nodes with --coordinates"
        raise document.error(None, f"there is no <NUMBER OF LINKS>; {advice}")
    return found


def _without_terminators(document: Document) -> Document:
    """Offsets stay as they are."""
    document.text = document.text.replace(b";", b" ")
    return document


def _link_lines(words: Words, metadata: Metadata) -> Array:
    document, initials = words.document, words.initials()
    start = document.line_at(min(offset for _, offset in metadata.values())) - 1
    document.notes["lines above the header, skipped"] += int(np.count_nonzero(initials[:start]))
    lines = start + np.flatnonzero(~np.isin(initials[start:], list(b"\0<~#")))
    if len(lines) and bytes([initials[lines[0]]]).isalpha():  # names without their ~
        lines = lines[1:]
    declared, offset = metadata.get("numberoflinks", (-1, 0))
    cause = f"{declared:,} links are declared, but there are {len(lines):,}"
    if len(lines) == 0:
        raise document.error(None, "there are no links; is the file cut off?")
    if len(lines) < declared:
        advice = "is the file cut off? If it is whole, correct the number"
        raise document.error(document.line_at(offset), f"{cause}; {advice}")
    if 0 <= declared < len(lines):
        warn(document.notes, f"{cause}; all were read")
    width = words.count[lines[0]]
    words.expect(lines, words.count[lines] == width, f"{width} values, as on line {lines[0] + 1}")
    return lines


def _names(words: Words, lines: Array) -> list[str]:
    """From the last comment that names each column, or else in the format's order."""
    width, text = int(words.count[lines[0]]), words.document.text
    above = text[: words.column(lines[:1], 0, "").start[0]].decode(errors="replace").split("\n")
    for line in reversed(above[-50:]):
        for separator in (r"\t", r"\s{2,}|\t", r"\s", r"\s(?=[A-Z])(?!Flow|Time|Node|Type|Limit)"):
            found = re.split(separator, line.rpartition("~")[2])
            names = [_usual_name(name.strip()) for name in found if name.strip()]
            if len(set(names)) == len(names) == width and {"init_node", "term_node"} <= set(names):
                return names
    words.expect(lines[:1], np.array([width > 1]), "a link")
    if width != len(_COLUMNS):
        order = usual.listed(list(_COLUMNS)[:width])
        warn(words.document.notes, f"no line names the {width} columns; they were taken as {order}")
    return [*_COLUMNS, *map(str, range(len(_COLUMNS) + 1, width + 1))][:width]


def _usual_name(name: str) -> str:
    known = _COLUMNS | {"link_id": "(link)?id"}
    return next((key for key in known if re.fullmatch(known[key], usual.plain(name))), name)


def _vertices(
    source: Cells, target: Cells, metadata: Metadata, options: Options
) -> tuple[Vertices, Int32s, Int32s]:
    ends = np.append(integers(source), integers(target))
    count, offset = metadata.get("numberofnodes", (0, 0))
    if options.coordinates is None and 1 <= ends.min() <= ends.max() <= count:
        line = source.document.line_at(offset)
        ids, (tail, head) = declared_vertices(count, [source, target], line)
        return Vertices(ids), tail, head
    nodes = _nodes(options)
    if nodes:
        integers(nodes.ids)
        source.document.notes += nodes.ids.document.notes
    return join(source, target, nodes)


def _nodes(options: Options) -> Nodes | None:
    if options.coordinates is None:
        return None
    document = load_document(options.coordinates, options)
    text = re.sub(rb"(?m)^~|(?<![ \t])[ \t]*+;[ \t]*+$", b"", document.text)
    if re.match(rb"\s*\d", text):
        document.text = text
        return nodes_in(document, replace(options, node_id="1", x="2", y="3"))
    document.text = text if re.search(rb"[,;]", text[:1000]) else text.replace(b"\t", b" ")
    return nodes_in(document, options)


def _weigh(edges: Edges, cells: Cells) -> None:
    """Some published networks close a link by a time of `inf`."""
    spellings, kind = cells.distinct()
    is_open = np.array([text.lower() not in ("inf", "infinity") for text in spellings.texts()])[
        kind
    ]
    found = numbers(cells.select(np.flatnonzero(is_open)))
    edges.weight = np.zeros(len(cells), found.dtype)
    edges.weight[is_open] = found
    edges.direction = edges.direction * is_open
    if not found.any():
        warn(edges.notes, f"every {cells.name} is 0; --weight names another column")


def _with_zones(vertices: Vertices, metadata: Metadata, edges: Edges) -> Vertices:
    first, _ = metadata.get("firstthrunode", (1, 0))
    is_zone = vertices.ids < first if first > 1 else np.zeros(len(vertices.ids), bool)
    if not is_zone.any():
        state(edges.notes, "zones", "paths may pass through every node, by <FIRST THRU NODE>")
        return vertices
    state(edges.notes, "zones", f"no path passes through the {is_zone.sum():,} nodes below {first}")
    return vertices._replace(is_terminal=is_zone)


READER = Reader(
    read_tntp,
    FOR_NUMBERS | {"coordinates", "weight", "unweighted"},
    member=_NETWORK,
    sign=rb"(?im)^[ \t]*<NUMBER OF (ZONES|NODES|LINKS)>",
    resembles=lambda _start, _options, named: named == "tntp",
    suffixes=(".tntp",),
    companions=_NETWORK,
)
