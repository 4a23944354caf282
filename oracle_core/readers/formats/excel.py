"""Excel workbooks, through openpyxl. A sheet is read as its CSV would be, row for line."""

import csv
import io
import re
import warnings
from typing import Any

from oracle_core.errors import InputError
from oracle_core.graph.attributes import listed, plain, spelled_like
from oracle_core.graph.notes import state
from oracle_core.readers.columns.node_table import given_nodes, nodes_in
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.formats.edge_table import edge_table, find_edge_table
from oracle_core.readers.read_options import FOR_LINES, FOR_TABLES, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.tabular import read_records
from oracle_core.readers.text.document import Document
from oracle_core.support.extras import required

_NODE_SHEET = "nodes?|vertices|vertexes"


def read_excel(dataset: Dataset, options: Options) -> Reading:
    sheets = _sheets(dataset, options)
    title = _choose(dataset.name, sheets, options)
    document = sheets[title]
    state(document.notes, "sheet", title)
    others = [name for name in sheets if name != title and re.fullmatch(_NODE_SHEET, plain(name))]
    if others and options.coordinates is None:
        state(document.notes, "sheet", f"{title}, with the nodes of {others[0]}")
        nodes: Any = nodes_in(sheets[others[0]], options)
    else:
        nodes = given_nodes(options)
    return read_records(edge_table(document, options), options, nodes)


def _choose(name: str, sheets: dict[str, Document], options: Options) -> str:
    if options.layer is not None:
        if not (found := spelled_like(list(sheets), options.layer)):
            raise InputError(f"{name}: there is no sheet {options.layer!r}, only {listed(sheets)}")
        return found[0]
    samples = {title: Document(name, sheet.text) for title, sheet in sheets.items()}
    found = [title for title, sample in samples.items() if find_edge_table(sample, options)]
    if len(found) > 1:
        raise InputError(f"{name}: {listed(found)} could each be the edges; choose with --layer")
    if not sheets:
        raise InputError(f"{name}: the workbook is empty")
    return (found or list(sheets))[0]


def _sheets(dataset: Dataset, options: Options) -> dict[str, Document]:
    """Those that are not empty. A formula counts as the value that was saved with it."""
    content, name = dataset.file.content, dataset.name
    openpyxl = required("openpyxl", f"reading {name}")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            texts = {sheet.title: _as_csv(sheet) for sheet in book.worksheets}
    except Exception as error:  # it lets through whatever its XML and zip readers raise
        cause = f"this is no Excel workbook, or a damaged one ({error!s:.100})"
        raise InputError(f"{name}: {cause}; save the sheet as CSV") from None
    return {
        title: Document(f"{name}, sheet {title}", text, decimal=options.decimal, counted_in="row")
        for title, text in texts.items()
        if text.strip(b',"\n ')
    }


def _as_csv(sheet: Any) -> bytes:
    sheet.reset_dimensions()  # which some programs state wrongly
    text = io.StringIO()
    rows = (map(_text, row) for row in sheet.iter_rows(values_only=True))
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="replace")


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, int) and abs(value) >= 1e15 and value % 10 == 0:
        return f"{value:.14e}"  # Excel keeps 15 digits, so as an id this is refused as rounded
    return "" if value is None else re.sub(r"[\0\r\n]", " ", str(value))


READER = Reader(
    read_excel,
    (FOR_TABLES | FOR_LINES | {"coordinates", "layer"}) - {"delimiter"},
    magic=b"PK\3\4",  # the unpacker leaves no other zip whole
)
