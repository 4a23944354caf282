"""From a prepared graph to what the file keeps of it."""

import numpy as np

from oracle_core.graph.columns import narrowed
from oracle_core.graph.coordinates import Coordinates, encode_points
from oracle_core.graph.graph import Graph, with_arcs_in_order
from oracle_core.network.arcs import Arcs
from oracle_core.network.links import first_of_each, pair_keys
from oracle_core.network.stored_graph import StoredGraph
from oracle_core.network.stored_rules import StoredRules
from oracle_core.pipeline.prepare import Prepared
from oracle_core.support.arrays import Array, Int32s, frozen


def store_graph(graph: Graph, prepared: Prepared, origin: Int32s) -> tuple[StoredGraph, Graph]:
    """Also the graph with its arcs in their stored order. `origin` is that of the degree split."""
    expansion = prepared.expansion
    order = _arc_order(graph, prepared)
    weight, turn_weight = np.split(prepared.weight, [graph.arc_count])
    secondary, turn_secondary = np.split(prepared.secondary, [graph.arc_count])
    graph = with_arcs_in_order(graph, order)
    turn_costs = graph.rules.turn_costs._replace(
        weight=turn_weight, secondary=turn_secondary if len(turn_secondary) else None
    )
    new_number = np.empty(len(order), np.int32)
    new_number[order] = np.arange(len(order))
    with_turns = order[: len(order) if len(expansion.junction) else 0]
    columns = (
        first_of_each(graph.tail, graph.vertex_count),
        graph.head,
        narrowed(weight[order]),
        narrowed(secondary[order[: len(secondary)]]),
        expansion.tail_node[with_turns],
        expansion.head_node[with_turns],
    )
    points = graph.coordinates
    stored = StoredGraph(
        Arcs(*map(frozen, columns)),
        prepared.units,
        None if points is None else Coordinates(*encode_points(points), graph.geographic),
        StoredRules.of(graph.rules._replace(turn_costs=turn_costs)),
        expansion.target_node,
        expansion.junction,
        origin[expansion.node_count :],
        prepared.potential,
        new_number[expansion.repeated_arc],
    )
    return stored, graph


def _arc_order(graph: Graph, prepared: Prepared) -> Array:
    keys = pair_keys(graph.tail, graph.head)
    order = np.argsort(keys, kind="stable")
    repeated = np.diff(keys[order]) == 0
    places = np.flatnonzero(np.append(repeated, False) | np.insert(repeated, 0, False))
    parallel = order[places]
    costs = [ticks[parallel] for ticks in (prepared.secondary, prepared.weight) if len(ticks)]
    order[places] = parallel[np.lexsort([*costs, keys[parallel]])]
    return order
