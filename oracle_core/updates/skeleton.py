"""All of an update that depends on the shape of the network alone, and so serves many.

The shape changes only if a turn that was free gets a cost, or an arc is closed in part. The nodes
are then not those of the build, and each takes the place of the highest one that it stands for.
Separators stay separators, so the tables stay as good.
"""

import numpy as np

from oracle_core.engines.engine_registry import engine_api
from oracle_core.graph.graph import Graph
from oracle_core.graph.traffic_rules import turn_keys
from oracle_core.network.division import split_high_degrees
from oracle_core.network.embedding import embed
from oracle_core.network.links import Links
from oracle_core.network.stored_graph import StoredGraph
from oracle_core.network.turns import Expansion, expand_turns, topology_of
from oracle_core.support.arrays import Array, Bools, Int32s
from oracle_core.updates.as_built import AsBuilt


class Skeleton:
    def __init__(self, built: AsBuilt, stored: StoredGraph, graph: Graph, unfolded: Bools) -> None:
        metadata = built.container.metadata
        api = engine_api(metadata["summary"]["engine"])
        self._made_for = _shape_of(graph, unfolded)
        self.expansion = expansion = expand_turns(graph, unfolded)
        self.links = Links(expansion.node_count, expansion.tail, expansion.head)
        topology = topology_of(graph, expansion, self.links)
        place, self.original = _places(stored, built.order, graph, expansion), np.empty(0, np.int32)
        if api.NEEDS_PLANE:
            embedded = embed(topology) if metadata["summary"]["planar"] else None
            topology, origin = split_high_degrees(embedded or topology)
            place, self.original = place[origin], origin[expansion.node_count :]
            if np.array_equal(self.original, stored.original):
                place = _with_copies_apart(place, stored, built.order)
        self.topology, self.is_embedded = topology, topology.embedded if api.NEEDS_PLANE else None
        self.customize = api.customizer(topology, place, metadata["engine"])

    def suits(self, graph: Graph, unfolded: Bools) -> bool:
        return all(map(np.array_equal, self._made_for, _shape_of(graph, unfolded)))


def _shape_of(graph: Graph, unfolded: Bools) -> tuple[Array, Array]:
    costs = graph.turn_costs
    return turn_keys(costs.incoming, costs.outgoing), np.flatnonzero(unfolded)


def _with_copies_apart(place: Int32s, stored: StoredGraph, order: Int32s) -> Int32s:
    """The copies of crowded nodes are those of the build, and so can keep their own places."""
    own = _inverse(order)
    copies = len(stored.original)
    if copies and len(place) == len(own):
        place[-copies:] = own[-copies:]
        if not len(stored.junction):
            return own
    return place


def _inverse(order: Int32s) -> Int32s:
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order))
    return place


def _places(stored: StoredGraph, order: Int32s, graph: Graph, expansion: Expansion) -> Int32s:
    """In the stored order, for each node of the expansion."""
    old, of_copy = np.split(_inverse(order), [stored.first_copy])
    np.minimum.at(old, stored.original, of_copy)
    count, arcs = stored.vertex_count, stored.arcs
    place = np.full(expansion.node_count, len(order), np.int32)
    place[:count] = old[:count]
    if not len(expansion.junction):
        return place
    was = (np.arange(count, dtype=np.int32), graph.tail, graph.head)
    if len(stored.junction):
        was = (stored.target_node, arcs.tail_node, arcs.head_node)
    now = (expansion.target_node, expansion.tail_node, expansion.head_node)
    for new_node, old_node in zip(now, was, strict=True):
        np.minimum.at(place, new_node, old[old_node])
    # Turn costs make no repeats, and those of one arc are in the same order in any expansion.
    here, there = (np.argsort(of.repeated_arc, kind="stable") for of in (expansion, stored))
    place[expansion.node_count - len(here) + here] = old[stored.first_repeat + there]
    return place
