"""Tables whose rows name places: vertex ids, or points in one column or two."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import InputError, OptionError, UnknownVertexError
from oracle_core.graph import attributes as usual
from oracle_core.readers.columns.points import read_points
from oracle_core.readers.read_options import FilePath, Options
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.delimited import Table, find_table, first_fields, numbered_table
from oracle_core.readers.text.document import Document, load_document
from oracle_core.readers.text.spellings import as_integer
from oracle_core.support.arrays import Array, Floats

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_POINT = re.compile(
    rf"[(\[]?\s*{_NUMBER}\s*,\s*{_NUMBER}\s*[)\]]?|point\s*\(\s*{_NUMBER}\s+{_NUMBER}\s*\)", re.I
)
_LABEL = (*usual.NODE_ID[:3], ".*id", *usual.NODE_ID[3:])
_ONE_COLUMN = (*usual.NODE_ID[:3], "place|point|location|geometry|geom|wkt", *usual.NODE_ID[3:])
_SAME_PLACE = 1e-7  # relative; more than a spreadsheet's rounding, and a metre or two in degrees


class Gazetteer(NamedTuple):
    """What a table's cells are looked up in."""

    parse: Callable[[str], Any]  # from text to the id of a vertex; raises UnknownVertexError
    locations: Callable[[Any], Floats] | None = None  # of ids, if the graph has coordinates
    geographic: bool = False

    @classmethod
    def of(cls, oracle: Any) -> "Gazetteer":
        geo = oracle.geo
        return cls(oracle.ids.parse, geo and geo.locations, bool(geo and geo.geographic))

    def id_of(self, text: str) -> Any:
        """None if it is not a vertex."""
        for spelling in (text, unicodedata.normalize("NFC", text), as_integer(text)):
            with suppress(UnknownVertexError):
                if spelling:
                    return self.parse(spelling)
        return None

    def place_of(self, text: str) -> Any:
        """An id may have a comma in it, so it comes first. None if it is no place."""
        if (vertex := self.id_of(text)) is not None:
            return vertex
        match = self.locations and _POINT.fullmatch(text)
        return tuple(float(number) for number in match.groups() if number) if match else None


class PlaceColumn(NamedTuple):
    """A place for each row, in a form that the queries of `Oracle` or `Geo` take."""

    places: Array  # rows of (x, y); or objects, each an id or an (x, y) tuple
    cells: dict[str, Cells]  # the column that they came from, or x and y

    @property
    def has_points(self) -> bool:
        return self.places.ndim == 2 or tuple in set(map(type, self.places))

    def error(self, row: int, cause: object) -> InputError:
        """Names the file and line, as for the `index` of a `PointError`."""
        cells = next(iter(self.cells.values()))
        return cells.document.error(cells.line(row), str(cause))


class PlaceTable(NamedTuple):
    column: PlaceColumn
    labels: list[Any]  # the table's id column as text; failing that, ids or row numbers from 0
    notes: Counter[str]


def read_places(
    path: FilePath,
    gazetteer: Gazetteer,
    columns: str | None = None,
    label: str | None = None,
    options: Options = Options(),  # noqa: B008
    flag: str = "columns",
) -> PlaceTable:
    """A place to a row. `columns` is `NAME` or `X,Y`, as the user gave it with `--flag`."""
    document = load_document(path, options)
    table = _place_table(document, gazetteer, columns, options)
    with document.blamed(table.line):
        if columns or table.names == ["1"]:
            ids, points = [], named_columns(table.names, columns or "1", flag)
        else:
            ids = usual.candidates(table.names, _ONE_COLUMN)[:1]
            points = point_columns(table.names, usual.X, usual.Y, flag)
        labelled = usual.choose(table.names, (), "id", label)
    labelled = labelled or next(iter(usual.candidates(table.names, _LABEL)), None)
    cells = table.read([*ids, *points, *filter(None, [labelled])])
    (column,) = choose_places(cells, [ids], [points], gazetteer)
    if len(column.places) == 0:
        raise document.error(table.line, "there are no rows under this header")
    if labelled and list(column.cells) != [labelled]:
        labels: list[Any] = cells[labelled].texts()
    else:
        labels = list(range(len(column.places))) if column.has_points else column.places.tolist()
    return PlaceTable(column, labels, +document.notes)


def _place_table(
    document: Document, gazetteer: Gazetteer, columns: str | None, options: Options
) -> Table:
    def is_header(names: list[str]) -> bool:
        if columns:
            return has_columns(names, columns)
        return bool(usual.candidates(names, (*usual.X, *_ONE_COLUMN)))

    if are_numbers(columns) or (not columns and starts_with_places(document, gazetteer, 1)):
        return numbered_table(document, options.delimiter)
    if table := find_table(document, options.delimiter, is_header):
        return table
    line, found = first_fields(document, options.delimiter)
    wanted = repr(columns) if columns else "the columns lon and lat, x and y, or id"
    raise document.error(line, f"expected {wanted}, but found {found}")


def are_numbers(columns: str | None) -> bool:
    """Whether the columns are given by their numbers, for a table without a header."""
    return bool(re.fullmatch(r"\d+(,\d+)?", columns or ""))


def has_columns(names: list[str], columns: str) -> bool:
    parts = [columns] if columns in names else columns.split(",")
    return all(usual.spelled_like(names, part) for part in parts)


def named_columns(names: list[str], columns: str, flag: str) -> list[str]:
    parts = [columns] if columns in names else columns.split(",")
    if len(parts) > 2:
        raise OptionError(f"--{flag} takes one column, or two as X,Y, not {columns!r:.60}")
    return [str(usual.choose(names, (), flag, part)) for part in parts]


def point_columns(names: list[str], x: Sequence[str], y: Sequence[str], flag: str) -> list[str]:
    """The x and y among the names, by their patterns; or nothing."""
    found = [usual.choose(names, patterns, flag) for patterns in (x, y)]
    return [name for name in found if name] if all(found) else []


def starts_with_places(document: Document, gazetteer: Gazetteer, count: int) -> bool:
    """Whether the first row is that many places, and so is neither a header nor a title."""
    table = numbered_table(Document(document.name, document.text), None)
    values = list(table.first_row().values())
    if sorted(value.lower() for value in values) in (["source", "target"], ["id"]):
        return False
    return len(values) == count and None not in map(gazetteer.place_of, values)


def choose_places(
    cells: dict[str, Cells], ids: list[list[str]], points: list[list[str]], gazetteer: Gazetteer
) -> list[PlaceColumn]:
    """For each end, its places: by its column of ids, or by its columns of coordinates.

    A table that has both may number its own zones, and those numbers may happen to be vertices
    too. So its ids count only if every one is a vertex that lies at the row's coordinates.
    """

    def read(ends: list[list[str]]) -> list[PlaceColumn]:
        return [_place_column({name: cells[name] for name in end}, gazetteer) for end in ends]

    if not all(points) or (all(ids) and gazetteer.locations is None):
        if not all(ids):
            document = next(iter(cells.values())).document
            raise document.error(None, "there is only one coordinate; name both, as X,Y")
        return read(ids)
    by_point = read(points)
    if all(ids) and gazetteer.locations is not None:
        with suppress(InputError):
            by_id = read(ids)
            if all(
                not named.has_points
                and np.allclose(gazetteer.locations(named.places), placed.places, _SAME_PLACE, 0)
                for named, placed in zip(by_id, by_point, strict=True)
            ):
                return by_id
        phrase = f"rows placed by their coordinates, and not by {' and '.join(sum(ids, []))}"  # noqa: RUF017
        cells[ids[0][0]].document.notes[phrase] += len(by_point[0].places)
    return by_point


def _place_column(cells: dict[str, Cells], gazetteer: Gazetteer) -> PlaceColumn:
    first, *second = cells.values()
    if second:
        if gazetteer.locations is None:
            cause = "this graph has no coordinates, so places must be vertex ids"
            raise first.document.error(None, cause)
        return PlaceColumn(read_points(first, second[0]), cells)
    examples, kind = first.distinct()
    places = np.fromiter(map(gazetteer.place_of, examples.texts()), object, len(examples))
    cause = "is not a vertex of the oracle" + ", or a point as LON,LAT" * bool(gazetteer.locations)
    examples.refuse(np.array([place is None for place in places], bool), cause)
    return PlaceColumn(places[kind], cells)
