"""Fills in a route on the overlay, by a search of a leaf for each of its arcs within one."""

from oracle_core.engines.voronoi.overlay.leaf_records import (
    BACKWARD,
    LeafField,
    Leaves,
    leaf_of,
    leaf_word,
    within_leaf,
)
from oracle_core.engines.voronoi.overlay.leaf_search import search_from, work_in
from oracle_core.support.arrays import Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen


@hot_kernel
def join_waypoints(
    leaves: Leaves, rows: Int64s, node: Int32s, waypoints: Int32s, path: Int32s, position: Int32s
) -> int:
    """Writes the nodes of a shortest path through `waypoints` into `path`, and gives their number.

    `rows` are those of a `LeafWork`, and `node` has each vertex's node. `position` has each node's
    place in `path`, or any other that is not negative.
    """
    work, length = work_in(rows), _extend(path, position, 0, widen(waypoints[0]))
    for number in range(1, len(waypoints)):
        start, end = widen(waypoints[number - 1]), widen(waypoints[number])
        leaf, vertex, last = (
            leaf_of(leaves, end),
            within_leaf(leaves, start),
            within_leaf(leaves, end),
        )
        if leaf_of(leaves, start) != leaf:
            length = _extend(path, position, length, end)
            continue
        search_from(leaves, work, leaf, last, BACKWARD, vertex)
        begin = leaf_word(leaves, leaf, LeafField.BEGIN)
        while vertex != last:
            vertex = work.parent[vertex]
            length = _extend(path, position, length, widen(node[begin + vertex]))
    return length


@inline
def _extend(path: Int32s, position: Int32s, length: int, node: int) -> int:
    """Two stretches may meet on a cycle that costs nothing, which is then cut out."""
    at = widen(position[node])
    if at >= length or path[at] != node:
        at, path[length], position[node] = length, node, length
    return at + 1
