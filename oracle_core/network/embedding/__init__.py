"""Planarity testing and embedding, in O(m log m) time and O(m) space.

An embedding is an order of the darts around each node. The drawing supplies one if that order
satisfies Euler's formula; otherwise the left-right algorithm finds one or shows there is none.
"""

import numpy as np

from oracle_core.network.embedding.euler import is_planar_rotation
from oracle_core.network.embedding.left_right import left_right_order
from oracle_core.network.network import Network
from oracle_core.support.arrays import Int32s, frozen

__all__ = ["embed"]


def embed(network: Network) -> Network | None:
    """The network with its darts in rotation order, or None if it is not planar."""
    if network.embedded:
        return network
    if network.node_count >= 3 and len(network.head) // 2 > 3 * network.node_count - 6:
        return None
    first, head, twin = (
        frozen(np.ascontiguousarray(array, np.int32))
        for array in (network.first, network.head, network.twin)
    )
    if network.position is not None:
        step = network.position[head] - network.position[head[twin]]
        angle = np.nan_to_num(np.arctan2(step[:, 1], step[:, 0]))
        # Angles span less than 8, so one sort orders by tail and then by angle.
        order = np.argsort(8.0 * head[twin] + angle, kind="stable").astype(np.int32)
        drawn = _reordered(network, order)
        if is_planar_rotation(first, frozen(drawn.head), frozen(drawn.twin)):
            return drawn
    found = left_right_order(first, head, twin)
    return None if found is None else _reordered(network, found)


def _reordered(network: Network, order: Int32s) -> Network:
    place = np.empty_like(order)
    place[order] = np.arange(len(order), dtype=np.int32)
    return network._replace(
        head=network.head[order],
        twin=place[network.twin[order]],
        cost=network.cost[order],
        embedded=True,
    )
