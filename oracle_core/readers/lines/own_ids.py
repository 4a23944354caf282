"""The ids that a layer's rows give their ends, if they can be trusted."""

from itertools import islice, product
from typing import NamedTuple

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import Vertices
from oracle_core.graph.notes import state, warn
from oracle_core.graph.polylines import place_numbers
from oracle_core.readers.columns.edge_rows import choose_ends
from oracle_core.readers.columns.end_points import ends_of_lines
from oracle_core.readers.columns.nodes import join
from oracle_core.readers.columns.passability import is_from_osmnx
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.lines.geometries import Geometries
from oracle_core.readers.lines.ruler import Ruler
from oracle_core.support.arrays import Floats, Int32s

_FARTHEST = 30  # metres between the ends of one id: models draw lanes and junctions loosely
_MOST_ASTRAY = 0.05


class OwnIds(NamedTuple):
    names: list[str]  # of the two columns
    vertices: Vertices
    tail: Int32s
    head: Int32s


def named_ids(columns: EdgeColumns) -> OwnIds:
    if columns.options.tolerance is not None or columns.options.level:
        raise OptionError("--tolerance and --level are for lines without ids for their ends")
    return _ids(columns, choose_ends(columns))


def usual_ids(
    columns: EdgeColumns, geometries: Geometries, ruler: Ruler, *, wanted: bool
) -> OwnIds | None:
    """Columns with usual names, if they are `wanted` and agree with where the lines end."""
    ends = (usual.candidates(columns.names, patterns) for patterns in (usual.SOURCE, usual.TARGET))
    pairs = [list(pair) for pair in islice(product(*ends), 9)]
    if ["from", "to"] in pairs and is_from_osmnx(columns.names):
        pairs = [["from", "to"]]
    for names in pairs if wanted else []:
        notes = columns.notes.copy()
        try:
            if _agree(found := _ids(columns, names), geometries, ruler, columns):
                return found
        except InputError:
            pass
        columns.notes &= notes  # without what was noted of these ids
    statement = "numbered afresh, from 0, as they first appear"
    if pairs:
        statement += f"; {_flags(pairs[-1])} would keep the file's own ids"
    if pairs and wanted:
        cause = f"{usual.listed(pairs[-1])} do not tell which lines meet, and were not applied"
        warn(columns.notes, f"{cause}; if they are the ids of the ends, give {_flags(pairs[-1])}")
    state(columns.notes, "vertex ids", statement)
    return None


def _flags(names: list[str]) -> str:
    return "--source {!r} --target {!r}".format(*names)


def _ids(columns: EdgeColumns, names: list[str]) -> OwnIds:
    return OwnIds(names, *join(columns[names[0]], columns[names[1]], None))


def _agree(found: OwnIds, geometries: Geometries, ruler: Ruler, columns: EdgeColumns) -> bool:
    """Whether each id has one place, and the lines that meet mostly share an id.

    An id in several places, such as a 0 for those that are missing, would be a shortcut. It is
    put up with only if the lines do not meet by themselves.
    """
    vertex, points = ends_of_lines(found.tail, found.head, geometries.by_row())
    ids, first, inverse = np.unique(vertex, return_index=True, return_inverse=True)
    gap = np.hypot(*(points - points[first][inverse]).T)
    starts, ends = np.split(points, 2)
    slack = np.median(np.hypot(*(starts - ends).T)) / 2
    slack = min(slack, _FARTHEST / ruler.unit_meters) if ruler.unit_meters else slack
    astray, places = int(np.sum(gap > slack)), place_numbers(points).max() + 1
    lines_meet = places <= len(ids) + astray
    if len(ids) > 1.25 * places or astray > (0 if lines_meet else _MOST_ASTRAY * len(gap)):
        return False
    cause = f"{usual.listed(found.names)} join some lines that end far from each other"
    warn(columns.notes, f"{cause}; --tolerance METERS joins them by where they lie", astray)
    return True


def twin_share(found: OwnIds, length: Floats) -> float:
    """The share of the rows that have a row as long, which leads the opposite way."""
    pair = np.minimum(found.tail, found.head).astype(np.int64) << 32
    pair |= np.maximum(found.tail, found.head)
    order = np.lexsort((length, pair))
    is_twin = (np.diff(pair[order]) == 0) & np.diff((found.tail > found.head)[order])
    is_twin &= np.diff(length[order]) <= 0.02 * length[order[1:]]
    return 2 * float(is_twin.sum()) / len(order)
