"""A graph as most sources give it: edges that may be passable in either direction or both."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph.attributes import street_name
from oracle_core.graph.notes import state
from oracle_core.graph.polylines import Polylines, inner_points
from oracle_core.graph.roads import Shapes, Streets
from oracle_core.support.arrays import Array, Bools, Floats, Int32s

FORWARD, BACKWARD, BOTH = 1, 2, 3
_MOST_TURNS = 1 << 22
_FEW_EDGES = 20  # so few may well be one-way throughout


class Vertices(NamedTuple):
    ids: Array
    coordinates: Floats | None = None
    geographic: bool | None = None
    is_terminal: Bools | None = None  # a path may start or end there, but not pass through


@dataclass
class Edges:
    tail: Int32s  # rows of `Vertices.ids`
    head: Int32s
    weight: Array
    direction: Array | int = FORWARD  # or BACKWARD, or BOTH, or 0 for neither
    reverse_weight: Array | None = None  # if it differs from `weight`
    meters: Array | None = None  # a second metric
    lines: Polylines | None = None  # with their ends
    names: Sequence[str] | None = None
    notes: Counter[str] = field(default_factory=Counter)
    ids: Array | None = None  # the user's, as integers or text; they may repeat
    rule: str = "as the format has it"  # how `direction` was decided
    is_assumed: bool = False  # nothing in the input says so
    is_by_columns: bool = False  # whose words may have been misunderstood
    forbidden_paths: Sequence[Sequence[int]] = ()  # edges that no path takes forward in a row
    faces: Int32s | None = None  # the triangles of a mesh, as rows of three vertices


def two_way(edges: Edges) -> Edges:
    """Each edge in both directions, at the cheaper of its weights."""
    direction, weight, reverse = edges.direction, edges.weight, edges.reverse_weight
    if reverse is not None:
        cheaper = (direction == BACKWARD) | ((direction == BOTH) & (reverse < weight))
        weight = np.where(cheaper, reverse, weight)
    both, rule = np.where(direction, BOTH, 0), "every edge is two-way, as --undirected says"
    edges = replace(edges, weight=weight, reverse_weight=None, direction=both)
    return replace(edges, rule=rule, is_assumed=False, is_by_columns=False)


def without_negative_arcs(edges: Edges) -> Edges:
    backward = edges.weight if edges.reverse_weight is None else edges.reverse_weight
    direction = edges.direction & (FORWARD * (edges.weight >= 0) + BACKWARD * (backward >= 0))
    edges.notes["edges with a negative weight, taken as absent"] += int(
        np.sum(direction != edges.direction)
    )
    return replace(edges, direction=direction)


def state_direction(edges: Edges) -> None:
    direction = np.broadcast_to(edges.direction, len(edges.tail))
    passable, both = int(np.count_nonzero(direction)), int(np.count_nonzero(direction == BOTH))
    remark = ""
    if both == 0 and np.all(direction <= FORWARD):
        rows = slice(None) if passable == len(direction) else direction > 0
        pairs, both = _joined_pairs(edges.tail[rows], edges.head[rows])
        passable, remark = (pairs, ", counting opposite arcs as one") if both else (passable, "")
    one_way = passable - both
    share = f"{100 * one_way / max(passable, 1):.3g}%"
    statement = f"{edges.rule}; {one_way:,} of {passable:,} edges are one-way ({share}){remark}"
    remedy = "if the edges are passable both ways, give --undirected"
    is_doubtful = edges.is_assumed or (edges.is_by_columns and passable >= _FEW_EDGES)
    state(edges.notes, "direction", statement, remedy if is_doubtful else None)


def _joined_pairs(tail: Int32s, head: Int32s) -> tuple[int, int]:
    """How many pairs of vertices have an arc, and how many have one in each direction."""
    low, high = np.minimum(tail, head).astype(np.int64), np.maximum(tail, head)
    keys = np.sort((low << 31 | high) << 1 | (tail > head))
    changes = keys[1:] ^ keys[:-1]
    return int(np.count_nonzero(changes > 1)) + 1, int(np.count_nonzero(changes == 1))


def as_arcs(vertices: Vertices, edges: Edges) -> dict[str, Any]:
    """The arguments of `Graph.from_arcs`, with an arc for each direction that is passable."""
    details: dict[str, Any] = {}
    direction = np.broadcast_to(edges.direction, len(edges.tail))
    along, against = np.flatnonzero(direction & FORWARD), np.flatnonzero(direction & BACKWARD)
    edges.notes["edges passable in neither direction, left out"] += int(np.sum(direction == 0))

    def per_arc(forward: Array, backward: Array | None = None) -> Array:
        return np.concatenate(
            [forward[along], (forward if backward is None else backward)[against]]
        )

    if vertices.coordinates is not None and edges.lines is not None and len(edges.lines.points):
        inner, backward = _shapes(vertices.coordinates, edges, edges.lines)
        shape = np.arange(len(backward), dtype=np.int32)
        shape[backward] = ~shape[backward]
        details["shapes"] = Shapes(inner.first, inner.points, per_arc(shape, ~shape))
    if vertices.coordinates is not None and edges.names is not None:
        details["streets"] = _streets(edges.names, np.concatenate([along, against]))
    if edges.ids is not None:
        details["edge_ids"] = per_arc(edges.ids)
    if edges.meters is not None:
        details.update(secondary=per_arc(edges.meters), secondary_unit="meters")
        details["secondary_resolution"] = 0.1  # it shares 64 bits with the weight
    tail, head = per_arc(edges.tail, edges.head), per_arc(edges.head, edges.tail)
    if edges.forbidden_paths:
        paths = [rows for rows in edges.forbidden_paths if np.all(direction[list(rows)] & FORWARD)]
        details["forbidden_paths"] = [np.searchsorted(along, rows) for rows in paths]
    if vertices.is_terminal is not None:
        details["forbidden_turns"] = _turns_at(vertices.is_terminal, tail, head)
    return details | {
        "source": tail,
        "target": head,
        "weight": per_arc(edges.weight, edges.reverse_weight),
        "ids": vertices.ids,
        "coordinates": vertices.coordinates,
        "by_index": True,
        "geographic": vertices.geographic,
        "notes": edges.notes,
        "faces": edges.faces,
    }


def _turns_at(chosen: Bools, tail: Int32s, head: Int32s) -> Array:
    """Rows of (incoming arc, outgoing arc), for every way through the chosen vertices."""
    incoming, outgoing = np.flatnonzero(chosen[head]), np.argsort(tail, kind="stable")
    degree = np.bincount(tail, minlength=len(chosen))
    first, count = (np.cumsum(degree) - degree)[head[incoming]], degree[head[incoming]]
    if count.sum() > _MOST_TURNS + 16 * len(tail):
        raise InputError(f"its zones have so many links that {count.sum():,} turns would be barred")
    onward = np.repeat(first - (np.cumsum(count) - count), count) + np.arange(count.sum())
    return np.column_stack([np.repeat(incoming, count), outgoing[onward]])


def _shapes(coordinates: Floats, edges: Edges, lines: Polylines) -> tuple[Polylines, Bools]:
    inner, backward, astray = inner_points(lines, coordinates[edges.tail], coordinates[edges.head])
    edges.notes["geometries far from their edge's nodes, drawn straight"] += int(astray.sum())
    return inner, backward


def _streets(name_of_edge: Sequence[str], edge_of_arc: Array) -> Streets | None:
    shown = {text: street_name(text) for text in set(name_of_edge)}
    names = sorted({"", *shown.values()})
    if len(names) == 1:
        return None
    number = {name: index for index, name in enumerate(names)}
    numbers = np.array([number[shown[text]] for text in name_of_edge], np.int32)
    return Streets(names, numbers[edge_of_arc], np.zeros(len(edge_of_arc), np.uint8))
