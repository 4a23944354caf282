"""The way from a folded arc round to itself, for a trip that ends just behind its start.

Such an arc has one node, so an engine says that the way is empty. The true one is the cheapest
through any node that may come next: the end, or a repeat, of an arc that leaves its head.
"""

from collections.abc import Callable

import numpy as np

from oracle_core.network.links import runs
from oracle_core.network.stored_graph import StoredGraph
from oracle_core.support.arrays import INFINITY, Int32s, Int64s

Measure = Callable[[Int32s, Int32s], tuple[Int64s, Int64s | None]]


def round_trips(graph: StoredGraph, measure: Measure, nodes: Int32s) -> tuple[Int64s, Int32s]:
    """A row of weights, one of the second metric, and the node that each way takes next."""
    head = graph.junction[nodes - graph.vertex_count]
    start, stop = graph.arcs.first[head], graph.arcs.first[head + 1]
    by_arc, arc = runs(start, stop)
    # Repeats are sorted by tail only, which is enough to find where those of a vertex begin.
    by_repeat, repeat = runs(*(graph.repeated_arc.searchsorted(end) for end in (start, stop)))
    trip = np.append(by_arc, by_repeat)
    via = np.append(graph.arcs.head_node[arc], graph.first_repeat + repeat).astype(np.int32)

    weight, secondary = measure(np.append(nodes[trip], via), np.append(via, nodes[trip]))
    halves = np.stack([weight, weight * 0 if secondary is None else secondary]).reshape(2, 2, -1)
    cost = np.where(halves[0].max(axis=0) < INFINITY, halves.sum(axis=1), INFINITY)
    order = np.lexsort([cost[1], cost[0], trip])
    best = order[np.diff(trip[order], prepend=-1) > 0]
    best_cost, best_via = np.full((2, len(nodes)), INFINITY), np.full_like(nodes, -1)
    best_cost[:, trip[best]], best_via[trip[best]] = cost[:, best], via[best]
    return best_cost, best_via
