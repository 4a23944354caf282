"""What the named values of edges mean, in tables, GraphML and layers of lines alike."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph import attributes as usual
from oracle_core.graph.attributes import plain
from oracle_core.graph.edges import BACKWARD, BOTH, FORWARD, Edges
from oracle_core.graph.notes import state, warn
from oracle_core.readers.columns import suspects
from oracle_core.readers.columns.direction_words import LIKELY
from oracle_core.readers.columns.labels import read_edge_ids, read_names
from oracle_core.readers.columns.passability import Default, Ends, Passable, is_from_osmnx, passable
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.text.numbers import is_number, numbers
from oracle_core.support.arrays import Array, Bools

_NEVER_WEIGHTS = re.compile(r"(.*id|key|[xy][12]|name|label|unnamed\d*|index|)")
_OPPOSITES = {"ab": "ba", "ft": "tf", "forward": "backward", "fwd": "bwd", "fw": "bw"}
_OSM2PO_CLOSED = 1_000_000


class Weights(NamedTuple):
    """The name of the column that has each role."""

    forward: str | None = None
    backward: str | None = None
    # The pair whose signs say which directions exist: the two above, or cost and reverse_cost.
    signs: tuple[str, str] | None = None


def choose_weight(columns: EdgeColumns) -> str | None:
    """None if every edge is to count as 1."""
    options, records = columns.options, columns.records
    if options.unweighted:
        return None
    names = columns.names if options.weight else columns.free(".*")
    with columns.document.blamed(records.line):
        if (weight := usual.choose_weight(names, options.weight)) is not None:
            return weight
        others = [options.oneway, *usual.candidates(names, ["|".join(_directions())])]
        numeric = [
            name
            for name, value in records.first_row().items()
            if name in names and name not in others and not _NEVER_WEIGHTS.fullmatch(plain(name))
            if is_number(value) or not value
        ]
        advice = "; --metric length measures the lines" if "geometry" in columns.used else ""
        if numeric:
            raise InputError(
                f"nothing has a weight's usual name; choose --weight from {usual.listed(numeric)}, "
                f"or give --unweighted{advice}"
            )
    if advice:
        warn(columns.notes, f"no column is a weight, so distances count edges{advice}")
    columns.notes["files without weights, where each edge counts as 1"] += 1
    return None


def _directions() -> list[str]:
    return [*usual.ONEWAY, LIKELY]


def with_reverse(columns: EdgeColumns, weight: str | None) -> Weights:
    options = columns.options
    if options.directed:
        columns.take("weight", weight)
        return Weights(weight)
    reverse = columns.choose(_reverse_of(weight), "reverse-weight", options.reverse_weight)
    if reverse is not None and weight is None:
        cause = f"{reverse!r} needs a column for the forward direction; give --weight"
        raise columns.document.error(columns.records.line, cause)
    columns.take("weight", weight)
    columns.take("weight backward", reverse)
    along, against = weight, reverse
    if reverse is None:
        along, against = columns.first("cost"), columns.first(*_reverse_of("cost"))
    return Weights(weight, reverse, (along, against) if along and against else None)


def _reverse_of(weight: str | None) -> tuple[str, ...]:
    """Patterns for the name of the same weight in the other direction."""
    if not (name := re.escape(plain(weight or ""))):
        return ()
    others = [f"{name}(rev|back|backward|bwd)|(back|backward){name}"]
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", weight or "")
    for place in (0, -1) if len(words) > 1 else ():
        if opposite := _OPPOSITES.get(words[place].lower()):
            swapped = words.copy()
            swapped[place] = opposite
            others.append(plain("".join(swapped)))
    return f"(reverse|rev|r){name}|{name}reverse", "|".join(others)


def needed_columns(columns: EdgeColumns, weights: Weights) -> list[str | None]:
    """Those that `read_edges` is sure to read, so that one pass can get them with the ends."""
    likely = "|".join([*_directions(), *usual.EDGE_ID])
    return [weights.forward, weights.backward, *(weights.signs or ()), *columns.free(likely)]


def read_edges(
    columns: EdgeColumns, weights: Weights, default: Default, ends: Ends | int, *, has_map: bool
) -> tuple[Edges, Passable]:
    """Each row as an edge. `ends` is the number of rows if they have no ids.

    Street names are read only if the graph `has_map`, since they are of no use without.
    """
    columns.load(needed_columns(columns, weights))
    known = None if isinstance(ends, int) else ends
    tail, head = (np.zeros(ends, np.int32),) * 2 if isinstance(ends, int) else ends
    # pgRouting's signs outweigh a `oneway` beside them, which its tools keep as a mere label.
    signed = bool(weights.signs and re.search("^r|reverse", plain(weights.signs[1])))
    rows = passable(columns, default, known, signed=signed)
    direction, rule = rows.direction, rows.rule
    if weights.signs and rule is None:
        direction = BOTH
    if rows.is_open is not None:
        direction = direction * rows.is_open
    edges = Edges(tail, head, np.ones_like(tail), direction, notes=columns.notes)
    _read_weights(columns, weights, edges)
    if weights.signs:
        by_signs = f"by the signs of {usual.listed(weights.signs)}"
        rule = f"{rule}, and {by_signs}" if rule else by_signs
    edges.rule = rule or default.rule
    edges.is_assumed = rule is None and not default.is_final
    edges.is_by_columns = "direction" in columns.used
    edges.names = read_names(columns) if has_map else None
    edges.ids = read_edge_ids(columns)
    if weights.forward is None:
        state(columns.notes, "weight", "1 for every edge")
    if not (columns.options.undirected or (default.is_final and is_from_osmnx(columns.names))):
        kinds = {"has_schema": rows.has_schema, "signed": signed}
        suspects.warn_of_directions(columns, edges.direction, **kinds)
        suspects.warn_of_two_way_flags(columns)
    suspects.warn_of_connectors(columns)
    return edges, rows


def _read_weights(columns: EdgeColumns, weights: Weights, edges: Edges) -> None:
    """A row needs a number only for the directions in which it is passable."""
    direction = np.broadcast_to(edges.direction, len(edges.tail))
    read: dict[str, Array] = {}
    if weights.signs:
        columns.take("signs", *(name for name in weights.signs if name not in weights[:2]))
        for name, side in zip(weights.signs, (FORWARD, BACKWARD), strict=True):
            read[name] = _numbers_where(columns, name, direction & side > 0)
        along, against = _existing(columns, [read[name] for name in weights.signs])
        edges.direction = direction = direction & (FORWARD * along + BACKWARD * against)
    if weights.forward in read and weights.backward:
        edges.weight, edges.reverse_weight = read[weights.forward], read[weights.backward]
    elif weights.forward:
        needed = None if np.ndim(edges.direction) == 0 else direction > 0
        edges.weight = _numbers_where(columns, weights.forward, needed)


def _numbers_where(columns: EdgeColumns, name: str, needed: Bools | None) -> Array:
    if needed is None or needed.all():
        return numbers(columns[name])
    found = numbers(columns[name].select(np.flatnonzero(needed)))
    values = np.zeros(len(needed), found.dtype)
    values[needed] = found
    return values


def _existing(columns: EdgeColumns, costs: Sequence[Array]) -> list[Bools]:
    """For each direction, whether its cost is one, and not a mark that there is no passage."""
    keep = columns.options.negative == "keep"
    exists = [np.ones(len(cost), bool) if keep else cost >= 0 for cost in costs]
    largest = max(cost.max(initial=0) for cost in costs)
    usual_most = max(cost.max(initial=0, where=cost < largest) for cost in costs)
    count = sum(int(np.sum(cost == largest)) for cost in costs)
    if largest == _OSM2PO_CLOSED and usual_most < largest / 10:
        columns.notes["costs of 1000000, which close their direction as in osm2po"] += count
        return [open & (cost < largest) for open, cost in zip(exists, costs, strict=True)]
    if largest > 100 * usual_most > 0 and re.fullmatch(r"9{4,}|10{4,}", f"{largest:.0f}"):
        advice = "if it marks a closed direction, replace it by -1"
        warn(columns.notes, f"the cost {largest:.0f} was taken as a real one; {advice}", count)
    return exists
