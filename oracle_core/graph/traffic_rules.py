"""What a route may do from one arc to the next, and what that costs. Arcs are row numbers."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph.columns import as_column, index_column, number_column, two_columns
from oracle_core.support.arrays import Array, Bools, Int32s


class TurnCosts(NamedTuple):
    """Going from arc `incoming[t]` onto arc `outgoing[t]` adds `weight[t]` to a route."""

    incoming: Int32s
    outgoing: Int32s
    weight: Array
    secondary: Array | None = None

    def rows(self, chosen: Array) -> Self:
        secondary = None if self.secondary is None else self.secondary[chosen]
        columns = (self.incoming[chosen], self.outgoing[chosen], self.weight[chosen])
        return type(self)(*columns, secondary)


class ArcPaths(NamedTuple):
    """Path p is `arc[first[p]:first[p + 1]]`."""

    first: Int32s
    arc: Int32s

    def tuples(self) -> list[tuple[int, ...]]:
        arcs, first = self.arc.tolist(), self.first.tolist()
        return [tuple(arcs[start:stop]) for start, stop in pairwise(first)]


class TrafficRules(NamedTuple):
    forbidden_turns: Int32s  # (count, 2)
    turn_costs: TurnCosts  # none is free, infinite or listed twice
    forbidden_paths: ArcPaths
    access_only: Bools  # per arc; empty if none is

    @property
    def is_empty(self) -> bool:
        listed = (self.forbidden_turns, self.turn_costs.weight, self.forbidden_paths.arc)
        return not any(map(len, (*listed, self.access_only)))

    def renumbered(self, order: Array) -> Self:
        """For the arcs in another order, in which arc a is the old arc `order[a]`."""
        new = np.empty(len(order), np.int32)
        new[order] = np.arange(len(order))
        costs, paths = self.turn_costs, self.forbidden_paths
        return type(self)(
            new[self.forbidden_turns],
            costs._replace(incoming=new[costs.incoming], outgoing=new[costs.outgoing]),
            paths._replace(arc=new[paths.arc]),
            self.access_only[order[: len(self.access_only)]],
        )


def traffic_rules(
    tail: Int32s, head: Int32s, forbidden_turns: Any, turn_costs: Any, paths: Any, access_only: Any
) -> TrafficRules:
    """Checks what `Graph.from_arcs` was given."""
    table = two_columns([] if forbidden_turns is None else forbidden_turns, "forbidden_turns")
    forbidden = index_column(table.ravel(), "forbidden_turns", len(tail)).reshape(-1, 2)
    _require_turns("forbidden_turns", tail, head, *forbidden.T)
    costs, barred = _turn_costs(turn_costs, tail, head)
    return TrafficRules(
        np.concatenate([forbidden, barred]),
        costs,
        _arc_paths([] if paths is None else paths, tail, head),
        _access_only(access_only, len(tail)),
    )


def turn_keys(incoming: Array, outgoing: Array) -> Array:
    """One integer per turn. It is what a row of two int32s reads as, so rows can be searched."""
    return np.asarray((outgoing.astype(np.int64) << 32) | incoming)


def _require_turns(
    name: str,
    tail: Int32s,
    head: Int32s,
    incoming: Int32s,
    outgoing: Int32s,
    row: Array | None = None,
) -> None:
    apart = np.flatnonzero(head[incoming] != tail[outgoing])
    if len(apart):
        at = apart[0]
        place, kind = (at, "turn") if row is None else (row[at], "path")
        raise InputError(
            f"{name}[{place}] is not a {kind}: "
            f"arc {outgoing[at]} does not start where arc {incoming[at]} ends"
        )


def _turn_costs(given: Any, tail: Int32s, head: Int32s) -> tuple[TurnCosts, Int32s]:
    """Also the turns whose weight is infinite."""
    given = given if isinstance(given, TurnCosts) else _columns_of([] if given is None else given)
    weight = as_column(given.weight, "turn_costs.weight")
    barred = np.asarray(weight == np.inf)
    costs = TurnCosts(
        index_column(given.incoming, "turn_costs", len(tail)),
        index_column(given.outgoing, "turn_costs", len(tail)),
        number_column(np.where(barred, 0, weight) if barred.any() else weight, "turn_costs.weight"),
        None if given.secondary is None else number_column(given.secondary, "turn_costs.secondary"),
    )
    if len({len(column) for column in costs if column is not None}) > 1:
        raise InputError("the columns of turn_costs differ in length")
    _require_turns("turn_costs", tail, head, costs.incoming, costs.outgoing)
    keys = np.sort(turn_keys(costs.incoming, costs.outgoing))
    for key in keys[1:][keys[1:] == keys[:-1]][:1].tolist():
        raise InputError(f"turn_costs has arc {key & 0xFFFFFFFF} to arc {key >> 32} twice")
    paid = costs.weight != 0
    if costs.secondary is not None:
        if np.any(costs.secondary < 0):
            raise InputError(f"turn_costs.secondary[{np.argmax(costs.secondary < 0)}] is negative")
        paid |= costs.secondary != 0
    forbidden = np.column_stack([costs.incoming[barred], costs.outgoing[barred]])
    return costs.rows(paid & ~barred), forbidden


def _columns_of(rows: Any) -> TurnCosts:
    try:
        table = np.array(rows, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        table = None
    if table is None or (table.shape != (0,) and table.shape[1:] not in ((3,), (4,))):
        raise InputError(
            "turn_costs must be rows of incoming arc, outgoing arc, weight and perhaps secondary"
        )
    return TurnCosts(*(table.T if table.ndim == 2 else np.empty((3, 0), np.int64)))


def _arc_paths(given: Any, tail: Int32s, head: Int32s) -> ArcPaths:
    if not isinstance(given, Iterable):
        raise InputError(f"forbidden_paths must be a sequence, not {type(given).__name__}")
    paths = [
        index_column(path, f"forbidden_paths[{row}]", len(tail))
        for row, path in enumerate(given.tuples() if isinstance(given, ArcPaths) else given)
    ]
    length = np.array([len(path) for path in paths], np.int64)
    if np.any(length < 2):
        raise InputError(f"forbidden_paths[{np.argmax(length < 2)}] has fewer than two arcs")
    arc, row = np.concatenate([np.empty(0, np.int32), *paths]), np.arange(len(paths)).repeat(length)
    step = np.flatnonzero(row[1:] == row[:-1])
    _require_turns("forbidden_paths", tail, head, arc[step], arc[step + 1], row[step])
    return ArcPaths(np.append(0, np.cumsum(length)).astype(np.int32), arc)


def _access_only(given: Any, arc_count: int) -> Bools:
    if given is None:
        return np.empty(0, np.bool_)
    flags = as_column(given, "access_only")
    if len(flags) not in (0, arc_count) or not ((flags == 0) | (flags == 1)).all():
        raise InputError(f"access_only must hold True or False for each of the {arc_count} arcs")
    return flags.astype(np.bool_)[: arc_count * bool(flags.any())]
