"""Every arc of the input, as the oracle file keeps them."""

from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Array, Int32s
from oracle_core.support.jit import hot_kernel, inline


class Arcs(NamedTuple):
    """The arcs that leave vertex v are `first[v]` to `first[v + 1] - 1`: by head, then by cost."""

    first: Int32s
    head: Int32s
    weight: Array  # in ticks; int32 or int64
    secondary: Array  # likewise; empty if there is no second metric
    tail_node: Int32s  # empty without forbidden turns, when an arc's nodes are its vertices
    head_node: Int32s

    def tails(self, arcs: Int32s) -> Int32s:
        after = np.searchsorted(self.first, np.asarray(arcs, np.int32), side="right")
        return (after - 1).astype(np.int32)

    def along(self, nodes: Int32s, vertices: Int32s) -> Int32s:
        """The cheapest arcs of a path of nodes. `vertices` has the vertex of each of them."""
        arcs = np.empty(len(nodes), np.int32)
        tables = (self.first, self.head, self.tail_node, self.head_node)
        return arcs[: _find_arcs(*tables, nodes, vertices, arcs)]


@inline
def tail_of(first: Int32s, arc: int) -> int:
    return first_at_least(first, 0, len(first), arc + 1) - 1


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
    nodes: Int32s,
    vertices: Int32s,
    found: Int32s,
) -> int:
    """Writes to `found` the arcs of a path of `nodes`, which lie at `vertices`, and counts them.

    A step that matches no arc is a turn within a junction.
    """
    count = 0
    for step in range(1, len(nodes)):
        tail, end = vertices[step - 1], first[vertices[step - 1] + 1]
        arc = first_at_least(head, first[tail], end, vertices[step])
        while arc < end and head[arc] == vertices[step]:
            if len(tail_node) == 0 or (
                tail_node[arc] == nodes[step - 1] and head_node[arc] == nodes[step]
            ):
                found[count] = arc
                count += 1
                break
            arc += 1
    return count
