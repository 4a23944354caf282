"""The graph as engines see it: simple, on nodes 0..n-1, with non-negative integer costs."""

from typing import NamedTuple

from oracle_core.support.arrays import Floats, Int32s, Int64s


class Network(NamedTuple):
    """Each edge is two darts, one per direction. There are no loops and no parallel edges.

    The darts that leave node v are `first[v]` to `first[v + 1] - 1`. If `embedded`, they are in
    the rotation order of a planar embedding.
    """

    first: Int32s
    head: Int32s
    twin: Int32s  # the dart of the same edge in the other direction
    cost: Int64s  # INFINITY for the absent direction of a one-way edge
    bound: int  # no finite distance exceeds it, so larger sums may be dropped; below INFINITY
    position: Floats | None = None  # (n, 2), a hint for the bisection only
    embedded: bool = False

    @property
    def node_count(self) -> int:
        return len(self.first) - 1
