"""The graph as engines see it."""

from typing import NamedTuple

from oracle_core.network.metric import Metric
from oracle_core.network.topology import Topology


class Network(NamedTuple):
    """A shape, and one of the metrics that could be put on it."""

    topology: Topology
    metric: Metric
