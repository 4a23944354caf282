"""Delimited text that has no header to show where its rows begin."""

import re
from itertools import islice

from oracle_core.readers.text.delimited import Table, first_rows, numbered_table
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.numbers import is_number

_LINE = re.compile(rb"^(?![#%](?:\s|$))[^\n]*?[^\s,;|\"][^\n]*", re.MULTILINE)
_LONGEST_TITLE = 6  # lines


def headerless_table(document: Document, delimiter: str | None) -> Table:
    """With columns called 1, 2, 3 and so on. A title above the rows is blanked in `document`."""
    lines = list(islice(_LINE.finditer(document.text), _LONGEST_TITLE + 1))
    mark, row = _split(lines[-1][0] if lines else b"", delimiter)
    for line in lines[:-1]:
        _, fields = _split(line[0], mark)
        if not _is_title(fields, row, mark):
            break
        blank = b" " * len(line[0])
        document.text = document.text[: line.start()] + blank + document.text[line.end() :]
        document.notes["lines above the rows, skipped"] += 1
    return numbered_table(document, delimiter)


def trial_table(start: Document, delimiter: str | None) -> Table:
    """For a guess at the format, which must leave the document as it is."""
    return headerless_table(Document(start.name, start.text), delimiter)


def _split(line: bytes, delimiter: str | None) -> tuple[str, list[str]]:
    table = numbered_table(Document("", line), delimiter)
    return table.delimiter, next(iter(first_rows(table, 1)), [])


def _is_title(fields: list[str], row: list[str], mark: str) -> bool:
    """Words, where `row` has numbers, and not as many of them as it has fields."""
    filled = [field for field in fields if field]
    if not filled or is_number(filled[0]) or not any(map(is_number, row)):
        return False
    if mark != " ":
        return len(filled) == 1 and bool(fields[0]) and (len(fields) == 1 or all(row))
    is_row = len(fields) > 2 and (is_number(fields[2]) or fields[2].startswith("{"))
    return not is_row and len(fields) not in (len(row), len(row) - 1)
