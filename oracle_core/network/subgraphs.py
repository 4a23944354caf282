"""A part of a topology, as a topology of its own."""

import numpy as np

from oracle_core.network.links import first_of_each, runs
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Bools, Int64s


def induced(whole: Topology, chosen: Bools) -> tuple[Topology, Int64s]:
    """The chosen nodes, in their order, with the edges among them; and which darts those were."""
    nodes = np.flatnonzero(chosen)
    owner, darts = runs(whole.first[nodes], whole.first[nodes + 1])
    inward = chosen[whole.head[darts]]
    tail, darts = owner[inward].astype(np.int32), darts[inward]
    head = nodes.searchsorted(whole.head[darts]).astype(np.int32)
    twin = darts.searchsorted(whole.twin[darts]).astype(np.int32)
    return Topology(first_of_each(tail, len(nodes)), head, twin, whole.link[darts]), darts
