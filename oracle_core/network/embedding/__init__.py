"""Planarity testing and embedding, in O(m log m) time and O(m) space.

An embedding is an order of the darts around each node. A mesh's faces or the drawing supply one
if that order satisfies Euler's formula; otherwise the left-right algorithm finds one or shows that
there is none.
"""

from collections.abc import Iterator

import numpy as np

from oracle_core.network.embedding.euler import is_planar_rotation
from oracle_core.network.embedding.faces import order_by_faces
from oracle_core.network.embedding.left_right import left_right_order
from oracle_core.network.links import runs
from oracle_core.network.subgraphs import induced
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Int32s, frozen
from oracle_core.support.sorting import distinct

__all__ = ["embed"]

_PATCH_NODES, _MANY_NODES = 10_000, 80_000


def embed(topology: Topology, faces: Int32s | None = None) -> Topology | None:
    """The topology with its darts in rotation order, or None if it is not planar."""
    if topology.embedded:
        return topology
    if topology.node_count >= 3 and len(topology.head) // 2 > 3 * topology.node_count - 6:
        return None
    if topology.node_count > _MANY_NODES and embed(_patch_of(topology)) is None:
        return None
    first, head, twin = (
        frozen(np.ascontiguousarray(array, np.int32))
        for array in (topology.first, topology.head, topology.twin)
    )
    for order in _suggested_orders(topology, faces):
        drawn = _reordered(topology, order)
        if is_planar_rotation(first, frozen(drawn.head), frozen(drawn.twin)):
            return drawn
    found = left_right_order(first, head, twin)
    return None if found is None else _reordered(topology, found)


def _patch_of(topology: Topology) -> Topology:
    """The nodes round the busiest one. Large networks that are not planar seldom are even there."""
    chosen = np.zeros(topology.node_count, np.bool_)
    frontier, room = np.diff(topology.first).argmax(0, keepdims=True), _PATCH_NODES
    while len(frontier):
        chosen[frontier], room = True, room - len(frontier)
        beside = topology.head[runs(topology.first[frontier], topology.first[frontier + 1])[1]]
        frontier = distinct(beside[~chosen[beside]])[:room]
    return induced(topology, chosen)[0]


def _suggested_orders(topology: Topology, faces: Int32s | None) -> Iterator[Int32s]:
    head, tail = topology.head, topology.head[topology.twin]
    if faces is not None and len(head):
        yield order_by_faces(topology, faces)
    if topology.position is not None:
        step = topology.position[head] - topology.position[tail]
        angle = np.nan_to_num(np.arctan2(step[:, 1], step[:, 0]))
        # Angles span less than 8, so one sort orders by tail and then by angle.
        yield np.argsort(8.0 * tail + angle, kind="stable").astype(np.int32)


def _reordered(topology: Topology, order: Int32s) -> Topology:
    place = np.empty_like(order)
    place[order] = np.arange(len(order), dtype=np.int32)
    return topology._replace(
        head=topology.head[order],
        twin=place[topology.twin[order]],
        link=topology.link[order],
        embedded=True,
    )
