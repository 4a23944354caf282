"""Which arcs meet at each vertex, and the turns between them."""

from typing import NamedTuple

import numpy as np

from oracle_core.readers.osm.access_tags import Permission
from oracle_core.readers.osm.extract import RuledNodes
from oracle_core.readers.osm.sorted_ids import find_ids
from oracle_core.readers.osm.way_cutting import NO_ARC, RoadArcs
from oracle_core.support.arrays import Array, Bools, Int32s, Int64s


class TurnPairs(NamedTuple):
    incoming: Int32s
    outgoing: Int32s

    def where(self, is_kept: Bools) -> "TurnPairs":
        return TurnPairs(self.incoming[is_kept], self.outgoing[is_kept])

    def codes(self) -> Int64s:
        """One number for each turn, in the order of the pairs."""
        return self.incoming.astype(np.int64) << 32 | self.outgoing

    @staticmethod
    def of_codes(codes: Int64s) -> "TurnPairs":
        return TurnPairs((codes >> 32).astype(np.int32), codes.astype(np.int32))


class ArcsByVertex:
    def __init__(self, vertex_of_arc: Int32s, vertex_count: int) -> None:
        self.arcs = np.argsort(vertex_of_arc, kind="stable").astype(np.int32)
        self.count = np.bincount(vertex_of_arc, minlength=vertex_count)
        self.first = np.append(0, np.cumsum(self.count))

    def __getitem__(self, vertex: int) -> list[int]:
        arcs: list[int] = self.arcs[self.first[vertex] : self.first[vertex + 1]].tolist()
        return arcs


class RoadGraph:
    def __init__(self, arcs: RoadArcs, nodes: RuledNodes) -> None:
        self.arcs = arcs
        self.entering = ArcsByVertex(arcs.head, len(arcs.vertex_ids))
        self.leaving = ArcsByVertex(arcs.tail, len(arcs.vertex_ids))
        self._rules = nodes.rules
        self._ruled, self._is_vertex = find_ids(arcs.vertex_ids, nodes.ids)
        self.access = self.rule_column("access", np.int8(Permission.OPEN))

    def rule_column(self, field: str, default: np.generic) -> Array:
        """A field of `NodeRule`, for every vertex."""
        column = np.full(len(self.arcs.vertex_ids), default)
        values = self._rules.column(lambda rule: getattr(rule, field), default.dtype)
        column[self._ruled[self._is_vertex]] = values[self._is_vertex]
        return column

    def road_counts(self) -> tuple[Int64s, Int64s]:
        """How many roads end at each vertex, and how many of them are driven both ways."""
        arcs, vertices = self.arcs, len(self.arcs.vertex_ids)
        is_paired = arcs.reverse != NO_ARC
        is_driven = is_paired & ~arcs.is_pushed & ~arcs.is_pushed[arcs.reverse]
        roads = self.entering.count + np.bincount(arcs.tail[~is_paired], minlength=vertices)
        return roads, np.bincount(arcs.head[is_driven], minlength=vertices)

    def turns_from(self, incoming: Array) -> TurnPairs:
        """Every turn that follows one of these arcs."""
        vertex = self.arcs.head[incoming]
        counts = self.leaving.count[vertex]
        places = np.repeat(self.leaving.first[vertex] - (np.cumsum(counts) - counts), counts)
        places += np.arange(len(places))
        return TurnPairs(np.repeat(incoming.astype(np.int32), counts), self.leaving.arcs[places])

    def turns_through_barriers(self) -> TurnPairs:
        """A barrier can be reached from each side, and left only the way one came."""
        turns = self.turns_from(np.flatnonzero(self.access[self.arcs.head] == Permission.CLOSED))
        return turns.where(turns.outgoing != self.arcs.reverse[turns.incoming])
