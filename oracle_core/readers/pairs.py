"""A table of pairs of places, to be answered by an oracle."""

from collections import Counter
from typing import NamedTuple

from oracle_core.errors import InputError, OptionError
from oracle_core.graph import attributes as usual
from oracle_core.readers import places
from oracle_core.readers.places import Gazetteer, PlaceColumn
from oracle_core.readers.read_options import FilePath, Options
from oracle_core.readers.text.delimited import Table, find_table, first_fields, numbered_table
from oracle_core.readers.text.document import Document, load_document

_X, _Y = "x|lon|lng|long|longitude|easting", "y|lat|latitude|northing"


class _End(NamedTuple):
    """What one end of a pair is called, as patterns over plain names."""

    flag: str
    ids: tuple[str, ...]
    words: str  # beside the name of an axis

    def axis(self, axis: str) -> tuple[str]:
        return (f"({self.words})({axis})(coord)?|({axis})({self.words})",)


_ENDS = (
    _End(
        "source",
        (*usual.SOURCE, "(o|orig|pickup|home)(node|id)?|id1"),
        "o|orig|origin|from|source|src|start|pickup|home|a|1",
    ),
    _End(
        "target",
        (*usual.TARGET, "(d|dropoff|work)(node|id)?|id2"),
        "d|dest|destination|to|target|dst|end|dropoff|work|b|2",
    ),
)


class Pairs(NamedTuple):
    sources: PlaceColumn
    targets: PlaceColumn
    others: list[tuple[str, list[str]]]  # the name and the cells of each remaining column
    notes: Counter[str]


def read_pairs(path: FilePath, gazetteer: Gazetteer, options: Options | None = None) -> Pairs:
    """`options.source` and `options.target` each name a column, or two as `X,Y`."""
    options = options or Options()
    document = load_document(path, options)
    table = _pair_table(document, gazetteer, options)
    given = (options.source, options.target)
    if table.names == ["1", "2"] and given == (None, None):
        given = ("1", "2")
    with document.blamed(table.line):
        found = [_columns(table.names, end, name) for end, name in zip(_ENDS, given, strict=True)]
    ids, points = [list(columns) for columns in zip(*found, strict=True)]
    if not (all(ids) or all(points)):  # one end is an id, and the other a point
        ids = [named or placed for named, placed in found]
    if ids[0] and ids[0] == ids[1]:
        raise OptionError("--source and --target must name two different columns")
    names = table.names
    table.names = [name + "\0" * names[:at].count(name) for at, name in enumerate(names)]
    cells = table.read(table.names)
    sources, targets = places.choose_places(cells, ids, points, gazetteer)
    taken = sources.cells | targets.cells
    others = [(name.rstrip("\0"), cells[name].texts()) for name in cells if name not in taken]
    return Pairs(sources, targets, others, +document.notes)


def _columns(names: list[str], end: _End, given: str | None) -> tuple[list[str], list[str]]:
    """An end's column of ids and its columns of coordinates. Either may be missing."""
    if given is not None:
        return places.named_columns(names, given, end.flag), []
    named = usual.choose(names, end.ids, end.flag)
    return [named] if named else [], places.point_columns(
        names, end.axis(_X), end.axis(_Y), end.flag
    )


def _pair_table(document: Document, gazetteer: Gazetteer, options: Options) -> Table:
    given = (options.source, options.target)

    def has(names: list[str], end: _End, columns: str | None) -> bool:
        if columns is not None:
            return places.has_columns(names, columns)
        try:
            return any(_columns(names, end, None))
        except InputError:  # several would do, which is for a message
            return True

    def is_header(names: list[str]) -> bool:
        return all(has(names, end, columns) for end, columns in zip(_ENDS, given, strict=True))

    # A pair of vertices may be called u and v, and no pair may be taken for a title.
    headless = given == (None, None) and places.starts_with_places(document, gazetteer, 2)
    if headless or all(map(places.are_numbers, given)):
        return numbered_table(document, options.delimiter)
    if table := find_table(document, options.delimiter, is_header):
        return table
    table = numbered_table(document, options.delimiter)
    if len(table.names) == 2 and given == (None, None):
        return table
    line, found = first_fields(document, options.delimiter)
    raise document.error(
        line,
        f"expected the columns {options.source or 'source'} and {options.target or 'target'}, "
        f"but found {found}; name them with --source and --target, each as NAME or as X,Y",
    )
