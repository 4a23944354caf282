"""In which directions each row may be travelled, by the same rules in every container.

The direction is the first of these that there is: what the options say; what the format says;
Overture's rules; OSM's tags; a pair of columns for the mode; a column with a usual name and known
values; the container's default. Modes and `--map` may then close rows.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import BACKWARD, BOTH, FORWARD
from oracle_core.graph.notes import state, warn
from oracle_core.readers.columns import modes, oneway
from oracle_core.readers.columns.modes import Admission, Groups
from oracle_core.readers.columns.osm_tags import osm_access
from oracle_core.readers.columns.overture import overture_access
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.support.arrays import Array, Bools, Int32s

Ends = tuple[Int32s, Int32s]


class Default(NamedTuple):
    """The direction of a row of which no column says otherwise."""

    direction: Array | int
    rule: str
    is_final: bool = False  # the format has its own way to give directions
    groups: Groups | None = None

    @property
    def are_streets(self) -> bool:
        return np.ndim(self.direction) == 0 and self.direction == BOTH


ARCS = Default(FORWARD, "each row is one arc, since no column gives a direction")
STREETS = Default(BOTH, "each line is two-way, since no column gives a direction")


class Passable(NamedTuple):
    direction: Array | int
    rule: str | None  # None if it is the default's
    is_open: Bools | None  # False for the rows that are not part of the network at all
    parts: Mapping[int, list[tuple[float, int]]]  # as in `Admission`
    has_schema: bool  # OSM's or Overture's, which says what every column means


def passable(
    columns: EdgeColumns, default: Default, ends: Ends | None, *, signed: bool
) -> Passable:
    """`ends` are None if the rows have no ids. If `signed`, pgRouting's costs give directions."""
    mapped = oneway.mapped_columns(columns)
    filters = {name: ways for name, ways in mapped.items() if np.any(ways == oneway.OPEN)}
    stated = _stated(columns, {name: mapped[name] for name in mapped if name not in filters})
    is_decided = stated is not None or default.is_final
    with columns.document.blamed(columns.records.line):
        schema = overture_access(columns) or osm_access(columns, are_streets=default.are_streets)
        by_mode = modes.listed_modes(columns, default.groups or {})
        access = by_mode if by_mode and by_mode.is_open is not None else None
        if schema is None and access is None:
            access = modes.columns_by_mode(columns, needs_direction=not is_decided)
        if columns.options.mode and not (schema or access):
            found = usual.listed(columns.names)
            raise InputError(f"--mode needs a column that says who may use an edge, among {found}")
    chosen = stated
    if not is_decided:
        sources = (access, None if signed else schema)
        chosen = next((one for one in sources if one and one.direction is not None), None)
        chosen = chosen or _usual_column(columns, ends, default, signed=signed)
    elif stated is None and not is_from_osmnx(columns.names):
        _warn_of_directions(columns, default.direction)
    if not (schema or access or by_mode):
        _warn_of_modes(columns)
    columns.take("closed by", *filters)
    masks = [one.is_open for one in (schema, access) if one and one.is_open is not None]
    is_open = _all_of(columns, masks + [ways != oneway.CLOSED for ways in filters.values()])
    if chosen is None or chosen.direction is None:
        return Passable(default.direction, None, is_open, {}, schema is not None)
    return Passable(chosen.direction, chosen.rule, is_open, chosen.parts, schema is not None)


def _all_of(columns: EdgeColumns, masks: list[Bools]) -> Bools | None:
    if not masks:
        return None
    is_open: Bools = np.logical_and.reduce(masks)
    if len(is_open) and not is_open.any():
        raise columns.document.error(None, "--mode or --map leaves no edge open")
    if columns.options.mode:
        kept = f"{int(is_open.sum()):,} of {len(is_open):,} rows are open to it"
        state(columns.notes, "mode", f"{columns.options.mode}; {kept}")
    return is_open


def _stated(columns: EdgeColumns, mapped: dict[str, Array]) -> Admission | None:
    options = columns.options
    if (name := columns.choose((), "oneway", options.oneway)) and name not in mapped:
        mapped = mapped | {name: oneway.read_directions(columns, name, is_named=True)}
    if mapped:
        columns.take("direction", *mapped)
        direction = np.bitwise_and.reduce(list(mapped.values()))
        direction = direction & FORWARD if options.directed else direction
        return Admission(None, direction, f"by {usual.listed(mapped)}")
    if options.directed:
        return Admission(None, FORWARD, "each row is one arc, as --directed says")
    return Admission(None, BOTH, "") if options.undirected else None


def _usual_column(
    columns: EdgeColumns, ends: Ends | None, default: Default, *, signed: bool
) -> Admission | None:
    """A column called `oneway` or `directed` must be readable. Others count only if they are."""
    sure = None if signed else columns.choose(usual.ONEWAY, "oneway", None) or _gephi_type(columns)
    likely = [name for name in columns.free(oneway.LIKELY) if name != sure]
    if signed:
        likely = [name for name in likely if not usual.candidates([name], usual.ONEWAY)]
    columns.load([sure, *likely])
    likely = [name for name in likely if _is_direction(columns, name, ends, default)]
    # A yes or no cannot say "against the line", so a column that does say it knows more.
    fuller = [name for name in likely if BACKWARD in oneway.meanings(columns, name, BOTH)]
    if sure and BACKWARD in oneway.meanings(columns, sure, BOTH):
        fuller = []
    name = next(iter(fuller or ([sure] if sure else likely)), None)
    if name is None:
        if not signed:
            _warn_of_directions(columns, default.direction)
        return None
    columns.take("direction", name)
    direction = oneway.read_directions(columns, name)
    _warn_of_directions(columns, direction)
    return Admission(None, direction, f"by {name!r}")


def _gephi_type(columns: EdgeColumns) -> str | None:
    name = columns.first("type")
    first = columns.records.first_row().get(name, "") if name else ""
    return name if first.lower() in ("directed", "undirected") else None


def _is_direction(columns: EdgeColumns, name: str, ends: Ends | None, default: Default) -> bool:
    values, found = columns.values(name), oneway.meanings(columns, name, BOTH)
    if oneway.UNKNOWN in found or not any(values.words) or set(found) == {oneway.CLOSED}:
        return False
    if ends is None or default.are_streets:
        return True
    # In a table of arcs, `direction` may as well tell inbound from outbound, or label the two
    # arcs of a street. Transport models, where 0 means both ways, have an A and a B node.
    is_vague = usual.plain(name) in ("dir", "direction")
    if is_vague and set(values.words) == {"0", "1"} and not columns.first("anode(id)?|ab.+|.+ab"):
        return False
    turned = values.per_row([bool(way & BACKWARD) for way in found])
    return not is_vague or bool(columns.first("anode")) or mirrored_share(ends, turned) < 0.9


def mirrored_share(ends: Ends, rows: Bools | None = None) -> float:
    """The share of these rows, loops apart, for which another row leads the opposite way."""
    tail, head = (column.astype(np.int64) for column in ends)
    asked = tail != head if rows is None else rows & (tail != head)
    if not asked.any():
        return 0.0
    arcs, mirrors = np.sort(tail << 32 | head), np.sort(head[asked] << 32 | tail[asked])
    return float(np.mean(arcs[np.searchsorted(arcs, mirrors).clip(max=len(arcs) - 1)] == mirrors))


def is_from_osmnx(names: list[str]) -> bool:
    """Not by `osm_id`: osm2pgrouting has that, beside a `length` in degrees."""
    return {"osmid", "length"} <= set(map(str.casefold, names))


def _warn_of_directions(columns: EdgeColumns, applied: Array | int) -> None:
    """Of each column that looks like a direction, unless it is empty or agrees."""
    names = columns.free(f"{oneway.LIKELY}|{oneway.POSSIBLE}")
    columns.load(names)
    for name in names:
        values = columns.values(name)
        ways = values.per_row(oneway.meanings(columns, name, BOTH))
        agrees = np.all(ways >= 0) and np.all((ways == BOTH) == (np.asarray(applied) == BOTH))
        if any(values.words) and not agrees:
            is_readable = np.all(ways >= 0)
            advice = f"give --oneway '{name}'" if is_readable else oneway.map_advice(columns, name)
            cause = f"the column {name!r} looks like a direction, and was not applied"
            warn(columns.notes, f"{cause}; if it is one, {advice}")


def _warn_of_modes(columns: EdgeColumns) -> None:
    names = columns.free(modes.POSSIBLE)
    columns.load(names)
    if varied := [name for name in names if 1 < len(set(columns.values(name).words)) < 30]:
        cause = f"{usual.listed(varied)} may say who can use an edge, and was not applied"
        warn(columns.notes, f"{cause}; give --mode, or --map '{varied[0]}:VALUE=closed'")
