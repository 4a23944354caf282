"""From the user's `Graph` to the `Network` that engines see.

Shortest paths of the network are the legal shortest paths of the graph, and among equals those with
the least of the second metric. Its costs give both back exactly, in ticks.
"""

from typing import NamedTuple

from oracle_core.graph.graph import Graph
from oracle_core.graph.units import Units
from oracle_core.network.link_costs import Costing, link_costs
from oracle_core.network.links import Links
from oracle_core.network.metric import metric_on
from oracle_core.network.network import Network
from oracle_core.network.topology import Topology
from oracle_core.network.turns import Expansion, expand_turns, topology_of
from oracle_core.support.arrays import Bools, Int64s


class Prepared(NamedTuple):
    topology: Topology
    expansion: Expansion
    link_cost: Int64s  # the weight, reduced by the potentials, above the second metric's bits
    bound: int  # on the cost of a shortest path
    units: Units
    weight: Int64s  # of each arc and then each turn cost, in ticks
    secondary: Int64s  # likewise; empty if there is no second metric
    potential: Int64s  # of each node; empty if no weight is negative

    @property
    def network(self) -> Network:
        return self.on(self.topology)

    def on(self, topology: Topology) -> Network:
        """With the costs of this graph, for a topology that was derived from its own."""
        return Network(topology, metric_on(topology, self.link_cost, self.bound))


def prepare(graph: Graph, closed: Bools | None = None) -> Prepared:
    """`closed` marks the arcs that no path may take."""
    expansion = expand_turns(graph)
    links = Links(expansion.node_count, expansion.tail, expansion.head)
    costs = link_costs(graph, expansion, links, Costing(closed))
    return Prepared(topology_of(graph, expansion, links), expansion, *costs)
