"""Turns barriers and restrictions into forbidden pairs of arcs.

The rule is that a vehicle turns round only at a junction or where it cannot go on. Every vertex
with a forbidden turn costs hidden nodes, so the rule is written down only where it matters: a
shortest route turns round only to get past a forbidden turn, and so only on a road that leads away
from one. The work is proportional to the roads around the restricted vertices.
"""

from collections import Counter
from itertools import product

import numpy as np

from oracle_core.readers.osm.extract import Extract, Restriction
from oracle_core.readers.osm.relations import note_unapplied
from oracle_core.readers.osm.way_cutting import RoadArcs
from oracle_core.support.arrays import Int32s, Int64s

Turn = tuple[int, int]  # the arc in, the arc out


class _ArcsByNode:
    def __init__(self, node_of_arc: Int64s) -> None:
        self._arcs = np.argsort(node_of_arc, kind="stable")
        self._nodes = node_of_arc[self._arcs]

    def __getitem__(self, node: int) -> list[int]:
        begin, end = self._nodes.searchsorted(node), self._nodes.searchsorted(node, "right")
        return list(map(int, self._arcs[begin:end]))


def forbidden_turns(extract: Extract, arcs: RoadArcs, notes: Counter[str]) -> Int32s:
    turns = _Turns(arcs)
    for node in extract.barriers:
        turns.block(node)
    for restriction in extract.restrictions:
        if reason := turns.restrict(restriction):
            note_unapplied(notes, reason)
    turns.prevent_dodging({restriction.via for restriction in extract.restrictions})
    return np.array(sorted(turns.forbidden), np.int32).reshape(-1, 2)


class _Turns:
    def __init__(self, arcs: RoadArcs) -> None:
        self._arcs = arcs
        self._entering = _ArcsByNode(arcs.head_id)
        self._leaving = _ArcsByNode(arcs.tail_id)
        self.forbidden: set[Turn] = set()

    def block(self, node: int) -> None:
        """A barrier can be reached from each side, and left only the way one came."""
        turns = product(self._entering[node], self._leaving[node])
        self.forbidden.update(turn for turn in turns if turn[1] != self._reverse(turn[0]))

    def restrict(self, restriction: Restriction) -> str | None:
        """Forbid what the restriction forbids, or say why that cannot be done."""
        leaving = self._leaving[restriction.via]
        from_arcs = self._along(self._entering[restriction.via], restriction.from_ways)
        to_arcs = self._along(leaving, restriction.to_ways)
        named = list(product(from_arcs, to_arcs))
        turns_round = restriction.from_ways == restriction.to_ways
        side_unknown = self._repeats_a_way(from_arcs) or self._repeats_a_way(to_arcs)
        if side_unknown and not (turns_round and restriction.u_turn):
            return "a two-way from or to runs through the via, so its side is unknown"
        if turns_round:
            named = [turn for turn in named if turn[1] == self._reverse(turn[0])]
        if not named:
            return "the turn is not in the profile's network"
        others = set(product(from_arcs, leaving)).difference(named)
        self.forbidden.update(others if restriction.only else named)
        return None

    def prevent_dodging(self, nodes: set[int]) -> None:
        onward = [arc for node in nodes for arc in self._leaving[node] if self._tempts(arc, node)]
        u_turns = [turn for arc in onward for turn in self._mid_road_u_turns(arc)]
        self.forbidden.update(u_turns)

    def _tempts(self, arc: int, node: int) -> bool:
        """Whether leaving by this arc and coming straight back could gain a forbidden turn."""
        back = self._reverse(arc)
        return back is not None and any(
            (entry, exit_) in self.forbidden
            and (entry, arc) not in self.forbidden
            and (back, exit_) not in self.forbidden
            for entry, exit_ in product(self._entering[node], self._leaving[node])
        )

    def _mid_road_u_turns(self, first: int) -> list[Turn]:
        """The places to turn round between this arc and the next junction or dead end."""
        u_turns: list[Turn] = []
        arc = first
        while (back := self._reverse(arc)) is not None:
            node = int(self._arcs.head_id[arc])
            onward = [other for other in self._leaving[node] if other != back]
            merging = [other for other in self._entering[node] if other != arc]
            if len(onward) != 1 or (arc, onward[0]) in self.forbidden:
                break
            if merging and merging != [self._reverse(onward[0])]:
                break
            u_turns.append((arc, back))
            arc = onward[0]
            if arc == first:
                break
        return u_turns

    def _reverse(self, arc: int) -> int | None:
        """The two directions of a road are neighbours in the list of arcs."""
        other = arc - 1 if self._arcs.backward[arc] else arc + 1
        road = self._arcs.road
        return other if 0 <= other < len(road) and road[other] == road[arc] else None

    def _along(self, arcs: list[int], ways: list[int]) -> list[int]:
        return [arc for arc in arcs if self._arcs.way_id[arc] in ways]

    def _repeats_a_way(self, arcs: list[int]) -> bool:
        return len(set(self._arcs.way_id[arcs].tolist())) < len(arcs)
