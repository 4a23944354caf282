"""The shape of the graph that engines see: simple, on nodes 0..n-1, and without costs."""

from typing import NamedTuple

from oracle_core.support.arrays import Floats, Int32s

NO_LINK = -1  # the absent direction of a one-way edge
FREE_LINK = -2  # between a crowded node and its copy


class Topology(NamedTuple):
    """Each edge is two darts, one per direction. There are no loops and no parallel edges.

    The darts that leave node v are `first[v]` to `first[v + 1] - 1`. If `embedded`, they are in
    the rotation order of a planar embedding. A dart keeps its `link` wherever it is moved, so
    costs can be put on a topology at any stage.
    """

    first: Int32s
    head: Int32s
    twin: Int32s  # the dart of the same edge in the other direction
    link: Int32s  # the one of `Links` that the dart stands for, or NO_LINK or FREE_LINK
    position: Floats | None = None  # (n, 2), a hint for the embedding and the bisection
    embedded: bool = False
    junction: Int32s | None = None  # with turn costs, the vertex of each node, for the bisection

    @property
    def node_count(self) -> int:
        return len(self.first) - 1
