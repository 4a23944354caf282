"""A table of source and target ids, to be answered by an oracle."""

import unicodedata
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import UnknownVertexError
from oracle_core.readers.formats.edge_table import choose_ends, find_edge_table
from oracle_core.readers.read_options import FilePath, Options
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.delimited import first_fields, numbered_table
from oracle_core.readers.text.document import Document, load_document
from oracle_core.readers.text.spellings import as_integer
from oracle_core.support.arrays import Array

Parse = Callable[[str], Any]  # from text to the id of a vertex; raises UnknownVertexError


class Pairs(NamedTuple):
    sources: Array  # of ids, as objects
    targets: Array
    notes: Counter[str]


def read_pairs(path: FilePath, parse: Parse) -> Pairs:
    options = Options()
    document = load_document(path, options)
    table = find_edge_table(document, options)
    # A pair of vertices may be called u and v, and no pair may be taken for a title.
    if table is None or _starts_with_pair(document, parse):
        table = numbered_table(document, None)
        if len(table.names) != 2:
            line, found = first_fields(document, None)
            raise document.error(line, f"expected the columns source and target, but found {found}")
        names = table.names
    else:
        with document.blamed(table.line):
            names = choose_ends(table, options)
    sources, targets = (_ids(cells, parse) for cells in table.read(names).values())
    return Pairs(sources, targets, +document.notes)


def _starts_with_pair(document: Document, parse: Parse) -> bool:
    values = list(numbered_table(Document(document.name, document.text), None).first_row().values())
    if sorted(value.lower() for value in values) == ["source", "target"]:
        return False
    return len(values) == 2 and all(_id(value, parse) is not None for value in values)


def _ids(cells: Cells, parse: Parse) -> Array:
    examples, kind = cells.distinct()
    ids = [_id(text, parse) for text in examples.texts()]
    if None in ids:
        raise examples.error(ids.index(None), "is not a vertex of the oracle")
    return np.array(ids, object)[kind]


def _id(text: str, parse: Parse) -> Any:
    for spelling in (text, unicodedata.normalize("NFC", text), as_integer(text)):
        try:
            if spelling:
                return parse(spelling)
        except UnknownVertexError:
            continue
    return None
