"""Queries between nodes: turns an engine's costs and paths back into ticks, vertices and arcs."""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.protocol import Engine
from oracle_core.graph.ids import Ids
from oracle_core.network.stored_graph import StoredGraph
from oracle_core.network.turns import vertices_along, vertices_of
from oracle_core.network.walks import without_cycles
from oracle_core.routing.pace import Pace
from oracle_core.routing.round_trips import round_trips
from oracle_core.routing.searches.guided_search import Searcher, Terms
from oracle_core.support.arrays import INFINITY, Array, Bools, Floats, Int32s, Int64s
from oracle_core.support.jit import hot_kernel


class Costs(NamedTuple):
    """In ticks. Both are INFINITY where there is no path."""

    weight: Int64s
    secondary: Int64s | None


class Router:
    """A path from a vertex starts at the node of the same number, and ends at its target node."""

    def __init__(self, graph: StoredGraph, ids: Ids, engine: Engine) -> None:
        self.graph, self.ids, self.engine = graph, ids, engine
        self.arcs, self.units, self.coordinates = graph.arcs, graph.units, graph.coordinates
        self.potential = graph.potential
        self.pace = Pace(engine, graph.vertex_count)
        self.bulk = self.pace.bulk  # None too if the engine's answers are not this router's
        self.searcher = Searcher(graph, engine, self.pace)
        self._bits, self._scale = graph.units.secondary_bits, graph.units.scale
        self._potential_of, self._target_of = graph.potential.data, graph.target_node.data

    def search_terms(self) -> Terms:
        return self.searcher.open_terms()

    def target_node(self, vertex: int) -> int:
        return self._target_of[vertex] if self._target_of else vertex

    def target_nodes(self, vertices: Int32s) -> Int32s:
        return self.graph.target_node[vertices] if self._target_of else vertices

    def tail_nodes(self, arcs: Int32s) -> Int32s:
        """Where to go to enter each arc. If `arcs.folded`, the way there includes the arc."""
        return self.arcs.tail_node[arcs] if self._target_of else self.arcs.tails(arcs)

    def head_nodes(self, arcs: Int32s) -> Int32s:
        return (self.arcs.head_node if self._target_of else self.arcs.head)[arcs]

    def cost(self, source: int, target: int) -> tuple[int, int]:
        """The weight and the second metric (0 if there is none), or INFINITY twice."""
        cost = self.engine.distance(source, target)
        if cost >= INFINITY:
            return INFINITY, INFINITY
        weight = cost >> self._bits
        secondary = cost - (weight << self._bits)
        if self._potential_of:
            weight += self._potential_of[target] - self._potential_of[source]
        return weight, secondary

    def costs(self, sources: Int32s, targets: Int32s) -> Costs:
        sources, targets = _nodes(sources), _nodes(targets)
        return self._unpacked(self.pace.distances(sources, targets), sources, targets)

    def cost_matrix(self, sources: Int32s, targets: Int32s) -> Costs:
        sources, targets = _nodes(sources), _nodes(targets)
        return self._unpacked(self.pace.matrix(sources, targets), sources[:, None], targets)

    def costs_between(self, sources: Int32s, targets: Int32s) -> Costs:
        """Like `costs`, from head nodes to tail nodes: a folded arc goes round to itself."""
        costs = self.costs(sources, targets)
        circling = np.flatnonzero((sources == targets) & (sources >= len(self.ids)))
        if len(circling):
            nodes, row = np.unique(sources[circling], return_inverse=True)
            ticks, _ = round_trips(self.graph, self.costs, nodes)
            costs.weight[circling] = ticks[0, row]
            if costs.secondary is not None:
                costs.secondary[circling] = ticks[1, row]
        return costs

    def turn_costs(self, arcs: Int32s) -> Costs:
        """Of the turn after each arc of a path but the last."""
        weight, secondary = self.graph.rules.costs(arcs[:-1], arcs[1:])
        return Costs(weight, secondary if self.units.has_secondary else None)

    def allowed(self, incoming: Array, outgoing: Array) -> Bools:
        """Whether each turn from an arc onto the next is not forbidden."""
        return self.graph.rules.allowed(incoming, outgoing)

    def distances(self, sources: Int32s, targets: Int32s) -> Floats:
        """From vertices to target nodes, in the user's unit, with inf where there is no path."""
        if self._potential_of:
            return self._by_vertex(self.costs(sources, targets).weight, sources, targets)
        return self._in_units(self.pace.distances(sources, targets), self._bits)

    def matrix(self, sources: Int32s, targets: Int32s) -> Floats:
        if self._potential_of:
            return self._by_vertex(
                self.cost_matrix(sources, targets).weight, sources[:, None], targets
            )
        return self._in_units(self.pace.matrix(sources, targets), self._bits)

    def node_path(self, source: int, target: int) -> Int32s | None:
        nodes = self.engine.path(source, target)
        if nodes is None or not len(self.graph.original) or nodes.max() < self.graph.first_copy:
            return nodes
        # A path may pass several copies of a node, in a row or with a free cycle between them.
        return without_cycles(self._originals(nodes))

    def vertex_path(self, source: int, target: int) -> Int32s | None:
        """Between two vertices."""
        nodes = self.node_path(source, source if source == target else self.target_node(target))
        return None if nodes is None else self.vertices_along(nodes)

    def arc_path(self, source: int, target: int) -> Int32s | None:
        nodes = self.node_path(source, target)
        return None if nodes is None else self.arcs_along(nodes)

    def arcs_between(self, source: int, target: int) -> Int32s | None:
        """The path of `costs_between`, without the arc that `target` is the tail node of."""
        if source == target >= len(self.ids):
            via = round_trips(self.graph, self.costs, np.array([source], np.int32))[1].item()
            there = None if via < 0 else self.arc_path(source, via)
            back = None if there is None else self.arc_path(via, target)
            return None if there is None or back is None else np.append(there, back[:-1])
        arcs = self.arc_path(source, target)
        is_folded = target >= len(self.ids) and self.graph.junction[target - len(self.ids)] >= 0
        return arcs[:-1] if is_folded and arcs is not None else arcs

    def arcs_along(self, nodes: Int32s) -> Int32s:
        graph = self.graph
        vertices = self.vertices_of(nodes)
        arcs = self.arcs.along(nodes, vertices, graph.repeated_arc, graph.first_repeat)
        return graph.preferred_arc[arcs] if len(graph.preferred_arc) else arcs

    def vertices_along(self, nodes: Int32s) -> Int32s:
        if not self._target_of:
            return nodes
        return vertices_along(nodes, self.graph.junction, len(self.ids))

    def vertices_of(self, nodes: Int32s) -> Int32s:
        """The vertex that each node is, or is a hidden part of."""
        nodes = self._originals(nodes) if len(self.graph.original) else nodes
        return vertices_of(nodes, self.graph.junction, len(self.ids)) if self._target_of else nodes

    def _originals(self, nodes: Int32s) -> Int32s:
        originals, copies = nodes.copy(), nodes >= self.graph.first_copy
        originals[copies] = self.graph.original[nodes[copies] - self.graph.first_copy]
        return originals

    def _unpacked(self, cost: Int64s, sources: Int32s, targets: Int32s) -> Costs:
        unreachable = cost >= INFINITY
        weight = cost >> self._bits
        if self._potential_of:
            weight += self.potential[targets] - self.potential[sources]
        weight[unreachable] = INFINITY
        if not self.units.has_secondary:
            return Costs(weight, None)
        cost &= (1 << self._bits) - 1
        cost[unreachable] = INFINITY
        return Costs(weight, cost)

    def _by_vertex(self, weight: Int64s, sources: Int32s, targets: Int32s) -> Floats:
        """A vertex is at 0 from itself, even if only a turn rule there breaks a negative cycle."""
        weight[self.target_nodes(sources) == targets] = 0
        return self._in_units(weight, 0)

    def _in_units(self, cost: Int64s, bits: int) -> Floats:
        """Overwrites `cost`: a large matrix is read once, and nothing is allocated."""
        flat = cost.reshape(-1)
        _convert(flat, flat.view(np.float64), bits, self._scale)
        return flat.view(np.float64).reshape(cost.shape)


@hot_kernel
def _convert(cost: Int64s, distance: Floats, bits: int, scale: float) -> None:
    """Writes each packed `cost` as a `distance` in units. The two may share their memory."""
    for index in range(len(cost)):
        ticks = np.float64(cost[index] >> bits) if cost[index] < INFINITY else np.inf
        distance[index] = ticks if scale == 1 else ticks / scale


def _nodes(nodes: Int32s) -> Int32s:
    """Of the one type that the engines' kernels are compiled for."""
    return np.array(nodes, np.int32)
