"""Excel workbooks: a sheet of edges or lines, and perhaps one of nodes."""

import re

from oracle_core.errors import InputError
from oracle_core.graph.attributes import listed, plain, spelled_like
from oracle_core.graph.notes import state
from oracle_core.readers.columns.node_table import NODE_SHEET, given_nodes, nodes_in
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.formats.edge_table import edge_table, find_edge_table
from oracle_core.readers.read_options import FOR_LINES, FOR_TABLES, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.tabular import read_records
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.workbook import WORKBOOK_MAGIC, sheets_of


def read_excel(dataset: Dataset, options: Options) -> Reading:
    sheets = sheets_of(dataset.file, options)
    title = _choose(dataset.name, sheets, options)
    document = sheets.pop(title)
    of_nodes = [name for name in sheets if re.fullmatch(NODE_SHEET, plain(name))]
    of_nodes = of_nodes[:1] if options.coordinates is None else []
    nodes = nodes_in(sheets.pop(of_nodes[0]), options) if of_nodes else given_nodes(options)
    statement = repr(title) + "".join(f", with the nodes of {name!r}" for name in of_nodes)
    state(document.notes, "sheet", statement + (f"; not {listed(sheets)}" if sheets else ""))
    return read_records(edge_table(document, options), options, nodes)._replace(lon_lat=True)


def _choose(name: str, sheets: dict[str, Document], options: Options) -> str:
    if options.layer is not None:
        if not (found := spelled_like(list(sheets), options.layer)):
            raise InputError(f"{name}: there is no sheet {options.layer!r}, only {listed(sheets)}")
        return found[0]
    samples = {title: Document(name, sheet.text) for title, sheet in sheets.items()}
    found = [title for title, sample in samples.items() if find_edge_table(sample, options)]
    found = [title for title in found if not re.fullmatch(NODE_SHEET, plain(title))] or found
    if len(found) > 1:
        raise InputError(f"{name}: {listed(found)} could each be the edges; choose with --layer")
    return (found or list(sheets))[0]


READER = Reader(
    read_excel,
    (FOR_TABLES | FOR_LINES | {"coordinates", "layer"}) - {"delimiter"},
    magic=WORKBOOK_MAGIC,
)
