"""Expands each junction that has traffic rules, so that every path of nodes is a legal route.

Such a junction gets arrival nodes and departure nodes, and a link for each allowed turn from one
to the other. Only the arcs that a rule names get a node of their own. The other incoming arcs
arrive at the vertex's own node, from which every turn is allowed, so queries start there. The other
outgoing arcs leave from one shared node, which every arrival may turn to, so queries end there.

Turn costs name nearly every arc at both ends. Its departure is then *folded* into its arrival: one
link is both the turn and the arc. An arc with repeats has an arrival for each, entered likewise;
its departure leads nowhere, and serves only the routes that end within the arc.
"""

from typing import Any, NamedTuple

import numpy as np

from oracle_core.graph.graph import Graph
from oracle_core.graph.traffic_rules import turn_keys
from oracle_core.network.links import Links, row_of
from oracle_core.network.route_states import Transitions, transitions_of
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Bools, Int32s, Int64s
from oracle_core.support.jit import hot_kernel
from oracle_core.support.sorting import distinct

_NOTHING = np.empty(0, np.int32)


class Expansion(NamedTuple):
    """Links between nodes. Node v is vertex v. Without rules, link a is arc a, and no more."""

    node_count: int
    tail: Int32s
    head: Int32s
    arc: Int32s = _NOTHING  # that each link travels, or -1
    turn: Int32s = _NOTHING  # the row of the turn costs that it pays, or -1
    junction: Int32s = _NOTHING  # of each added node: its vertex v if arcs arrive there, else ~v
    target_node: Int32s = _NOTHING  # of each vertex
    tail_node: Int32s = _NOTHING  # of each arc; that of a folded one is its head node
    head_node: Int32s = _NOTHING
    repeated_arc: Int32s = _NOTHING  # of each of the last nodes

    def per_link(self, ticks: Int64s) -> Int64s:
        """`ticks` has those of the arcs, and then those of the turn costs."""
        if not len(self.junction):
            return ticks.copy()
        of_arc, of_turn = np.split(ticks, [len(self.head_node)])
        total = np.append(of_arc, 0)[self.arc]
        total += np.append(of_turn, 0)[self.turn]
        return total

    def travels(self, chosen: Bools) -> Bools:
        """For each link, whether it travels one of the chosen arcs."""
        return np.append(chosen, False)[self.arc] if len(self.junction) else chosen

    def vertex_of_each(self) -> Int32s:
        own = np.arange(self.node_count - len(self.junction), dtype=np.int32)
        return np.append(own, np.maximum(self.junction, ~self.junction))


def expand_turns(graph: Graph, unfolded: Bools | None = None) -> Expansion:
    """The `unfolded` arcs keep their two nodes apart, as one must that is closed part way."""
    if graph.rules.is_empty:
        return Expansion(graph.vertex_count, graph.tail, graph.head)
    moves = transitions_of(graph)
    repeated, folded = np.zeros((2, graph.arc_count), np.bool_)
    repeated[moves.repeated_arc] = True
    if len(graph.rules.turn_costs.weight):
        folded[np.intersect1d(moves.incoming, moves.outgoing, assume_unique=True)] = True
        folded &= graph.tail != graph.head  # a loop's link would join a node to itself
        folded &= ~repeated if unfolded is None else ~(repeated | unfolded)
    return _with_links(_nodes_for(graph, moves, folded), graph, moves, folded, repeated)


def topology_of(graph: Graph, expansion: Expansion, links: Links) -> Topology:
    vertex = expansion.vertex_of_each()
    topology = links.topology(None if graph.coordinates is None else graph.coordinates[vertex])
    return topology._replace(junction=vertex) if len(graph.turn_costs.weight) else topology


def _nodes_for(graph: Graph, moves: Transitions, folded: Bools) -> Expansion:
    """An expansion without its links."""
    count, leaving = graph.vertex_count, moves.outgoing[~folded[moves.outgoing]]
    restricted = distinct(np.append(graph.head[moves.incoming], graph.tail[moves.outgoing]))
    kinds = (~restricted, ~graph.tail[leaving], graph.head[moves.incoming])
    junction = np.concatenate([*kinds, graph.head[moves.repeated_arc]])
    added = np.arange(count, count + len(junction), dtype=np.int32)
    shared, departures, arrivals, _ = np.split(added, np.cumsum([len(kind) for kind in kinds]))

    target_node = np.arange(count, dtype=np.int32)
    target_node[restricted] = shared
    tail_node, head_node = target_node[graph.tail], graph.head.copy()
    tail_node[leaving], head_node[moves.incoming] = departures, arrivals
    tail_node[folded] = head_node[folded]
    return Expansion(
        node_count=count + len(junction),
        tail=_NOTHING,
        head=_NOTHING,
        junction=junction,
        target_node=target_node,
        tail_node=tail_node,
        head_node=head_node,
        repeated_arc=moves.repeated_arc,
    )


def _with_links(
    nodes: Expansion, graph: Graph, moves: Transitions, folded: Bools, repeated: Bools
) -> Expansion:
    arcs, count = np.arange(graph.arc_count, dtype=np.int32), nodes.node_count
    repeats = np.arange(count - len(moves.repeated_arc), count, dtype=np.int32)
    arc_of, node_of = np.append(arcs, moves.repeated_arc), np.append(nodes.head_node, repeats)

    # The turns, and the starts of routes, which are turns from the vertex's own node for nothing.
    turn = _cost_rows(graph, arc_of[moves.before], arc_of[moves.after])
    turn = np.append(turn, np.full(len(moves.outgoing), -1, np.int32))
    start = np.append(node_of[moves.before], graph.tail[moves.outgoing])
    state = np.append(moves.after, moves.outgoing)
    onto = arc_of[state]
    along, before = (folded | repeated)[onto], ~folded[onto]

    whole = arcs[~(folded | repeated)]
    restricted = np.flatnonzero(nodes.target_node >= graph.vertex_count).astype(np.int32)
    ending = np.concatenate([restricted, nodes.head_node[moves.incoming], repeats])
    kinds: list[tuple[Any, ...]] = [
        (nodes.tail_node[whole], nodes.head_node[whole], whole, -1),
        (start[along], node_of[state[along]], onto[along], turn[along]),
        (start[before], nodes.tail_node[onto[before]], -1, turn[before]),
        (ending, nodes.target_node[nodes.vertex_of_each()[ending]], -1, -1),
    ]
    tail, head, arc, turn = (
        np.concatenate([np.broadcast_to(kind[column], kind[0].shape) for kind in kinds], dtype="i4")
        for column in range(4)
    )
    return nodes._replace(tail=tail, head=head, arc=arc, turn=turn)


def _cost_rows(graph: Graph, incoming: Int32s, outgoing: Int32s) -> Int32s:
    costs = graph.rules.turn_costs
    keys = turn_keys(costs.incoming, costs.outgoing)
    order = np.argsort(keys)
    row = row_of(keys[order], turn_keys(incoming, outgoing))
    return np.append(order, -1).astype(np.int32)[row]


def vertices_along(nodes: Int32s, junction: Int32s, vertex_count: int) -> Int32s:
    """The vertices that a path of nodes visits. Each visit has one arrival, which stands for it."""
    vertices = np.empty_like(nodes)
    return vertices[: _to_vertices(nodes, junction, vertex_count, False, vertices)]


def vertices_of(nodes: Int32s, junction: Int32s, vertex_count: int) -> Int32s:
    """The vertex of each node."""
    vertices = np.empty_like(nodes)
    _to_vertices(nodes, junction, vertex_count, True, vertices)
    return vertices


@hot_kernel
def _to_vertices(
    nodes: Int32s, junction: Int32s, vertex_count: int, departures_too: bool, vertices: Int32s
) -> int:
    """Writes the `vertices` of `nodes`, and counts them. `junction` is that of `Expansion`."""
    count = 0
    for node in nodes:
        vertex = node if node < vertex_count else junction[node - vertex_count]
        if vertex >= 0 or departures_too:
            vertices[count] = vertex if vertex >= 0 else ~vertex
            count += 1
    return count
