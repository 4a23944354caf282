"""In which directions each row may be travelled, by the same rules in every container.

The direction is the first of these that there is: what the options say; what the format says;
a pair of columns for the mode; a column with a usual name and known values; Overture's rules or
OSM's tags; the container's default. Modes and `--map` may then close rows.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import BACKWARD, BOTH, FORWARD
from oracle_core.graph.notes import state
from oracle_core.readers.columns import modes, oneway, suspects
from oracle_core.readers.columns.direction_words import CLOSED, LIKELY, UNKNOWN
from oracle_core.readers.columns.modes import Admission, Groups
from oracle_core.readers.columns.osm_tags import TAGS_ROLE, osm_access
from oracle_core.readers.columns.overture import overture_access
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.columns.value_maps import OPEN, mapped_columns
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
    mapped = mapped_columns(columns)
    filters = {name: ways for name, ways in mapped.items() if np.isin(ways, (OPEN, CLOSED)).all()}
    columns.take("closed by", *filters)
    chosen = _stated(columns, {name: mapped[name] for name in mapped if name not in filters})
    is_decided = chosen is not None or default.is_final
    with columns.document.blamed(columns.records.line):
        schema, by_mode = _admissions(columns, default, ends, needs_direction=not is_decided)
    if not is_decided:
        by_tags = None if signed else _if_directed(schema)
        usual_name = None if signed or by_tags else _sure_column(columns)
        chosen = (
            _if_directed(by_mode) or _usual_column(columns, usual_name, ends, default) or by_tags
        )
    if chosen is not schema and not columns.options.mode and ends is not None:
        columns.roles.pop(TAGS_ROLE, None)
    masks = [one.is_open for one in (schema, by_mode) if one and one.is_open is not None]
    is_open = _all_of(columns, masks + [ways != CLOSED for ways in filters.values()])
    if chosen is None or chosen.direction is None:
        return Passable(default.direction, None, is_open, {}, schema is not None)
    return Passable(chosen.direction, chosen.rule, is_open, chosen.parts, schema is not None)


def _admissions(
    columns: EdgeColumns, default: Default, ends: Ends | None, *, needs_direction: bool
) -> tuple[Admission | None, Admission | None]:
    """What Overture's or OSM's schema says, and what the columns about modes say."""
    schema = overture_access(columns) or osm_access(
        columns, are_streets=default.are_streets, is_network=ends is not None
    )
    listed = modes.listed_modes(columns, default.groups or {})
    by_mode = listed if listed and listed.is_open is not None else None
    if schema is None and by_mode is None:
        by_mode = modes.columns_by_mode(columns, needs_direction)
    if columns.options.mode and not (schema or by_mode):
        found = usual.listed(columns.names)
        raise InputError(f"--mode needs a column that says who may use an edge, among {found}")
    if not (schema or by_mode or listed):
        suspects.warn_of_modes(columns)
    return schema, by_mode


def _if_directed(admission: Admission | None) -> Admission | None:
    return admission if admission and admission.direction is not None else None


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


def _sure_column(columns: EdgeColumns) -> str | None:
    """One that must be readable: `oneway`, `directed`, or Gephi's `Type`."""
    if name := columns.choose(usual.ONEWAY, "oneway", None):
        return name
    name = columns.first("type")
    first = columns.records.first_row().get(name, "") if name else ""
    return name if first.lower() in ("directed", "undirected") else None


def _usual_column(
    columns: EdgeColumns, sure: str | None, ends: Ends | None, default: Default
) -> Admission | None:
    """Columns other than the `sure` one count only if all their values are known."""
    names = [
        name for name in columns.free(LIKELY) if not usual.candidates([name], usual.ONEWAY[:1])
    ]
    names += columns.free(usual.ONEWAY[1]) if TAGS_ROLE in columns.roles else []
    columns.load([sure, *names])
    names = [name for name in names if _is_direction(columns, name, ends, default)]

    def knowledge(name: str) -> tuple[bool, bool, bool]:
        """A yes or no cannot say "against the line", so a column that does say it knows more."""
        found = oneway.meanings(columns, name)
        return BACKWARD in found, name == sure, FORWARD in found

    name = max([sure, *names] if sure else names, key=knowledge, default=None)
    if name is None:
        return None
    columns.take("direction", name)
    return Admission(None, oneway.read_directions(columns, name), f"by {name!r}")


def _is_direction(columns: EdgeColumns, name: str, ends: Ends | None, default: Default) -> bool:
    values, found = columns.values(name), oneway.meanings(columns, name)
    if UNKNOWN in found or not any(values.words) or set(found) == {CLOSED}:
        return False
    label = usual.plain(name)
    if label == "direction" and TAGS_ROLE in columns.roles and "" in values.words:
        return False  # OSM's own key, which is about signs and slopes
    if label == "traffic" and all(word.lstrip("-").isdigit() for word in values.words if word):
        return False
    if ends is None or default.are_streets or label not in ("dir", "direction"):
        return True
    # In a table of arcs, `direction` may as well tell inbound from outbound, or label the two
    # arcs of a street. Transport models, where 0 means both ways, have an A and a B node.
    if BOTH in found and columns.first("anode(id)?|ab.+|.+ab"):
        return True
    turned = values.per_row([bool(way & BACKWARD) for way in found])
    return set(values.words) != {"0", "1"} and mirrored_share(ends, turned) < 0.5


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
