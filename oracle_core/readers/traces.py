"""Traces to be matched: from GPX, or from a table with a point to a row."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.graph import attributes as usual
from oracle_core.readers.columns.points import read_points
from oracle_core.readers.gpx import gpx_points, is_xml
from oracle_core.readers.places import are_numbers, has_columns, named_columns, point_columns
from oracle_core.readers.read_options import FilePath, Options
from oracle_core.readers.text.cells import Cells, Records
from oracle_core.readers.text.delimited import find_table, first_fields, numbered_table
from oracle_core.readers.text.document import Document, load_document
from oracle_core.readers.text.moments import seconds_of
from oracle_core.readers.text.numbers import is_number, numbers
from oracle_core.support.arrays import Bools, Floats, Int64s

_TRACE = (
    "(trace|track|trajectory|traj)(id|fid|name|no|number)?",
    "(trip|journey|ride|route|session)(id|name|no|number)?",
    "(vehicle|device|taxi|car|truck|bus|driver|user|unit)(id|name|no|number)?",
    "id",
)
_TIME = (
    "(gps|utc|local)?(timestamp|datetime)(utc|ms|s)?",
    "(gps|utc|local)?time(utc|ms|s|sec|seconds)?",
    "t|ts|seconds|epoch|unixtime|recordedat|date",
)
_ACCURACY = ("(gps|horizontal|h)?acc(uracy)?(m|meters|metres)?",)


class TraceColumns(NamedTuple):
    """The columns that the user named. Each flag is its field's name."""

    points: str | None = None  # X,Y
    trace: str | None = None
    time: str | None = None
    accuracy: str | None = None


class GpsTrace(NamedTuple):
    name: str
    rows: Int64s  # of its points among those of the file, in the order of time
    points: Floats
    times: Floats | None
    accuracy: Floats | None  # nan where it is not known


class TraceFile(NamedTuple):
    traces: list[GpsTrace]  # in the order of their first rows
    x: Cells  # by row, to name a line
    columns: dict[str, str]  # by their use
    notes: Counter[str]


def read_traces(
    path: FilePath,
    named: TraceColumns = TraceColumns(),  # noqa: B008
    options: Options = Options(),  # noqa: B008
) -> TraceFile:
    document = load_document(path, options)
    records, named = _records(document, named, options)
    with document.blamed(records.line):
        columns = _columns(records.names, named)
    cells = _read(records, columns)
    has_fix = _is_given(cells["x"]) | _is_given(cells["y"])
    if not has_fix.any():
        raise document.error(records.line, "there are no points under this header")
    document.notes["rows without a position, skipped"] += int((~has_fix).sum())
    rows = np.flatnonzero(has_fix)
    points = np.full((len(has_fix), 2), np.nan)
    points[rows] = read_points(cells["x"].select(rows), cells["y"].select(rows))
    times, accuracy = _times(cells, has_fix), _accuracy(cells.get("accuracy"))
    groups = _groups(cells.get("trace"), rows)
    if named.trace is None and len(groups) == len(rows) > 1:  # those ids are the points' own
        groups = _groups(None, rows)
        del columns["trace"]
    traces = [_trace(document, *group, points, times, accuracy) for group in groups.items()]
    return TraceFile(traces, cells["x"], columns, +document.notes)


def _records(
    document: Document, named: TraceColumns, options: Options
) -> tuple[Records, TraceColumns]:
    def is_header(names: list[str]) -> bool:
        if named.points:
            return has_columns(names, named.points)
        return bool(usual.candidates(names, usual.X) and usual.candidates(names, usual.Y))

    if is_xml(document):
        return gpx_points(document), named
    if not are_numbers(named.points) and (
        table := find_table(document, options.delimiter, is_header)
    ):
        return table, named
    table = numbered_table(document, options.delimiter)
    values = list(table.first_row().values())
    if are_numbers(named.points):
        return table, named
    if not named.points and len(values) in (2, 3) and all(map(is_number, values)):
        return table, named._replace(
            points="1,2", time=named.time or "3" * (len(values) - 2) or None
        )
    line, found = first_fields(document, options.delimiter)
    wanted = repr(named.points) if named.points else "the columns lon and lat, or x and y"
    raise document.error(line, f"expected {wanted}, but found {found}; name them with --points X,Y")


def _columns(names: list[str], named: TraceColumns) -> dict[str, str]:
    if named.points:
        axes = named_columns(names, named.points, "points")
    else:
        axes = point_columns(names, usual.X, usual.Y, "points")
    if len(axes) != 2:
        raise OptionError(f"--points takes two columns, as X,Y, not {named.points!r:.60}")
    columns: dict[str, str | None] = {"x": axes[0], "y": axes[1]}
    patterns: dict[str, Sequence[str]] = {"trace": _TRACE, "time": _TIME, "accuracy": _ACCURACY}
    for use, usual_names in patterns.items():
        columns[use] = usual.choose(names, usual_names, use, getattr(named, use))
    if (date := next(iter(usual.candidates(names, ("date",))), None)) != columns["time"]:
        columns["date"] = date
    return {use: name for use, name in columns.items() if name}


def _read(records: Records, columns: dict[str, str]) -> dict[str, Cells]:
    cells = records.read(list(columns.values()))
    return {use: cells[name] for use, name in columns.items()}


def _is_given(cells: Cells) -> Bools:
    examples, kind = cells.distinct()
    return np.array([text.casefold() not in usual.MISSING for text in examples.texts()], bool)[kind]


def _times(cells: dict[str, Cells], has_fix: Bools) -> Floats | None:
    """nan where a row has none. A time of day is joined to its date, if that has a column."""
    if "time" not in cells or not len(rows := np.flatnonzero(has_fix & _is_given(cells["time"]))):
        return None
    given, times = cells["time"].select(rows), np.full(len(has_fix), np.nan)
    if "date" in cells and ":" in (texts := given.texts())[0][:3]:
        joined = list(map(" ".join, zip(cells["date"].select(rows).texts(), texts, strict=True)))
        given = Cells.of_texts(given.document, given.name, joined, given.line)
    times[rows] = seconds_of(given)
    return times


def _accuracy(cells: Cells | None) -> Floats | None:
    """Receivers write 0 or -1 for unknown."""
    if cells is None:
        return None
    rows, accuracy = np.flatnonzero(_is_given(cells)), np.full(len(cells), np.nan)
    accuracy[rows] = numbers(cells.select(rows))
    return np.where(accuracy > 0, accuracy, np.nan)


def _groups(cells: Cells | None, rows: Int64s) -> dict[str, Int64s]:
    if cells is None:
        return {"1": rows}
    groups: dict[str, list[int]] = {}
    for row, name in zip(rows.tolist(), cells.select(rows).texts(), strict=True):
        groups.setdefault(name, []).append(row)
    cells.document.notes["rows that name no trace, taken as one"] += len(groups.get("", ()))
    return {name: np.array(members) for name, members in groups.items()}


def _trace(
    document: Document,
    name: str,
    rows: Int64s,
    points: Floats,
    times: Floats | None,
    accuracy: Floats | None,
) -> GpsTrace:
    if times is not None and np.isnan(times[rows]).any():
        has_some = not np.isnan(times[rows]).all()
        document.notes["traces that lack some times, matched without any"] += has_some
        times = None
    if times is not None and (np.diff(times[rows]) < 0).any():
        document.notes["traces whose rows were put in the order of time"] += 1
        rows = rows[times[rows].argsort(kind="stable")]
    columns = (None if column is None else column[rows] for column in (times, accuracy))
    return GpsTrace(name, rows, points[rows], *columns)
