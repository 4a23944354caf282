"""Delimited text: finds the header and the delimiter, and reads columns by name."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.graph.attributes import listed
from oracle_core.readers.text.cells import SAMPLE_ROWS, Cells
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.fields import split_fields

_DELIMITERS = ",;\t|"
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
_MOST_TITLE_LINES = 50
_LONGEST_HEADER = 1 << 16
_FILLED_LINE = re.compile(rb"^[^\n]*?[^\s,;|\"][^\n]*", re.MULTILINE)
_COMMENT = re.compile(rb"^[#%](\s|$)", re.MULTILINE)
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum|summe|gesamt", re.IGNORECASE)

IsHeader = Callable[[list[str]], bool]


class _TextLine(NamedTuple):
    start: int
    end: int
    text: str


@dataclass
class Table:
    document: Document
    names: list[str]
    line: int | None
    delimiter: str
    body: int  # the offset of the first row
    _was_read: bool = False

    def read(self, names: Sequence[str]) -> dict[str, Cells]:
        wanted = list(dict.fromkeys(names))
        slot = np.full(len(self.names), -1)
        slot[[self.names.index(name) for name in wanted]] = range(len(wanted))
        document = self.document
        self._refuse_totals()
        fields = split_fields(document.text, self.body, self.delimiter, slot)
        if fields.fault:
            offset, cause = fields.fault
            raise document.error(document.line_at(offset), cause)
        if not self._was_read:
            document.notes["comment lines, skipped"] += fields.comments
            document.notes["quoted values that span several lines"] += fields.multiline
        self._was_read = True
        return {
            name: Cells(document, _label(name), document.text, start, end, quoted=True)
            for name, start, end in zip(wanted, fields.start, fields.end, strict=True)
        }

    def first_row(self) -> dict[str, str]:
        line = next(_filled_lines(self.document, self.body), None)
        values = _split(line.text, self.delimiter) if line else []
        return dict(zip(self.names, values, strict=False))

    def sample(self, names: Sequence[str]) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {name: set() for name in names}
        for row in first_rows(self, SAMPLE_ROWS):
            for name, value in zip(self.names, row, strict=False):
                found.get(name, set()).add(value)
        return found

    def _refuse_totals(self) -> None:
        """A spreadsheet sums the ids too, and that row would pass for an edge."""
        tail = self.document.text[-1000:].rstrip(b"\n\t ,;")
        last = _split(tail.rpartition(b"\n")[2].decode(errors="replace"), self.delimiter)
        first = self.first_row().get(self.names[0], "")
        if last and _TOTAL.fullmatch(last[0]) and first.isdigit():
            line = self.document.line_at(max(len(self.document.text) - 1000, 0) + len(tail))
            raise self.document.error(line, "this is a row of totals; delete it")


def find_table(document: Document, delimiter: str | None, is_header: IsHeader) -> Table | None:
    """The table under the first line that `is_header`. Only a title may come before that."""
    lines = [
        line for _, line in zip(range(_MOST_TITLE_LINES), _filled_lines(document), strict=False)
    ]
    for marks in [_checked(delimiter)] if delimiter else [_DELIMITERS, " "]:
        for index, line in enumerate(lines):
            for mark in marks:
                names = _split(line.text.removeprefix("#"), mark)
                if is_header(names) and (mark != " " or _fits(names, lines[index + 1 :])):
                    document.notes["lines above the header, skipped"] += index
                    return _table(document, names, mark, line.start, line.end + 1)
    return None


def numbered_table(document: Document, delimiter: str | None) -> Table:
    """A table without a header. Its columns are called 1, 2, 3 and so on."""
    line, mark = _first_line(document, delimiter)
    names = [str(place + 1) for place in range(max(len(_split(line.text, mark)), 1))]
    document.notes["comment lines, skipped"] += len(_COMMENT.findall(document.text, 0, line.start))
    return _table(document, names, mark, line.start, line.start)


def first_rows(table: Table, count: int) -> list[list[str]]:
    """At most so many, each with all its fields."""
    lines = islice(_filled_lines(table.document, table.body), count)
    return [_split(line.text, table.delimiter) for line in lines]


def first_fields(document: Document, delimiter: str | None) -> tuple[int, str]:
    """The number of the first line with content, and its fields, for a message."""
    line, mark = _first_line(document, delimiter)
    return document.line_at(line.start), listed(_split(line.text, mark))


def _first_line(document: Document, delimiter: str | None) -> tuple[_TextLine, str]:
    rows = (
        line for line in _filled_lines(document) if not _COMMENT.match(document.text, line.start)
    )
    line = next(rows, _TextLine(0, 0, ""))
    if delimiter:
        return line, _checked(delimiter)
    return line, next((mark for mark in "\t;|," if len(_split(line.text, mark)) > 1), " ")


def _table(document: Document, names: list[str], mark: str, start: int, body: int) -> Table:
    document.delimiter = mark
    while len(names) > 1 and not names[-1]:  # so that a value under no name is noticed
        names.pop()
    return Table(document, names, document.line_at(start), mark, body)


def _label(name: str) -> str:
    return f"value in column {name}" if name.isdigit() else name


def _checked(delimiter: str) -> str:
    mark = _NAMED.get(delimiter, delimiter)
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise OptionError(f"--delimiter must be one character, tab or space, not {delimiter!r}")
    return mark


def _filled_lines(document: Document, offset: int = 0) -> Iterator[_TextLine]:
    for match in _FILLED_LINE.finditer(document.text, offset):
        text = document.text[match.start() : min(match.end(), match.start() + _LONGEST_HEADER)]
        yield _TextLine(match.start(), match.end(), text.decode(errors="replace"))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [field.strip() for field in fields]


def _fits(names: list[str], following: list[_TextLine]) -> bool:
    """Whether words can be a header, and are not a sentence with `from` and `to` in it."""
    return not following or len(_split(following[0].text, " ")) == len(names)
