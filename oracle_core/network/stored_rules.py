"""The traffic rules as the oracle file keeps them: by stored arc, and in ticks."""

from collections.abc import Mapping
from functools import cached_property
from typing import Self

import numpy as np

from oracle_core.graph.traffic_rules import ArcPaths, TrafficRules, TurnCosts, turn_keys
from oracle_core.network.links import row_of
from oracle_core.support.arrays import Array, Bools, Int32s, Int64s, frozen

_NO_TURNS, _NOTHING = frozen(np.empty((0, 2), np.int32)), frozen(np.empty(0, np.int32))

# Each section, as a file of format 1 is taken to have it. Turns are sorted by `turn_keys`.
_SECTIONS: dict[str, Array] = {
    "forbidden_turns": _NO_TURNS,
    "costed_turns": _NO_TURNS,
    "turn_weight": _NOTHING,
    "turn_secondary": _NOTHING,  # empty if all are zero
    "path_first": frozen(np.zeros(1, np.int32)),
    "path_arc": _NOTHING,
    "access_only": _NOTHING,  # the arcs that are
}


class StoredRules:
    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.sections = {name: arrays.get(name, absent) for name, absent in _SECTIONS.items()}
        self.forbidden_turns: Int32s = arrays["forbidden_turns"]

    @classmethod
    def of(cls, rules: TrafficRules) -> Self:
        """The turn costs are in ticks."""
        costs = rules.turn_costs
        costs = costs.rows(np.argsort(turn_keys(costs.incoming, costs.outgoing)))
        secondary = _NOTHING if costs.secondary is None else costs.secondary
        sections = {
            "forbidden_turns": rules.forbidden_turns[np.argsort(_keys(rules.forbidden_turns))],
            "costed_turns": np.column_stack([costs.incoming, costs.outgoing]),
            "turn_weight": _narrowest(costs.weight),
            "turn_secondary": _narrowest(secondary) if secondary.any() else _NOTHING,
            "path_first": rules.forbidden_paths.first,
            "path_arc": rules.forbidden_paths.arc,
            "access_only": np.flatnonzero(rules.access_only).astype(np.int32),
        }
        return cls({name: frozen(array) for name, array in sections.items()})

    def unpacked(self, arc_count: int) -> TrafficRules:
        """The turn costs stay in ticks."""
        stored = self.sections
        weight, secondary = (stored[f"turn_{name}"] for name in ("weight", "secondary"))
        incoming, outgoing = stored["costed_turns"].T
        costs = TurnCosts(incoming, outgoing, weight, secondary if len(secondary) else None)
        access_only = np.zeros(arc_count if len(stored["access_only"]) else 0, np.bool_)
        access_only[stored["access_only"]] = True
        paths = ArcPaths(stored["path_first"], stored["path_arc"])
        return TrafficRules(self.forbidden_turns, costs, paths, access_only)

    def counts(self) -> dict[str, int]:
        return {
            "forbidden_turns": len(self.forbidden_turns),
            "turn_costs": len(self.sections["turn_weight"]),
            "forbidden_paths": len(self.sections["path_first"]) - 1,
            "access_only_arcs": len(self.sections["access_only"]),
        }

    def allowed(self, incoming: Array, outgoing: Array) -> Bools:
        """Whether each turn is not among the forbidden ones."""
        return row_of(self._forbidden_keys, turn_keys(incoming, outgoing)) < 0

    def costs(self, incoming: Array, outgoing: Array) -> Int64s:
        """The weights of those turns, and in a second row their second metric."""
        row = row_of(_keys(self.sections["costed_turns"]), turn_keys(incoming, outgoing))
        ticks = np.zeros((2, len(row)), np.int64)
        for metric, name in enumerate(("turn_weight", "turn_secondary")):
            if len(self.sections[name]):
                ticks[metric] = self.sections[name][row] * (row >= 0)
        return ticks

    def is_sound(self, arc_count: int) -> bool:
        stored = self.sections
        turns, first = (self.forbidden_turns, stored["costed_turns"]), stored["path_first"]
        arcs = [*turns, stored["path_arc"], stored["access_only"]]
        return (
            all(table.shape[1:] == (2,) for table in turns)
            and all(array.dtype == np.int32 for array in (*arcs, first))
            and all(0 <= array.min() <= array.max() < arc_count for array in arcs if array.size)
            and bool(np.all(np.diff(_keys(turns[1])) > 0))
            and stored["turn_weight"].shape == (len(turns[1]),)
            and stored["turn_secondary"].shape in ((0,), (len(turns[1]),))
            and (first[0], first[-1]) == (0, len(stored["path_arc"]))
            and bool(np.all(np.diff(first) >= 2))
        )

    @cached_property
    def _forbidden_keys(self) -> Int64s:
        keys = _keys(self.forbidden_turns)
        return keys if np.all(keys[:-1] <= keys[1:]) else np.sort(keys)  # format 1 has any order


def _keys(turns: Int32s) -> Int64s:
    return np.ascontiguousarray(turns).reshape(-1).view(np.int64)


def _narrowest(ticks: Array) -> Array:
    reach = int(np.abs(ticks).max(initial=0))
    return ticks.astype(np.min_scalar_type(-reach - 1))
