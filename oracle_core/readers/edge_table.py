"""A table of edges, with an optional table of nodes."""

from collections.abc import Sequence

import numpy as np

from oracle_core.arrays import Floats
from oracle_core.errors import OptionError
from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import FORWARD, Edges, Vertices
from oracle_core.readers import edge_columns
from oracle_core.readers.cells import Cells
from oracle_core.readers.document import Document, load_document
from oracle_core.readers.nodes import Nodes, join, read_nodes
from oracle_core.readers.options import Options
from oracle_core.readers.points import read_points
from oracle_core.readers.reading import Reading
from oracle_core.readers.table import Table, find_table, first_fields, numbered_table

_END_POINTS = ("x1", "y1", "x2", "y2")  # as pgRouting calls them


def read_edge_table(document: Document, options: Options) -> Reading:
    if options.coordinates is None and (options.node_id or options.x or options.y):
        raise OptionError("--node-id, --x and --y are for a node table; give it with --coordinates")
    nodes = None if options.coordinates is None else load_document(options.coordinates, options)
    return read_tables(edge_table(document, options), nodes, options)[0]


def read_tables(
    table: Table, node_file: Document | None, options: Options, extra: Sequence[str] = ()
) -> tuple[Reading, dict[str, Cells]]:
    """The graph, and its columns by name, with the `extra` ones among them."""
    document, names = table.document, table.names
    with document.blamed(table.line):
        ends = choose_ends(table, options)
        weight = edge_columns.choose_weight(table, options, ends)
        columns = edge_columns.choose_edge_columns(names, weight, options)
    if columns.oneway is None and not options.undirected:
        columns = columns._replace(oneway=_gephi_type(table))
    corners = [] if node_file else [n for c in _END_POINTS for n in usual.spelled_like(names, c)]
    if not (node_file or corners or columns.geometry):
        columns = columns._replace(name=None)  # streets are of use only on a map
    cells = table.read([*ends, *columns.used, *corners, *extra])
    source, target = (cells[name] for name in ends)
    if len(source) == 0 and node_file is None:
        raise document.error(table.line, "there are no rows under this header")
    nodes = None if node_file is None else _node_table(node_file, options)
    vertices, tail, head = join(source, target, nodes)
    if weight is None and set(ends) <= set(vertices.ids.tolist()):
        source.refuse(
            vertices.ids[tail] + vertices.ids[head] == "".join(ends), "repeats the header"
        )
    edges = edge_columns.read_edges(columns, cells, (tail, head), FORWARD)
    edges.notes += document.notes + node_file.notes if node_file else document.notes
    if vertices.coordinates is None:
        points = _end_points(edges, [cells[name] for name in corners])
        vertices = vertices if points is None else _placed(vertices, edges, points, options)
    unit = usual.unit_of(weight, osmnx=edge_columns.is_from_osmnx(names))
    return Reading(vertices, edges, unit), cells


def find_edge_table(document: Document, options: Options) -> Table | None:
    def is_header(names: list[str]) -> bool:
        source = _matches(names, usual.SOURCE, options.source)
        return bool(source and _matches(names, usual.TARGET, options.target))

    if f"{options.source}{options.target}".isdigit():
        return numbered_table(document, options.delimiter)
    return find_table(document, options.delimiter, is_header)


def edge_table(document: Document, options: Options) -> Table:
    table = find_edge_table(document, options)
    if table is None:
        line, found = first_fields(document, options.delimiter)
        raise document.error(
            line,
            f"expected the columns {options.source or 'source'!r} and "
            f"{options.target or 'target'!r}, but found {found}; name them with --source and "
            "--target, or if there is no header give their numbers: --source 1 --target 2",
        )
    return table


def choose_ends(table: Table, options: Options) -> list[str]:
    source = usual.choose(table.names, usual.SOURCE, "source", options.source)
    target = usual.choose(table.names, usual.TARGET, "target", options.target)
    if source is None or target is None or source == target:
        raise OptionError("--source and --target must name two different columns")
    return [source, target]


def _gephi_type(table: Table) -> str | None:
    for name in usual.spelled_like(table.names, "type"):
        if table.first_row().get(name, "").lower() in ("directed", "undirected"):
            return name
    return None


def _matches(names: list[str], patterns: Sequence[str], wanted: str | None) -> list[str]:
    return (
        usual.candidates(names, patterns) if wanted is None else usual.spelled_like(names, wanted)
    )


def _node_table(document: Document, options: Options) -> Nodes:
    def is_header(names: list[str]) -> bool:
        return bool(_matches(names, usual.NODE_ID, options.node_id))

    def has_coordinates(names: list[str]) -> bool:
        return is_header(names) and bool(_matches(names, usual.X, options.x))

    if (options.node_id or "").isdigit():
        table: Table | None = numbered_table(document, options.delimiter)
    else:
        table = find_table(document, None, has_coordinates) or find_table(
            document, options.delimiter, is_header
        )
    if table is None:
        line, found = first_fields(document, options.delimiter)
        wanted = options.node_id or "id"
        raise document.error(line, f"expected {wanted!r} among {found}; name it with --node-id")
    with document.blamed(table.line):
        name = usual.choose(table.names, usual.NODE_ID, "node-id", options.node_id)
    return read_nodes(table, str(name), options)


def _end_points(edges: Edges, corners: list[Cells]) -> Floats | None:
    """Where each edge starts, and then where each ends, if the edges themselves say."""
    if len(corners) == len(_END_POINTS):
        return np.concatenate([read_points(*corners[:2]), read_points(*corners[2:])])
    lines = edges.lines
    if lines is None or len(lines.points) == 0:
        return None
    points = lines.points[
        np.concatenate([lines.first[:-1], lines.first[1:] - 1]) % len(lines.points)
    ]
    points[np.tile(lines.sizes == 0, 2)] = np.nan
    return points


def _placed(vertices: Vertices, edges: Edges, points: Floats, options: Options) -> Vertices:
    known = ~np.isnan(points[:, 0])
    vertex, points = np.concatenate([edges.tail, edges.head])[known], points[known]
    placed, first = np.unique(vertex, return_index=True)
    if len(placed) < len(vertices.ids):
        phrase = "vertices that no geometry reaches, so that all coordinates are left out"
        edges.notes[phrase] += len(vertices.ids) - len(placed)
        return vertices
    moved = ~np.isclose(points[first][vertex], points, rtol=1e-7, atol=0).all(axis=1)
    edges.notes["edge ends that are not where another edge puts their vertex"] += int(moved.sum())
    return Vertices(vertices.ids, points[first], options.geographic)
