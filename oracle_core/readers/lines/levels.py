"""The level of each point of a layer. Lines join only where their levels are the same."""

import re

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.graph.attributes import listed, plain
from oracle_core.graph.notes import warn
from oracle_core.graph.polylines import place_numbers
from oracle_core.readers.columns.overture import objects_in
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.columns.suspects import varied
from oracle_core.readers.lines.geometries import Geometries
from oracle_core.readers.lines.ruler import Ruler
from oracle_core.support.arrays import Int64s

_LEVEL = "(z?lev(el)?|z?lvl|elev(ation)?|z|gradesep(aration)?)(c|co|cod|code)?"
_FROM = f"(f|fr|frm|from|start|begin|ref){_LEVEL}|(node)?{_LEVEL}(f|from)"
_TO = f"(t|to|end|nref){_LEVEL}|(node)?{_LEVEL}(t|to)"
_WHOLE_LINE = (
    "z(level|lev|lvl)|gradesep(aration)?|(vertical|relative)level"  # `level` may be a class
)
_POSSIBLE = f"{_FROM}|{_TO}|(?!z$){_LEVEL}|layer|floor|zorder|(is)?(bridge|tunnel)|overpass|niveau"
_CODE = re.compile(r"-?\d{1,2}|\D?")  # a small number or a letter, and not a measured height
_SLACK = 0.01  # of a segment's length: Overture measures on the ellipsoid


def read_levels(
    columns: EdgeColumns, geometries: Geometries, ruler: Ruler, *, has_schema: bool
) -> Int64s | None:
    """OSM's `layer` is not such a level: its ways join wherever they share a node."""
    names = _named(columns) or _usual(columns)
    if not names and has_schema:
        connectors = columns.first("connectors")
        return _at_connectors(columns, connectors, geometries, ruler) if connectors else None
    if not names:
        if suspects := varied(columns, _POSSIBLE):
            cause = f"{listed(suspects)} may give levels, and was not applied"
            advice = f"if overpasses share points with roads, give --level '{suspects[0]}'"
            warn(columns.notes, f"{cause}; {advice}")
        return None
    columns.take("level", *names)
    number: dict[str, int] = {}
    start, end = (
        values.per_row([number.setdefault(word or "0", len(number)) for word in values.words])
        for values in map(columns.values, (names[0], names[-1]))
    )
    row = geometries.owner[geometries.line_of_point]
    first = geometries.by_row().first
    is_early = 2 * np.arange(len(row)) < first[row] + first[row + 1]
    level = np.where(is_early, start[row], end[row])
    return level if len(names) == 2 else _where_lines_cross(geometries, level)


def _named(columns: EdgeColumns) -> list[str]:
    wanted = columns.options.level
    parts = [wanted] if wanted in columns.names else wanted.split(",") if wanted else []
    if len(parts) > 2:
        raise OptionError("--level names one column, or two as FROM,TO")
    return [str(columns.choose((), "level", part)) for part in parts]


def _usual(columns: EdgeColumns) -> list[str]:
    names = [*columns.free(_FROM)[:1], *columns.free(_TO)[:1]]
    names = names if len(names) == 2 else columns.free(_WHOLE_LINE)[:1]
    if not names:
        return []
    columns.load(names)
    words = {word for name in names for word in columns.values(name).words}
    is_height = re.search("elev|z$", plain(names[0])) and len(words) > 12
    return names if all(map(_CODE.fullmatch, words)) and not is_height else []


def _where_lines_cross(geometries: Geometries, level: Int64s) -> Int64s:
    """With one level for a whole line, a bridge must still join the road at its foot.

    So levels count only at a point that two of them pass through.
    """
    place = place_numbers(geometries.points)
    _, example, kind = np.unique(place << 32 | level, return_index=True, return_inverse=True)
    arms = np.full(len(level), 2)
    arms[geometries.first[:-1]] = arms[geometries.first[1:] - 1] = 1
    passing = np.bincount(place[example], np.bincount(kind, arms) >= 2)
    return np.where(passing[place] >= 2, level, -1)


def _at_connectors(columns: EdgeColumns, name: str, geometries: Geometries, ruler: Ruler) -> Int64s:
    """Overture's segments join only at their connectors. Other points get levels of their own."""
    columns.take("junctions", name)
    listed_at = [[one.get("at") or 0 for one in found] for found in objects_in(columns, name)]
    kinds = columns.values(name).kind.tolist()
    keys = np.sort([2 * row + at for row, kind in enumerate(kinds) for at in listed_at[kind]])
    row, first = geometries.owner[geometries.line_of_point], geometries.by_row().first
    along = np.append(0, np.cumsum(ruler.steps(geometries.points[:, :2])))
    start, end = along[first[row]], along[first[row + 1] - 1]
    key = 2 * row + (along - start) / np.maximum(end - start, 1e-9)
    is_connector = np.searchsorted(keys, key - _SLACK) < np.searchsorted(keys, key + _SLACK)
    is_connector[geometries.first[:-1]] = is_connector[geometries.first[1:] - 1] = True
    return np.where(is_connector, 0, 1 + np.arange(len(row)))
