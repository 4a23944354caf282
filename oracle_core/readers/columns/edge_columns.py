"""What the named values of edges mean, in tables, GraphML and GeoJSON alike."""

import re
from typing import NamedTuple

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph import attributes as usual
from oracle_core.graph.attributes import choose, plain
from oracle_core.graph.edges import BACKWARD, FORWARD, Edges
from oracle_core.graph.polylines import Polylines, polylines_of
from oracle_core.graph.well_known import parse_linestring
from oracle_core.readers.columns.oneway import read_directions
from oracle_core.readers.read_options import Options
from oracle_core.readers.text.cells import Cells, Records
from oracle_core.readers.text.numbers import is_number, numbers
from oracle_core.support.arrays import Array, Int32s

_NEVER_WEIGHTS = re.compile(r"(.*id|key|[xy][12]|name|label|unnamed\d*|index|)")


class EdgeColumns(NamedTuple):
    """The name of the column that has each role."""

    weight: str | None = None
    reverse_weight: str | None = None
    cost: str | None = None  # with reverse_cost, the pair whose signs say which directions exist
    reverse_cost: str | None = None
    oneway: str | None = None
    geometry: str | None = None
    name: str | None = None
    meters: str | None = None

    @property
    def used(self) -> list[str]:
        return [name for name in self if name is not None]


def choose_edge_columns(names: list[str], weight: str | None, options: Options) -> EdgeColumns:
    reverse = choose(names, _reverse_of(weight), "reverse-weight", options.reverse_weight)
    if reverse is not None and weight is None:
        raise InputError(f"{reverse!r} needs a column for the forward direction; give --weight")
    signs = (weight, reverse)
    if reverse is None:
        signs = (first_of(names, ("cost",)), first_of(names, _reverse_of("cost")))
    settled = options.undirected or all(signs)
    return EdgeColumns(
        weight,
        reverse,
        *(signs if all(signs) else (None, None)),
        oneway=choose(names, () if settled else usual.ONEWAY, "oneway", options.oneway),
        geometry=first_of(names, usual.GEOMETRY),
        name=first_of(names, usual.NAME),
    )


def first_of(names: list[str], patterns: tuple[str, ...]) -> str | None:
    return next(iter(usual.candidates(names, patterns)), None)


def is_from_osmnx(names: list[str]) -> bool:
    """Not by `osm_id`: osm2pgrouting has that, beside a `length` in degrees."""
    return {"osmid", "length"} <= set(map(str.casefold, names))


def _reverse_of(weight: str | None) -> tuple[str, ...]:
    name = re.escape(plain(weight or ""))
    return (f"(reverse|rev|r){name}|{name}reverse",) if name else ()


def choose_weight(records: Records, options: Options, taken: list[str]) -> str | None:
    """None if every edge is to count as 1. `taken` names the columns that have other roles."""
    if options.unweighted:
        return None
    names = [name for name in records.names if options.weight or name not in taken]
    weight = usual.choose_weight(names, options.weight)
    if weight is not None:
        return weight
    others = [*taken, options.oneway, *usual.candidates(names, usual.ONEWAY)]
    numeric = [
        name
        for name, value in records.first_row().items()
        if name not in others and not _NEVER_WEIGHTS.fullmatch(plain(name))
        if is_number(value) or not value
    ]
    if numeric:
        raise InputError(
            f"nothing has a weight's usual name; choose --weight from {usual.listed(numeric)}, "
            "or give --unweighted"
        )
    records.document.notes["files without weights, where each edge counts as 1"] += 1
    return None


def read_edges(
    columns: EdgeColumns,
    cells: dict[str, Cells],
    ends: tuple[Int32s, Int32s],
    direction: Array | int,
) -> Edges:
    """`direction` holds where no column says otherwise."""
    numeric = {*columns[:4], columns.meters}
    values = {name: numbers(cells[name]) for name in columns.used if name in numeric}
    edges = Edges(*ends, values[columns.weight] if columns.weight else np.ones_like(ends[0]))
    edges.reverse_weight = values.get(columns.reverse_weight or "")
    edges.direction = direction
    if columns.cost and columns.reverse_cost:
        forward, backward = values[columns.cost] >= 0, values[columns.reverse_cost] >= 0
        edges.direction = FORWARD * forward + BACKWARD * backward
    elif plain(columns.weight or "") == "cost":
        phrase = "negative costs, kept as weights since there is no reverse_cost"
        edges.notes[phrase] += int(np.sum(edges.weight < 0))
    if columns.oneway:
        stated = read_directions(cells[columns.oneway], edges.notes)
        edges.direction = stated & edges.direction if columns.cost else stated
    if columns.meters:
        edges.meters = values[columns.meters]
        cells[columns.meters].refuse(edges.meters < 0, "is negative")
    if columns.name:
        examples, kind = cells[columns.name].distinct()
        edges.names = np.array(examples.texts(), object)[kind].tolist()
    if columns.geometry:
        edges.lines = read_lines(cells[columns.geometry].texts(), edges)
    return edges


def read_lines(texts: list[str], edges: Edges) -> Polylines:
    lines = polylines_of([parse_linestring(text) for text in texts])
    undrawn = np.flatnonzero(lines.sizes == 0)
    unread = sum(texts[row].casefold() not in usual.MISSING for row in undrawn)
    edges.notes["geometries that are not one line in WKT or WKB, drawn straight"] += unread
    return lines
