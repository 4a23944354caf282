"""Every arc of the input, as the oracle file keeps them."""

from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Array, Bools, Int32s
from oracle_core.support.jit import hot_kernel, inline


class Arcs(NamedTuple):
    """The arcs that leave vertex v are `first[v]` to `first[v + 1] - 1`: by head, then by cost."""

    first: Int32s
    head: Int32s
    weight: Array  # in ticks; int32 or int64
    secondary: Array  # likewise; empty if there is no second metric
    tail_node: Int32s  # empty without traffic rules, when an arc's nodes are its vertices
    head_node: Int32s

    def tails(self, arcs: Int32s) -> Int32s:
        after = np.searchsorted(self.first, np.asarray(arcs, np.int32), side="right")
        return (after - 1).astype(np.int32)

    def folded(self, arcs: Int32s) -> Bools:
        """Whether an arc's tail node lies at its end, so that reaching it includes the arc."""
        if not len(self.tail_node):
            return np.zeros(len(arcs), np.bool_)
        node = self.head_node[arcs]
        return np.asarray((self.tail_node[arcs] == node) & (node >= len(self.first) - 1))

    def along(
        self, nodes: Int32s, vertices: Int32s, repeated_arc: Int32s, first_repeat: int
    ) -> Int32s:
        """The cheapest arcs of a path of nodes. `vertices` has the vertex of each of them."""
        arcs = np.empty(len(nodes), np.int32)
        tables = (self.first, self.head, self.tail_node, self.head_node, repeated_arc)
        return arcs[: _find_arcs(*tables, first_repeat, nodes, vertices, arcs)]


@inline
def first_at_least(ascending: Int32s, low: int, high: int, value: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@hot_kernel
def _find_arcs(
    first: Int32s,
    head: Int32s,
    tail_node: Int32s,
    head_node: Int32s,
    repeated_arc: Int32s,
    first_repeat: int,
    nodes: Int32s,
    vertices: Int32s,
    found: Int32s,
) -> int:
    """Writes to `found` the arcs of a path of `nodes`, which lie at `vertices`, and counts them.

    A step that matches no arc is a turn within a junction.
    """
    count = 0
    for step in range(1, len(nodes)):
        node = nodes[step]
        if node >= first_repeat:
            found[count] = repeated_arc[node - first_repeat]
            count += 1
            continue
        is_arrival = node >= len(first) - 1  # of one arc, if it is the head node of any
        tail, end = vertices[step - 1], first[vertices[step - 1] + 1]
        arc = first_at_least(head, first[tail], end, vertices[step])
        while arc < end and head[arc] == vertices[step]:
            if len(tail_node) == 0 or (
                head_node[arc] == node and (is_arrival or tail_node[arc] == nodes[step - 1])
            ):
                found[count] = arc
                count += 1
                break
            arc += 1
    return count
