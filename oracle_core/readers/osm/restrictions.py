"""Turns barriers and restrictions into runs of arcs that no route may take.

The work is proportional to the roads around the restricted vertices.
"""

from collections import Counter
from itertools import product

import numpy as np

from oracle_core.readers.osm.extract import Restriction
from oracle_core.readers.osm.relations import note_unapplied
from oracle_core.readers.osm.road_graph import RoadGraph, TurnPairs
from oracle_core.readers.osm.way_cutting import NO_ARC
from oracle_core.support.arrays import Int64s

Run = tuple[int, ...]  # arcs in a row

_MOST_STEPS = 20_000  # via ways form a chain, so only a broken relation comes near this


class Bans:
    def __init__(self, network: RoadGraph, way_ids: Int64s) -> None:
        self._arcs = network.arcs
        self._entering, self._leaving = network.entering, network.leaving
        self._way_id = way_ids[self._arcs.way]
        self._by_way = np.argsort(self._way_id, kind="stable")
        self._sorted_way_id = self._way_id[self._by_way]
        blocked = network.turns_through_barriers()
        self._runs: set[Run] = set(zip(*(arcs.tolist() for arcs in blocked), strict=True))
        self._via_vertices: set[int] = set()

    def turns(self) -> TurnPairs:
        pairs = np.array(sorted(run for run in self._runs if len(run) == 2), np.int32)
        return TurnPairs(*pairs.reshape(-1, 2).T)

    def paths(self) -> list[Run]:
        """The forbidden runs of more than two arcs."""
        return sorted(run for run in self._runs if len(run) > 2)

    def add(self, restrictions: list[Restriction], notes: Counter[str]) -> None:
        for restriction in restrictions:
            if reason := self._restrict(restriction):
                note_unapplied(notes, reason)

    def _restrict(self, restriction: Restriction) -> str | None:
        """Forbid what the restriction forbids, or say why that cannot be done."""
        if restriction.via_node is None:
            named = self._along_ways(restriction)
            may_repeat = False
        else:
            named = self._through_node(restriction, restriction.via_node)
            may_repeat = restriction.from_ways == restriction.to_ways and restriction.u_turn
        if not may_repeat and self._side_is_unknown(named):
            return "a two-way from or to runs through the via, so its side is unknown"
        if restriction.from_ways == restriction.to_ways and restriction.via_node is not None:
            named = [run for run in named if run[1] == self._arcs.reverse[run[0]]]
        if not named:
            return "the turn is not in the profile's network"
        self._runs.update(self._ways_off(named) if restriction.only else named)
        return None

    def _through_node(self, restriction: Restriction, node: int) -> list[Run]:
        vertex = int(self._arcs.vertex_ids.searchsorted(node))
        if vertex == len(self._arcs.vertex_ids) or self._arcs.vertex_ids[vertex] != node:
            return []
        self._via_vertices.add(vertex)
        from_arcs = self._of_ways(self._entering[vertex], restriction.from_ways)
        return list(product(from_arcs, self._of_ways(self._leaving[vertex], restriction.to_ways)))

    def _along_ways(self, restriction: Restriction) -> list[Run]:
        """The runs from a from way, along every via way in any order, to a to way."""
        road, found = self._arcs.road, []
        pending: list[Run] = [(arc,) for way in restriction.from_ways for arc in self._arcs_of(way)]
        for _ in range(_MOST_STEPS):
            if not pending:
                break
            run = pending.pop()
            taken = set(road[list(run)].tolist())
            onward = self._leaving[self._arcs.head[run[-1]]]
            via_arcs = self._of_ways(onward, restriction.via_ways)
            pending += [(*run, arc) for arc in via_arcs if road[arc] not in taken]
            if set(self._way_id[list(run[1:])].tolist()) == set(restriction.via_ways):
                to_arcs = self._of_ways(onward, restriction.to_ways)
                found += [(*run, arc) for arc in to_arcs if road[arc] != road[run[-1]]]
        # A via way is meant from end to end, though a from or to may meet it on the way too.
        longest = max(map(len, found), default=0)
        return [] if pending else [run for run in found if len(run) == longest]

    def _side_is_unknown(self, named: list[Run]) -> bool:
        """Whether a way arrives at the via, or leaves it, by two arcs."""
        for place, vertex in ((0, self._arcs.head), (-1, self._arcs.tail)):
            arcs = {run[place] for run in named}
            if len({(self._way_id[arc], vertex[arc]) for arc in arcs}) < len(arcs):
                return True
        return False

    def _ways_off(self, runs: list[Run]) -> list[Run]:
        """Each way to begin one of these runs and then leave them all, but on foot."""
        beginnings = {run[:length] for run in runs for length in range(1, len(run))}
        allowed = beginnings.union(runs)
        return [
            (*beginning, arc)
            for beginning in beginnings
            for arc in self._leaving[self._arcs.head[beginning[-1]]]
            if (*beginning, arc) not in allowed and not self._arcs.is_pushed[arc]
        ]

    def _arcs_of(self, way: int) -> list[int]:
        begin, end = (self._sorted_way_id.searchsorted(way, side) for side in ("left", "right"))
        return self._of_ways(self._by_way[begin:end].tolist(), [way])

    def _of_ways(self, arcs: list[int], ways: list[int]) -> list[int]:
        """A restriction does not bind one who pushes."""
        return [arc for arc in arcs if self._way_id[arc] in ways and not self._arcs.is_pushed[arc]]

    def prevent_dodging(self) -> None:
        """Forbids turning round in mid-road, for a profile that has no rule for every turn.

        Every vertex with a forbidden turn costs hidden nodes, so this is written down only where it
        matters: a shortest route turns round only to get past a ban, and so only on a road that
        leads away from one.
        """
        onward = [
            arc
            for vertex in self._via_vertices
            for arc in self._leaving[vertex]
            if self._tempts(arc, vertex)
        ]
        passed = {int(self._arcs.head[arc]) for run in self.paths() for arc in run[:-1]}
        onward += [arc for vertex in passed for arc in self._leaving[vertex]]
        self._runs.update([turn for arc in onward for turn in self._mid_road_u_turns(arc)])

    def _tempts(self, arc: int, vertex: int) -> bool:
        """Whether leaving by this arc and coming straight back could gain a forbidden turn."""
        back = int(self._arcs.reverse[arc])
        return back != NO_ARC and any(
            (entry, exit_) in self._runs
            and (entry, arc) not in self._runs
            and (back, exit_) not in self._runs
            for entry, exit_ in product(self._entering[vertex], self._leaving[vertex])
        )

    def _mid_road_u_turns(self, first: int) -> list[Run]:
        """The places to turn round between this arc and the next junction or dead end."""
        u_turns: list[Run] = []
        arc = first
        while (back := int(self._arcs.reverse[arc])) != NO_ARC:
            vertex = self._arcs.head[arc]
            onward = [other for other in self._leaving[vertex] if other != back]
            merging = [other for other in self._entering[vertex] if other != arc]
            if len(onward) != 1 or (arc, onward[0]) in self._runs:
                break
            if merging and merging != [self._arcs.reverse[onward[0]]]:
                break
            u_turns.append((arc, back))
            arc = onward[0]
            if arc == first:
                break
        return u_turns
