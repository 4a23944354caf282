"""Lists of edges without a header, as SNAP, KONECT and networkx write them: `U V [WEIGHT]`."""

import re
from collections import Counter
from dataclasses import replace
from itertools import chain

import numpy as np

from oracle_core.graph.notes import warn
from oracle_core.readers.columns.node_table import given_nodes
from oracle_core.readers.dataset import SAMPLE, Dataset
from oracle_core.readers.formats import edge_table
from oracle_core.readers.formats.metis import fits_header
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.tabular import read_records
from oracle_core.readers.text.cells import Attributes
from oracle_core.readers.text.delimited import Table, first_rows
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.headerless import headerless_table, trial_table
from oracle_core.readers.text.numbers import is_number

_ROWS_SEEN = 50
_WITH_DICTIONARY = re.compile(r"([^\s,;]+)[\s,;]+([^\s,;]+)[\s,;]+\{(.*)\}")
_HAS_DICTIONARY = re.compile(rb"(?:\s|#[^\n]*\n)*+[^\s,;]+[ \t,;]+[^\s,;]+[ \t,;]+\{['}]")
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_TOKEN = re.compile(rf"{_QUOTED}|[][(){{}}<>,:]|[^][(){{}}<>,:'\"]+|.")
_WRAPPED = re.compile(r"np\.\w+\((.*)\)")
_KONECT = re.compile(rb"\s*%\s*(a?sym|bip)\s+(\w+)")
_FRACTION = re.compile(r"[+-]?\d*[.,]\d*[1-9]\d*")
_UNIX_TIMES = (3e8, 5e9)


def read_edge_list(dataset: Dataset, options: Options) -> Reading:
    document = dataset.document
    if _HAS_DICTIONARY.match(document.text):
        options = replace(options, source="1", target="2")
        return read_records(_dictionaries(document), options, given_nodes(options))
    table = headerless_table(document, options.delimiter)
    _skip_counts(table)
    table = headerless_table(document, options.delimiter)
    rows = [_filled(row) for row in first_rows(table, _ROWS_SEEN)]
    if not rows or len(rows[0]) < 2:
        raise document.error(table.line, "expected `SOURCE TARGET [WEIGHT]` on each line")
    if not (options.weight or options.unweighted):
        weight = _weight_column(table, rows)
        options = replace(options, weight=weight, unweighted=weight is None and len(rows[0]) > 2)
    _warn_of_other_readings(table, rows, options)
    options = replace(options, source=options.source or "1", target=options.target or "2")
    return edge_table.read_edge_table(dataset, options)


def _filled(row: list[str]) -> list[str]:
    return row[: max((place + 1 for place, text in enumerate(row) if text), default=0)]


def _skip_counts(table: Table) -> None:
    """Blanks a first line `VERTICES EDGES`, if it cannot be an edge."""
    document = table.document
    first, *others = list(map(_filled, first_rows(table, _ROWS_SEEN))) or [[]]
    if len(first) not in (2, 3) or not all(re.fullmatch("[0-9]{1,18}", text) for text in first):
        return
    ends = [text for row in others for text in row[:2]]
    if not ends or not all(re.fullmatch("[0-9]{1,18}", text) for text in ends):
        return
    if max(map(int, ends)) > int(first[0]) or (len(first) == 3 and first[0] != first[1]):
        return
    if int(first[-1]) != len(re.findall(rb"(?m)^[ \t]*\d", document.text[table.body :])) - 1:
        return
    if len(first) == len(others[0]):
        advice = "delete it, or if it is an edge give --source 1 --target 2"
        raise document.error(table.line, f"this could count the vertices and edges; {advice}")
    end = document.text.index(b"\n", table.body)
    document.text = document.text[: table.body] + document.text[end:]
    document.notes["lines that count the vertices and edges, skipped"] += 1


def _weight_column(table: Table, rows: list[list[str]]) -> str | None:
    document, width = table.document, len(rows[0])
    if konect := _KONECT.match(document.text):
        if konect[1] == b"bip":
            cause = "in a bipartite network of KONECT, the two columns number different vertices"
            raise document.error(1, f"{cause}; renumber one, and delete this line")
        return "3" if width > 2 and konect[2] != b"unweighted" else None
    if width > 3:
        advice = "give --weight 3 or another, or --unweighted; for a matrix, --format matrix"
        raise document.error(table.line, f"none of the {width} columns has a name; {advice}")
    if width == 2:
        return None
    low, high = _UNIX_TIMES
    if all(re.fullmatch(r"\d{9,10}", row[-1]) and low < int(row[-1]) < high for row in rows):
        cause = "the third column was taken as the weight, but looks like times"
        warn(document.notes, f"{cause}; --unweighted counts each edge as 1")
    return "3"


def _warn_of_other_readings(table: Table, rows: list[list[str]], options: Options) -> None:
    notes, width = table.document.notes, len(rows[0])
    if rows[0] == [str(place) for place in range(width)] and table.delimiter == ",":
        warn(notes, "the first row was taken as an edge; if it is pandas' header, delete it")
    is_square = len(rows) == width > 2 and {len(row) for row in rows} == {width}
    if options.format is None and is_square and np.array_equal(rows, np.transpose(rows)):
        warn(notes, "this was taken for a list of edges; for a matrix, give --format matrix")


def _dictionaries(document: Document) -> Attributes:
    """networkx's default: `U V {'weight': 3.5}`."""
    rows, lines = [], []
    for number, line in enumerate(document.text.decode().split("\n"), 1):
        if (line := line.strip()) and not line.startswith("#"):
            if (match := _WITH_DICTIONARY.fullmatch(line)) is None:
                cause = f"expected `U V {{ATTRIBUTES}}`, but found {line[:60]!r}"
                raise document.error(number, cause)
            rows.append(_attributes(match[3]) | {"1": match[1], "2": match[2]})
            lines.append(number)
    return Attributes(document, rows, lines.__getitem__)


def _attributes(text: str) -> dict[str, str]:
    """Each value as text. Nothing is evaluated, since values may be any object's `repr`."""
    parts: list[list[str]] = [[]]
    depth = 0
    for token in _TOKEN.findall(text):
        depth += (token in "[({<") - (token in "])}>")
        if depth == 0 and token in ",:":
            parts.append([])
        else:
            parts[-1].append(token)
    words = [_unquoted("".join(part).strip()) for part in parts]
    return dict(zip(words[::2], words[1::2], strict=False))


def _unquoted(word: str) -> str:
    word = match[1] if (match := _WRAPPED.fullmatch(word)) else word
    return word[1:-1] if re.fullmatch(_QUOTED, word) else word


def _is_list(start: Document, options: Options, named: str | None) -> bool:
    if options.source or options.target or named not in (None, "csv", "edgelist"):
        return False
    if _HAS_DICTIONARY.match(start.text):
        return True
    if edge_table.find_edge_table(Document(start.name, start.text), options):
        return False
    table, is_whole = trial_table(start, options.delimiter), len(start.text) < SAMPLE
    rows = [_filled(row) for row in first_rows(table, 10 * _ROWS_SEEN)]
    is_whole = is_whole and len(rows) < 10 * _ROWS_SEEN
    first, *others = (rows if is_whole else rows[:-1]) or [[]]
    if len(first) < 2 or any(_FRACTION.fullmatch(text) for row in rows for text in row[:2]):
        return False
    is_edge = all(map(is_number, first[:2])) or (len(first) > 2 and is_number(first[2]))
    if named == "edgelist":
        return True
    if named is None and table.delimiter in " \t" and _could_be_metis(first, others, is_whole):
        return False
    return is_edge and all(len(row) > 1 for row in others)


def _could_be_metis(header: list[str], rows: list[list[str]], is_whole: bool) -> bool:
    widths = {len(row) for row in rows}
    if len(widths) != 1:
        return bool(rows) and all(text.isdigit() for text in header)
    if is_whole and len(header) == 2 and len(set(Counter(chain(*rows)).values())) > 1:
        return False  # where every vertex has as many neighbours, each is listed as often
    return fits_header(header, widths.pop(), len(rows), is_whole)


READER = Reader(
    read_edge_list,
    edge_table.READER.options,
    resembles=_is_list,
    suffixes=(".edgelist", ".edges", ".el", ".ncol"),
)
