"""What matching gives back."""

import copy
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from oracle_core.geo.answers import Snap, Snaps
from oracle_core.geo.guidance.continuing import Passages
from oracle_core.geo.guidance.directions import Directions
from oracle_core.geo.measures import Measurer
from oracle_core.graph.edge_ids import EdgeIds
from oracle_core.graph.ids import VertexId
from oracle_core.support.arrays import Floats, Int32s, Int64s


class Evidence(NamedTuple):
    """What ties a route to its trace."""

    indices: Int64s
    rivals: Int64s
    confidence: float
    arcs: Int32s
    line: Floats


class Matching(Directions):
    """An unbroken stretch of a trace: directions through its matched points, a leg to each."""

    def __init__(
        self, measurer: Measurer, edge_ids: EdgeIds | None, passages: Passages, evidence: Evidence
    ) -> None:
        super().__init__(measurer, passages, None)
        self._arcs = evidence.arcs
        self.edges = None if edge_ids is None else edge_ids.of_arcs(self._arcs)  # those of `path`
        self.indices: list[int] = evidence.indices.tolist()  # of its points in the trace
        self.snaps = Snaps(measurer.drawing, passages.departures, passages.arrivals)
        self.rivals: list[int] = evidence.rivals.tolist()  # other edges that each may have been on
        self.confidence = evidence.confidence  # from 0 to 1
        self.line = evidence.line  # `geometry()` has a point for each of the trace's too

    @property
    def path(self) -> list[VertexId]:
        """The ids passed, with both ends of the first edge and of the last."""
        router = self._hops.measurer.router
        vertices = np.append(router.arcs.tails(self._arcs[:1]), router.arcs.head[self._arcs])
        return router.ids.names(vertices)

    def geometry(self, detail: float | None = None) -> Floats:
        return super().geometry() if detail is None else self._simplified([self.line], detail)[0]

    def with_stops(self, stops: Sequence[int]) -> Self:
        """The same, with legs that end only at these positions among its points."""
        other = copy.copy(self)
        other.legs = self._legs(stops)
        return other


class Match(NamedTuple):
    matchings: list[Matching]  # in the order of the trace
    point_count: int

    @property
    def paths(self) -> list[list[VertexId]]:
        return [matching.path for matching in self.matchings]

    @property
    def snaps(self) -> list[Snap | None]:
        """Where each point of the trace was matched, or None."""
        snaps: list[Snap | None] = [None] * self.point_count
        for matching in self.matchings:
            for index, snap in zip(matching.indices, matching.snaps, strict=True):
                snaps[index] = snap
        return snaps
