"""The table of nodes that goes with a table of edges."""

from oracle_core.errors import OptionError
from oracle_core.graph import attributes as usual
from oracle_core.readers.columns.arrow import PARQUET_MAGIC, parquet_records
from oracle_core.readers.columns.nodes import Nodes, read_nodes
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.read_options import Options
from oracle_core.readers.text.cells import Records
from oracle_core.readers.text.delimited import Table, find_table, first_fields, numbered_table
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.workbook import WORKBOOK_MAGIC, sheets_of

NODE_SHEET = "nodes?|vertices|vertexes"


def given_nodes(options: Options) -> Nodes | None:
    """From the file that `--coordinates` names."""
    if options.coordinates is None:
        if options.node_id or options.x or options.y:
            raise OptionError(
                "--node-id, --x and --y are for a node table; give it with --coordinates"
            )
        return None
    dataset = Dataset(options.coordinates, options)
    if dataset.start.startswith(PARQUET_MAGIC):
        return _nodes_of(parquet_records(dataset, options), options)
    if dataset.start.startswith(WORKBOOK_MAGIC):
        sheets = sheets_of(dataset.file, options)
        titles = usual.candidates(list(sheets), [NODE_SHEET]) or list(sheets)
        return nodes_in(sheets[titles[0]], options)
    return nodes_in(dataset.document, options)


def nodes_in(document: Document, options: Options) -> Nodes:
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
        raise document.error(line, _no_id(found, options))
    return _nodes_of(table, options)


def _nodes_of(records: Records, options: Options) -> Nodes:
    with records.document.blamed(records.line):
        name = usual.choose(records.names, usual.NODE_ID, "node-id", options.node_id)
    if name is None:
        raise records.document.error(None, _no_id(usual.listed(records.names), options))
    return read_nodes(records, name, options)


def _no_id(found: str, options: Options) -> str:
    return f"expected {options.node_id or 'id'!r} among {found}; name it with --node-id"
