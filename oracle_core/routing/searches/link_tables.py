"""The network's links, as a search follows them. No file has them, so they are made on demand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oracle_core.graph.columns import EXACT_FLOATS
from oracle_core.network.links import first_of_each
from oracle_core.network.stored_graph import StoredGraph
from oracle_core.network.turns import Expansion, expand_turns
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint

# The columns of a table. A link that travels no arc has the number of arcs for one.
FAR_NODE, LINK_ARC, LINK_WEIGHT, LINK_SECONDARY = range(4)

_ARC_NANOSECONDS, _ARC_BYTES = 500, 100
_TURN_NANOSECONDS, _TURN_BYTES = 1000, 150


class LinkTable(NamedTuple):
    """The links of node v are the rows `first[v]` to `first[v + 1] - 1`.

    Weights are in ticks, and reduced by the potentials, so that none is negative.
    """

    first: Int32s
    link: Array


def link_type(graph: StoredGraph) -> type:
    """Two numbers that are not negative and fit in an int32 have a sum that fits in a uint32."""
    turns = graph.rules.sections
    parts = graph.arcs.weight, graph.arcs.secondary, turns["turn_weight"], turns["turn_secondary"]
    is_narrow = all(part.itemsize <= 4 or not len(part) for part in parts)
    return np.uint32 if is_narrow and not len(graph.potential) else np.int64


def declare_link_tables(graph: StoredGraph) -> None:
    arcs, turns = len(graph.arcs.head), graph.rules.counts()["turn_costs"]
    checkpoint(
        arcs * _ARC_NANOSECONDS + turns * _TURN_NANOSECONDS,
        memory=arcs * _ARC_BYTES + turns * _TURN_BYTES,
    )


def link_tables(graph: StoredGraph) -> tuple[LinkTable, LinkTable]:
    """By tail, and by head."""
    arcs, turns = len(graph.arcs.head), graph.rules.counts()["turn_costs"]
    rules = graph.rules.unpacked(arcs)
    unfolded = ~graph.arcs.folded(np.arange(arcs, dtype=np.int32))
    expansion = expand_turns(replace(graph.as_graph(), rules=rules), unfolded)  # with free turns
    checkpoint()
    node = _stored_nodes(graph, expansion)
    tail, head = node[expansion.tail], node[expansion.head]
    links: Array = np.zeros((len(tail), 4), link_type(graph))
    links[:, LINK_ARC] = expansion.arc % (arcs + 1) if len(expansion.junction) else np.arange(arcs)
    weight = _per_link(expansion, graph.arcs.weight, rules.turn_costs.weight, turns)
    if len(graph.potential):
        weight += graph.potential[tail] - graph.potential[head]
    links[:, LINK_WEIGHT] = np.minimum(weight, EXACT_FLOATS)
    if graph.units.has_secondary:
        second = graph.arcs.secondary, rules.turn_costs.secondary
        links[:, LINK_SECONDARY] = _per_link(expansion, *second, turns)
    if len(graph.closed_arcs):
        is_open = ~expansion.travels(graph.is_closed())
        tail, head, links = tail[is_open], head[is_open], links[is_open]
    return _by(tail, head, links, graph.first_copy), _by(head, tail, links, graph.first_copy)


def _stored_nodes(graph: StoredGraph, expansion: Expansion) -> Int32s:
    """The file's number for each node. Its nodes were numbered when the arcs had another order."""
    node = np.arange(expansion.node_count, dtype=np.int32)
    node[expansion.target_node] = graph.target_node
    node[expansion.tail_node] = graph.arcs.tail_node
    node[expansion.head_node] = graph.arcs.head_node
    # The repeats of one arc are in the same order either way.
    here, there = (np.argsort(of.repeated_arc, kind="stable") for of in (expansion, graph))
    node[expansion.node_count - len(here) + here] = graph.first_repeat + there
    return node


def _per_link(expansion: Expansion, of_arcs: Array, of_turns: Array | None, turns: int) -> Int64s:
    of_turns = np.zeros(turns, np.int64) if of_turns is None else of_turns
    return expansion.per_link(np.concatenate([of_arcs, of_turns], dtype=np.int64))


def _by(near: Int32s, far: Int32s, links: Array, node_count: int) -> LinkTable:
    checkpoint(memory=links.nbytes)
    links[:, FAR_NODE] = far
    return LinkTable(first_of_each(near, node_count), links.take(np.argsort(near), axis=0))
