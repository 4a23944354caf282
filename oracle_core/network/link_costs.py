"""The costs of a graph's links: whole, not negative, and with the second metric in the low bits."""

import math
from typing import NamedTuple

import numpy as np

from oracle_core.errors import InputError, NegativeCycleError
from oracle_core.graph.columns import EXACT_FLOATS
from oracle_core.graph.graph import Graph
from oracle_core.graph.units import Units, choose_digits, to_ticks
from oracle_core.network.bounds import (
    distance_bound,
    rough_distance_bound,
    secondary_bound,
    simple_path_bound,
)
from oracle_core.network.links import Links
from oracle_core.network.potentials import find_potentials
from oracle_core.network.turns import Expansion, vertices_along
from oracle_core.support.arrays import INFINITY, Array, Bools, Int32s, Int64s

_LONGEST_CYCLE_SHOWN = 100


class LinkCosts(NamedTuple):
    cost: Int64s  # of each of the `Links`: the weight, reduced by the potentials; or INFINITY
    bound: int  # on the cost of a shortest path
    units: Units
    weight: Int64s  # of each arc and then each turn cost, in ticks
    secondary: Int64s  # likewise; empty if there is no second metric
    potential: Int64s  # of each node; empty if no weight is negative


class Costing(NamedTuple):
    """How the costs of an update differ from those of a build."""

    closed: Bools | None = None  # per arc
    least_digits: int = 0
    room: int = 0  # costs below this are all alike to the engine, so a loose bound will do


class _Primary(NamedTuple):
    units: Units
    weight: Int64s
    potential: Int64s
    reduced: Int64s  # of each link of the expansion; not negative
    bound: int  # on reduced distances


class _Weigher:
    def __init__(self, graph: Graph, expansion: Expansion, links: Links, costing: Costing) -> None:
        self._graph, self._expansion, self._links, self._costing = graph, expansion, links, costing
        self._closed = np.empty(0, np.int64)  # links of the expansion
        if costing.closed is not None and costing.closed.any():
            self._closed = np.flatnonzero(expansion.travels(costing.closed))
        self._weights = _with_turns(graph, graph.weight, graph.turn_costs.weight)
        self._digits = max(choose_digits(self._weights, graph.resolution), costing.least_digits)

    def loosely(self) -> LinkCosts | None:
        """With no shortest-path search, if a bound that needs none leaves room enough."""
        graph = self._graph
        weight, rounded = to_ticks(self._weights, self._digits)
        if weight.min(initial=0) < 0:
            return None
        units, nothing = Units(graph.unit, self._digits, rounded), np.empty(0, np.int64)
        reduced, secondary, most = self._expansion.per_link(weight), nothing, 0
        if graph.secondary is not None:
            values, digits = self._secondaries(graph.secondary)
            secondary, rounded = to_ticks(values, digits)
            per_link = self._expansion.per_link(secondary)
            most = simple_path_bound(self._expansion.tail, per_link, self._links.node_count)
            units = self._with_secondary(units, digits, rounded, most)
        links, cheapest = self._open_links(reduced)
        room = min(self._costing.room >> units.secondary_bits, EXACT_FLOATS) - 1
        bound = simple_path_bound(links.tail, cheapest, links.node_count)
        bound = bound if bound < room else rough_distance_bound(links, cheapest)
        if bound >= room or most >= EXACT_FLOATS:
            return None
        return self._packed(_Primary(units, weight, nothing, reduced, bound), secondary, most)

    def tightly(self) -> LinkCosts:
        primary = self._fit_weights()
        if self._graph.secondary is None:
            return self._packed(primary, np.empty(0, np.int64), 0)
        values, digits = self._secondaries(self._graph.secondary)
        while True:  # coarsens only the second metric, if it must
            ticks, rounded = to_ticks(values, digits)
            per_link = self._expansion.per_link(ticks)
            most = secondary_bound(self._expansion.tail, primary.reduced, per_link, primary.bound)
            if most < EXACT_FLOATS and (primary.bound + 1) << most.bit_length() < INFINITY:
                units = self._with_secondary(primary.units, digits, rounded, most)
                return self._packed(primary._replace(units=units), ticks, most)
            digits -= 1

    def _fit_weights(self) -> _Primary:
        """Gives up decimal places until every distance is below 2^53 ticks."""
        graph, expansion, digits = self._graph, self._expansion, self._digits
        while True:
            weight, rounded = to_ticks(self._weights, digits)
            reduced, potential = expansion.per_link(weight), np.empty(0, np.int64)
            if weight.min(initial=0) < 0:
                potential, cycle = find_potentials(*self._open_links(reduced))
                if len(cycle):
                    raise _negative_cycle(graph, expansion, cycle)
                reduced += potential[expansion.tail] - potential[expansion.head]
            depth = -int(potential.min(initial=0))
            bound = distance_bound(*self._open_links(reduced)) if depth < EXACT_FLOATS else 0
            if bound + depth < EXACT_FLOATS:
                units = Units(graph.unit, digits, rounded)
                return _Primary(units, weight, potential, reduced, bound)
            if digits == 0 or graph.resolution is not None:
                raise InputError(
                    "path lengths could reach 2^53, beyond which distances are not exact; "
                    "divide the weights by a common factor, or use a larger unit"
                )
            excess = math.ceil(math.log10((bound + depth) / EXACT_FLOATS))
            digits = max(digits - max(excess, 1), 0)

    def _open_links(self, values: Int64s) -> tuple[Links, Int64s]:
        """Also the least value of each. The `values` of closed links become INFINITY."""
        values[self._closed] = INFINITY
        cheapest = self._links.cheapest(values)
        if not len(self._closed):
            return self._links, cheapest
        is_open = cheapest < INFINITY
        return self._links.where(is_open), cheapest[is_open]

    def _secondaries(self, of_arcs: Array) -> tuple[Array, int]:
        values = _with_turns(self._graph, of_arcs, self._graph.turn_costs.secondary)
        return values, choose_digits(values, self._graph.secondary_resolution)

    def _with_secondary(self, units: Units, digits: int, rounded: bool, most: int) -> Units:
        return units._replace(
            secondary_unit=self._graph.secondary_unit,
            secondary_digits=digits,
            secondary_rounded=rounded,
            secondary_bits=most.bit_length(),
        )

    def _packed(self, primary: _Primary, secondary: Int64s, most_secondary: int) -> LinkCosts:
        bits = primary.units.secondary_bits
        cost = np.minimum(primary.reduced, primary.bound + 1) << bits
        if primary.units.has_secondary:
            cost += self._expansion.per_link(secondary)
        bound = (primary.bound << bits) + most_secondary
        # A link dearer than the bound is on no shortest path, and stays so at one above it.
        np.minimum(cost, bound + 1, out=cost)
        cost[self._closed] = INFINITY
        cost = self._links.cheapest(cost)
        bound += bool((cost == bound + 1).any())
        return LinkCosts(cost, bound, primary.units, primary.weight, secondary, primary.potential)


def link_costs(graph: Graph, expansion: Expansion, links: Links, costing: Costing) -> LinkCosts:
    weigher = _Weigher(graph, expansion, links, costing)
    return (weigher.loosely() if costing.room else None) or weigher.tightly()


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
