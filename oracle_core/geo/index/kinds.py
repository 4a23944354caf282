"""Mark the edges that snapping passes over, and those that a matrix can take a short cut on."""

import numpy as np

from oracle_core.geo.index.edge_groups import EdgeGroups, any_arc
from oracle_core.geo.index.edge_index import (
    DEAD_HEAD,
    DEAD_TAIL,
    FERRY,
    ISLAND,
    KEEPS_LEFT,
    TUNNEL,
    TWO_WAY,
)
from oracle_core.graph.graph import Graph
from oracle_core.graph.roads import ArcFlag
from oracle_core.network.arcs import Arcs
from oracle_core.network.network import Network
from oracle_core.network.private_roads import reached
from oracle_core.support.arrays import INFINITY, Bools, Bytes

_LARGE_COMPONENT = 1000  # vertices


def edge_kinds(graph: Graph, arcs: Arcs, network: Network, edges: EdgeGroups) -> Bytes:
    # Where turns cost time, a component has a node for each arc.
    nodes_per_vertex = graph.arc_count / graph.vertex_count if len(graph.turn_costs.weight) else 1
    from_mainland, to_mainland = _joined_to_mainland(network, _LARGE_COMPONENT * nodes_per_vertex)
    expanded = len(arcs.tail_node) > 0
    can_arrive = any_arc(edges, from_mainland[arcs.tail_node if expanded else graph.tail])
    can_leave = any_arc(edges, to_mainland[arcs.head_node if expanded else graph.head])
    kinds = ISLAND * ~(can_arrive & can_leave)
    if (streets := graph.streets) is not None:
        for kind, flag in ((FERRY, ArcFlag.FERRY), (TUNNEL, ArcFlag.TUNNEL)):
            kinds |= kind * ~any_arc(edges, streets.flags_of_arc & flag.value == 0)
        if streets.details_of_arc is not None:
            left_hand = np.array([details.left_hand for details in streets.details], bool)
            kinds |= KEEPS_LEFT * any_arc(edges, left_hand[streets.details_of_arc])
    one_in_one_out = np.ones(graph.vertex_count, bool)
    for ends in (graph.tail, graph.head):
        one_in_one_out &= np.bincount(ends, minlength=graph.vertex_count) == 1
    if expanded and min(graph.weight.min(), graph.turn_costs.weight.min(initial=0)) < 0:
        one_in_one_out[:] = False  # a way to a dead end and back may then be of use
    two_way = any_arc(edges, edges.of_arc < 0)
    kinds |= TWO_WAY * two_way
    kinds |= DEAD_TAIL * (two_way & one_in_one_out[graph.tail[edges.arc]])
    kinds |= DEAD_HEAD * (two_way & one_in_one_out[graph.head[edges.arc]])
    return kinds.astype(np.uint8)


def _joined_to_mainland(network: Network, large: float) -> tuple[Bools, Bools]:
    """The nodes that are reached from a component that is not tiny, and those that reach one.

    On a real map, a one-way that can be entered but not left is a flaw or was cut by the border,
    so components are strong. On a small graph such an edge is meant, so they are weak. A small
    graph that no one component dominates is a few streets, and none of them is an island.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    present = network.metric.cost < INFINITY
    first = np.concatenate([[0], np.cumsum(present)])[network.topology.first]
    shape = (network.topology.node_count, network.topology.node_count)
    darts = csr_array((np.ones(first[-1], np.int8), network.topology.head[present], first), shape)
    for connection in ("strong", "weak"):
        component = connected_components(darts, connection=connection)[1]
        size = np.bincount(component)
        if size.max() >= large:
            break
    mainland = ((size >= large) | (2 * size > size.max()))[component]
    if size.max() < large and 2 * size.max() <= size[size > 1].sum():
        mainland[:] = True
    if connection == "weak":
        return mainland, mainland
    sources = np.flatnonzero(mainland)
    sources = sources[np.unique(component[sources], return_index=True)[1]]
    return reached(darts, sources), reached(darts.T.tocsr(), sources)
