"""A table of edges or of lines in delimited text, with an optional table of nodes."""

import re

from oracle_core.graph.edges import BOTH
from oracle_core.readers.columns.edge_rows import has_ends
from oracle_core.readers.columns.node_table import given_nodes
from oracle_core.readers.columns.passability import ARCS, Default
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.read_options import FOR_LINES, FOR_TABLES, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.tabular import draws_lines, no_ends, read_records
from oracle_core.readers.text.delimited import Table, find_table, first_fields, numbered_table
from oracle_core.readers.text.document import Document

_UNDIRECTED = re.compile(rb"(?im)^[#%]\s*(undirected\b|sym\b)")  # as SNAP and KONECT say it
_BY_TITLE = Default(BOTH, "each row is two-way, since the title says that the graph is undirected")


def read_edge_table(dataset: Dataset, options: Options) -> Reading:
    table = edge_table(dataset.document, options)
    default = _BY_TITLE if _UNDIRECTED.search(table.document.text, 0, table.body) else ARCS
    return read_records(table, options, given_nodes(options), default)


def find_edge_table(document: Document, options: Options) -> Table | None:
    if f"{options.source}{options.target}".isdigit():
        return numbered_table(document, options.delimiter)
    table = find_table(document, options.delimiter, lambda names: has_ends(names, options))
    return table or find_table(document, options.delimiter, draws_lines)


def edge_table(document: Document, options: Options) -> Table:
    table = find_edge_table(document, options)
    if table is None:
        line, found = first_fields(document, options.delimiter)
        advice = "or if there is no header give their numbers: --source 1 --target 2"
        raise document.error(line, f"{no_ends(found, options)}, {advice}")
    return table


def _is_table(start: Document, options: Options, named: str | None) -> bool:
    if named == "csv" or options.source is not None or find_edge_table(start, options):
        return True
    return named is None and bool(re.search(rb"[,;\t|]", start.text.lstrip().split(b"\n")[0]))


READER = Reader(
    read_edge_table,
    FOR_TABLES | FOR_LINES | {"coordinates"},
    resembles=_is_table,
    suffixes=(".csv", ".tsv"),
)
