"""A table of edges, with an optional table of nodes."""

import re
from collections.abc import Sequence

from oracle_core.errors import OptionError
from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import FORWARD, Vertices
from oracle_core.readers.columns import edge_columns
from oracle_core.readers.columns.end_points import coordinates_from_edges, corner_columns
from oracle_core.readers.columns.nodes import Nodes, join, read_nodes
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.read_options import FOR_TABLES, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.delimited import Table, find_table, first_fields, numbered_table
from oracle_core.readers.text.document import Document, load_document


def read_edge_table(dataset: Dataset, options: Options) -> Reading:
    document = dataset.document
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
        columns = _choose_columns(table, ends, options)
    corners = [] if node_file else corner_columns(names)
    if not (node_file or corners or columns.geometry):
        columns = columns._replace(name=None)  # streets are of use only on a map
    cells = table.read([*ends, *columns.used, *corners, *extra])
    source, target = (cells[name] for name in ends)
    if len(source) == 0 and node_file is None:
        raise document.error(table.line, "there are no rows under this header")
    nodes = None if node_file is None else _node_table(node_file, options)
    vertices, tail, head = join(source, target, nodes)
    # A weight would give a repeated header away, and columns that are numbered have none.
    if columns.weight is None and vertices.ids.dtype == object and not ends[0].isdigit():
        is_source, is_target = (vertices.ids == name for name in ends)
        source.refuse(is_source[tail] & is_target[head], "repeats the header")
    edges = edge_columns.read_edges(columns, cells, (tail, head), FORWARD)
    edges.notes += document.notes + node_file.notes if node_file else document.notes
    if vertices.coordinates is None:
        points = coordinates_from_edges(len(vertices.ids), edges, [cells[n] for n in corners])
        vertices = Vertices(vertices.ids, points, options.geographic)
    unit = usual.unit_of(columns.weight, osmnx=edge_columns.is_from_osmnx(names))
    return Reading(vertices, edges, unit), cells


def _choose_columns(table: Table, ends: list[str], options: Options) -> edge_columns.EdgeColumns:
    weight = edge_columns.choose_weight(table, options, ends)
    columns = edge_columns.choose_edge_columns(table.names, weight, options)
    if options.oneway or options.undirected:
        return columns
    if edge_columns.is_from_osmnx(table.names) and usual.spelled_like(table.names, "key"):
        return columns._replace(oneway=None)  # each direction of a street has its own row
    return columns._replace(oneway=columns.oneway or _gephi_type(table))


def find_edge_table(document: Document, options: Options) -> Table | None:
    def is_header(names: list[str]) -> bool:
        source = usual.matches(names, usual.SOURCE, options.source)
        return bool(source and usual.matches(names, usual.TARGET, options.target))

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


def _node_table(document: Document, options: Options) -> Nodes:
    def is_header(names: list[str]) -> bool:
        return bool(usual.matches(names, usual.NODE_ID, options.node_id))

    def has_coordinates(names: list[str]) -> bool:
        return is_header(names) and bool(usual.matches(names, usual.X, options.x))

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


def _is_table(start: Document, options: Options, named: str | None) -> bool:
    if named == "csv" or options.source is not None or find_edge_table(start, options):
        return True
    return named is None and bool(re.search(rb"[,;\t|]", start.text.lstrip().split(b"\n")[0]))


READER = Reader(
    read_edge_table,
    FOR_TABLES | {"coordinates"},
    resembles=_is_table,
    suffixes=(".csv", ".tsv"),
)
