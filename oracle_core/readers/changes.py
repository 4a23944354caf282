"""The tables of an update: OSRM's speeds and turn penalties, and weights for any graph."""

import os
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import InputError, OptionError, UnknownVertexError
from oracle_core.graph import attributes as usual
from oracle_core.graph.columns import as_column, id_column, number_column
from oracle_core.graph.ids import Ids
from oracle_core.readers.files import load_files, only_file
from oracle_core.readers.places import Gazetteer
from oracle_core.readers.read_options import FilePath, Options
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.delimited import Table, find_table
from oracle_core.readers.text.document import Document, decode
from oracle_core.readers.text.headerless import headerless_table
from oracle_core.readers.text.id_cells import ids_of
from oracle_core.readers.text.numbers import is_number, numbers
from oracle_core.readers.text.spellings import as_integer
from oracle_core.support.arrays import Array, Int64s

_CLOSED = frozenset(["inf", "+inf", "infinity", "+infinity", "∞", "closed"])
_INTEGER = re.compile(r"[-+]?[0-9]{1,20}")
_MOST_FIELDS = 12  # OSRM's rows may go on with a rate or a weight, and a comment
_KMH_PER_MPH = 1.609344
_OSM = "(osm)?(node)?(id)?"
_FROM, _TO = (*usual.SOURCE, f"(from|start){_OSM}"), (*usual.TARGET, f"(to|end){_OSM}")


class TableKind(NamedTuple):
    name: str
    roles: dict[str, tuple[str, ...]]  # the patterns of each column's name; the value's is last
    may_close: bool = False  # by an infinite value
    surplus: str | None = None  # what a further number in a row is, if rows may have one


SPEEDS = TableKind(
    "speeds",
    {"from_node": _FROM, "to_node": _TO, "speed": ("(edge|avg|mean)?speed.*|km/?h|kph|mph",)},
    surplus="rates",
)
TURN_PENALTIES = TableKind(
    "turn penalties",
    {
        "from_node": _FROM,
        "via_node": (f"via{_OSM}",),
        "to_node": _TO,
        "seconds": ("(turn)?(penalty|duration|time|cost)?(in)?(s|secs?|seconds)?",),
    },
    surplus="weight penalties",
)
WEIGHTS = TableKind(
    "weights", {"source": _FROM, "target": _TO, "weight": ("weight", usual.WEIGHT)}, may_close=True
)


class ChangeRows(NamedTuple):
    """Ids are integers: the graph's own, or if those are text, vertex numbers and -1."""

    ids: list[Int64s]
    value: Array
    name: str  # of the table
    quote: Callable[[int], str]  # says where a row is, and what it names
    notes: Counter[str]


def change_rows(kind: TableKind, given: Any, ids: Ids, options: Options) -> ChangeRows:
    """From a table's path, or from its columns."""
    if isinstance(given, str | os.PathLike):
        return _read(kind, given, ids, options)
    if hasattr(given, "columns") and hasattr(given, "iloc"):
        names = [str(name) for name in given.columns]
        given = [given.iloc[:, names.index(name)] for name in _named(kind, names) or names]
    if not hasattr(given, "__len__") or len(given) != len(kind.roles):
        raise OptionError(f"{kind.name} are a table's path, or the columns {', '.join(kind.roles)}")
    *ends, value = (as_column(*column) for column in zip(given, kind.roles, strict=True))
    if any(len(end) != len(value) for end in ends):
        raise InputError(f"the columns of the {kind.name} differ in length")
    closed = np.asarray(value == np.inf) & kind.may_close
    value = number_column(np.where(closed, 0, value) if closed.any() else value, [*kind.roles][-1])
    if kind is SPEEDS and np.any(value < 0):
        raise InputError(f"speed[{np.argmax(value < 0)}] is negative")
    ends = [id_column(end, role) for end, role in zip(ends, kind.roles, strict=False)]

    def quote(row: int) -> str:
        return f"row {row} ({', '.join(repr(end[row : row + 1].tolist()[0]) for end in ends)})"

    value = np.where(closed, np.inf, value) if closed.any() else value
    return ChangeRows([_keys(end, ids) for end in ends], value, kind.name, quote, Counter())


def _read(kind: TableKind, path: FilePath, ids: Ids, options: Options) -> ChangeRows:
    file = only_file(load_files(path, options.max_unpacked), path)
    document = decode(file, options, may_be_empty=True)
    table, names, surplus = _table_of(kind, document, options)
    read = table.read([*names, *surplus])
    *ends, value = (read[name] for name in names)
    if surplus:
        count = np.count_nonzero(read[surplus[0]].end > read[surplus[0]].start)
        document.notes[f"{kind.surplus} and comments, ignored"] += int(count)
    values = _values(value, kind)
    document.notes["tables without rows, which leave all as built"] += len(values) == 0
    if kind is SPEEDS:
        value.refuse(values < 0, "is negative")
        if "mph" in usual.plain(names[-1]):
            values = values * _KMH_PER_MPH
            document.notes["speeds in mph, as the header says"] += len(values)

    def quote(row: int) -> str:
        named = (end.select(np.array([row])).texts()[0] for end in ends)
        return f"line {ends[0].line(row)} ({', '.join(f'{text!r:.30}' for text in named)})"

    keys = [_cell_keys(end, ids) for end in ends]
    return ChangeRows(keys, values, document.name, quote, +document.notes)


def _named(kind: TableKind, names: list[str]) -> list[str]:
    """The column of each role, if every one has a usual name."""
    words = [name for name in names if any(map(str.isalpha, name))]
    found = [usual.candidates(words, patterns) for patterns in kind.roles.values() if words]
    return [each[0] for each in found] if all(found) else []


def _table_of(
    kind: TableKind, document: Document, options: Options
) -> tuple[Table, list[str], list[str]]:
    """Also the column of each role, and the one after them if it is OSRM's and is ignored."""
    roles = list(kind.roles)
    if table := find_table(document, options.delimiter, lambda names: bool(_named(kind, names))):
        *names, _ = _named(kind, table.names)
        values = usual.candidates([n for n in table.names if usual.plain(n)], kind.roles[roles[-1]])
        if len(values) > 1 and not kind.surplus:
            cause = f"{usual.listed(values)} could each be the {roles[-1]}; call one {roles[-1]!r}"
            raise document.error(table.line, cause)
        return table, [*names, values[0]], []
    table = headerless_table(document, options.delimiter)
    first = [text for text in table.first_row().values() if not text.startswith("#")]
    if first and not any(map(is_number, first)) and not _CLOSED & set(map(str.lower, first)):
        if len(first) != len(roles):
            cause = f"expected the columns {', '.join(roles)}, but found {usual.listed(first)}"
            raise document.error(table.line, cause)
        table.body = document.text.find(b"\n", table.body) + 1 or len(document.text)
        document.notes[f"headers with other names, taken as {', '.join(roles)}"] += 1
    elif first and len(first) > len(roles) and not kind.surplus:
        cause = f"there are {len(first)} columns; give a header that names {', '.join(roles)}"
        raise document.error(table.line, cause)
    count = _MOST_FIELDS if kind.surplus else len(roles)
    table.names = [*roles, *map(str, range(len(roles) + 1, count + 1))]
    return table, roles, table.names[len(roles) : len(roles) + 1]


def _values(cells: Cells, kind: TableKind) -> Array:
    with suppress(InputError):
        return numbers(cells)
    examples, example = cells.distinct()
    closes = np.array([kind.may_close and text.lower() in _CLOSED for text in examples.texts()])
    values, is_open = np.full(len(cells), np.inf), ~closes[example]
    values[is_open] = numbers(cells.select(np.flatnonzero(is_open)))
    return values


def _cell_keys(cells: Cells, ids: Ids) -> Int64s:
    if not len(cells):
        return np.empty(0, np.int64)
    if not ids.is_text and (found := ids_of(cells)).dtype.kind != "O":
        return found.view(np.int64)
    examples, example = cells.distinct()
    texts = examples.texts()
    if ids.is_text:
        examples.refuse(np.array([not text for text in texts]), "")
        names = list(map(Gazetteer(ids.parse).id_of, texts))
    else:
        spellings = (as_integer(text) or "" for text in texts)
        names = [int(digits) if _INTEGER.fullmatch(digits) else None for digits in spellings]
        wrong = [name is None or not -(1 << 63) <= name < 1 << 64 for name in names]
        examples.refuse(np.array(wrong), "is not a whole number, as the ids of this oracle are")
    return _each_key(names, ids)[example]


def _keys(column: Array, ids: Ids) -> Int64s:
    if column.dtype.kind != "O" and not ids.is_text:
        return column.view(np.int64)
    if len(column) and (column.dtype.kind == "O") != ids.is_text:
        raise UnknownVertexError(column[:1].tolist()[0])
    return _each_key(column.tolist(), ids)


def _each_key(names: list[Any], ids: Ids) -> Int64s:
    if ids.is_text:
        return np.array([ids.vertex(name) if name in ids else -1 for name in names], np.int64)
    return np.array([name % (1 << 64) for name in names], np.uint64).view(np.int64)
