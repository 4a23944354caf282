"""Expands each junction that has forbidden turns, so that every path of nodes is a legal route.

Such a junction gets arrival nodes and departure nodes, and a free link for each allowed turn from
one to the other. Only the arcs that a rule names get a node of their own. The other incoming arcs
arrive at the vertex's own node, from which every turn is allowed, so queries start there. The other
outgoing arcs leave from one shared node, which every arrival may turn to, so queries end there.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.graph import Graph
from oracle_core.network.links import pair_keys
from oracle_core.support.arrays import Int32s, Int64s
from oracle_core.support.jit import hot_kernel


class Expansion(NamedTuple):
    """Links between nodes: first one for each arc, then the allowed turns. Node v is vertex v."""

    node_count: int
    tail: Int32s
    head: Int32s
    junction: Int32s  # of each added node: its vertex v if arcs arrive there, ~v if they depart
    target_node: Int32s  # of each vertex; empty if no node was added

    def per_link(self, of_arc: Int64s) -> Int64s:
        return np.pad(of_arc, (0, len(self.tail) - len(of_arc)))


def expand_turns(graph: Graph) -> Expansion:
    count = graph.vertex_count
    if len(graph.forbidden_turns) == 0:
        nothing = np.empty(0, np.int32)
        return Expansion(count, graph.tail, graph.head, nothing, nothing)

    incoming, outgoing = (np.unique(arcs) for arcs in graph.forbidden_turns.T)
    restricted = np.unique(graph.head[incoming])
    junction = np.concatenate([~restricted, ~graph.tail[outgoing], graph.head[incoming]])
    added = np.arange(count, count + len(junction), dtype=np.int32)
    shared, departures, arrivals = np.split(added, np.cumsum([len(restricted), len(outgoing)]))

    target_node = np.arange(count, dtype=np.int32)
    target_node[restricted] = shared
    tail, head = target_node[graph.tail], graph.head.copy()
    tail[outgoing], head[incoming] = departures, arrivals

    vertex_of = np.concatenate([np.arange(count), np.maximum(junction, ~junction)])
    before, after = _all_turns(
        np.concatenate([restricted, arrivals]), np.concatenate([shared, departures]), vertex_of
    )
    forbidden = pair_keys(head[graph.forbidden_turns[:, 0]], tail[graph.forbidden_turns[:, 1]])
    allowed = ~np.isin(pair_keys(before, after), forbidden)
    tail, head = np.concatenate([tail, before[allowed]]), np.concatenate([head, after[allowed]])
    return Expansion(len(vertex_of), tail, head, junction, target_node)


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


def _all_turns(arrivals: Int32s, departures: Int32s, vertex_of: Int64s) -> tuple[Int32s, Int32s]:
    """Each arrival with each departure of the same vertex."""
    departures = departures[np.argsort(vertex_of[departures], kind="stable")]
    begin = np.searchsorted(vertex_of[departures], vertex_of[arrivals])
    choices = np.searchsorted(vertex_of[departures], vertex_of[arrivals], side="right") - begin
    shift = np.repeat(begin - (np.cumsum(choices) - choices), choices)
    return np.repeat(arrivals, choices), departures[np.arange(len(shift)) + shift]
