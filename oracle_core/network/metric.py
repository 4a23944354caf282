"""Non-negative integer costs, for the darts of a `Topology`."""

from typing import NamedTuple

import numpy as np

from oracle_core.network.topology import Topology
from oracle_core.support.arrays import INFINITY, Int64s


class Metric(NamedTuple):
    cost: Int64s  # per dart; INFINITY for the absent direction of a one-way edge
    bound: int  # no finite distance exceeds it, so larger sums may be dropped; below INFINITY


def metric_on(topology: Topology, link_cost: Int64s, bound: int) -> Metric:
    """Gives each dart the cost of its link."""
    at_the_end = [0, INFINITY]  # where FREE_LINK and NO_LINK point
    return Metric(np.append(link_cost, at_the_end)[topology.link], bound)
