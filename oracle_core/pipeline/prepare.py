"""From the user's `Graph` to the `Network` that engines see.

Shortest paths of the network are the legal shortest paths of the graph, and among equals those with
the least of the second metric. Its costs give both back exactly, in ticks.
"""

import math
from typing import NamedTuple

import numpy as np

from oracle_core.errors import InputError, NegativeCycleError
from oracle_core.graph.columns import EXACT_FLOATS
from oracle_core.graph.graph import Graph
from oracle_core.graph.units import Units, choose_digits, to_ticks
from oracle_core.network.bounds import distance_bound, secondary_bound
from oracle_core.network.links import Links
from oracle_core.network.metric import metric_on
from oracle_core.network.network import Network
from oracle_core.network.potentials import find_potentials
from oracle_core.network.topology import Topology
from oracle_core.network.turns import Expansion, expand_turns, vertices_along
from oracle_core.support.arrays import INFINITY, Array, Floats, Int32s, Int64s

_LONGEST_CYCLE_SHOWN = 100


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


class _Primary(NamedTuple):
    units: Units
    weight: Int64s
    potential: Int64s
    reduced: Int64s  # of each link of the expansion; not negative
    bound: int  # on reduced distances


def prepare(graph: Graph) -> Prepared:
    expansion = expand_turns(graph)
    links = Links(expansion.node_count, expansion.tail, expansion.head)
    primary = _fit_weights(graph, expansion, links)
    units, secondary, most_secondary = _fit_secondary(graph, expansion, primary)

    cost = np.minimum(primary.reduced, primary.bound + 1) << units.secondary_bits
    if units.has_secondary:
        cost += expansion.per_link(secondary)
    bound = (primary.bound << units.secondary_bits) + most_secondary
    # A link dearer than the bound is on no shortest path, and stays so at one above it.
    cost = np.minimum(links.cheapest(cost), bound + 1)
    bound = max(bound, int(cost.max(initial=0)))
    topology = links.topology(_positions(graph, expansion))
    if len(graph.turn_costs.weight):
        topology = topology._replace(junction=expansion.vertex_of_each())
    ticks = (primary.weight, secondary, primary.potential)
    return Prepared(topology, expansion, cost, bound, units, *ticks)


def _fit_weights(graph: Graph, expansion: Expansion, links: Links) -> _Primary:
    """Gives up decimal places until every distance is below 2^53 ticks."""
    values = _with_turns(graph, graph.weight, graph.rules.turn_costs.weight)
    digits = choose_digits(values, graph.resolution)
    while True:
        weight, rounded = to_ticks(values, digits)
        reduced, potential = expansion.per_link(weight), np.empty(0, np.int64)
        if weight.min(initial=0) < 0:
            potential, cycle = find_potentials(links, links.cheapest(reduced))
            if len(cycle):
                raise _negative_cycle(graph, expansion, cycle)
            reduced += potential[expansion.tail] - potential[expansion.head]
        depth = -int(potential.min(initial=0))
        bound = distance_bound(links, links.cheapest(reduced)) if depth < EXACT_FLOATS else 0
        if bound + depth < EXACT_FLOATS:
            return _Primary(Units(graph.unit, digits, rounded), weight, potential, reduced, bound)
        if digits == 0 or graph.resolution is not None:
            raise InputError(
                "path lengths could reach 2^53, beyond which distances are not exact; "
                "divide the weights by a common factor, or use a larger unit"
            )
        excess = math.ceil(math.log10((bound + depth) / EXACT_FLOATS))
        digits = max(digits - max(excess, 1), 0)


def _fit_secondary(
    graph: Graph, expansion: Expansion, primary: _Primary
) -> tuple[Units, Int64s, int]:
    """The units, the second metric's ticks, and their bound. Coarsens only these, if it must."""
    if graph.secondary is None:
        return primary.units, np.empty(0, np.int64), 0
    values = _with_turns(graph, graph.secondary, graph.rules.turn_costs.secondary)
    digits = choose_digits(values, graph.secondary_resolution)
    while True:
        ticks, rounded = to_ticks(values, digits)
        per_link = expansion.per_link(ticks)
        most = secondary_bound(expansion.tail, primary.reduced, per_link, primary.bound)
        if most < EXACT_FLOATS and (primary.bound + 1) << most.bit_length() < INFINITY:
            units = primary.units._replace(
                secondary_unit=graph.secondary_unit,
                secondary_digits=digits,
                secondary_rounded=rounded,
                secondary_bits=most.bit_length(),
            )
            return units, ticks, most
        digits -= 1


def _with_turns(graph: Graph, of_arcs: Array, of_turns: Array | None) -> Array:
    """One metric of the arcs and then of the turns, which are rounded together."""
    count = len(graph.rules.turn_costs.weight)
    if of_turns is None or count == 0:
        return np.pad(of_arcs, (0, count))
    return np.append(of_arcs, of_turns)


def _negative_cycle(graph: Graph, expansion: Expansion, nodes: Int32s) -> NegativeCycleError:
    vertices = vertices_along(nodes, expansion.junction, graph.vertex_count)
    vertices = np.roll(vertices, -int(vertices.argmin()))
    cycle = graph.ids[np.append(vertices, vertices[0])].tolist()
    shown = [repr(vertex) for vertex in cycle]
    if len(shown) > _LONGEST_CYCLE_SHOWN:
        shown[_LONGEST_CYCLE_SHOWN - 2 : -1] = [f"({len(shown) - _LONGEST_CYCLE_SHOWN + 1} more)"]
    message = f"shortest paths do not exist, because of the negative cycle {' -> '.join(shown)}"
    return NegativeCycleError(message, cycle)


def _positions(graph: Graph, expansion: Expansion) -> Floats | None:
    if graph.coordinates is None:
        return None
    return graph.coordinates[expansion.vertex_of_each()]
