"""The directions along which a part is swept for a cut: two axes and their diagonals."""

import numpy as np

from oracle_core.network.division.adjacency import Adjacency, fill, flood
from oracle_core.support.arrays import Floats, Int32s
from oracle_core.support.jit import helper

AXES = 4


def ranks_along_axes(position: Floats | None) -> Int32s:
    """Each node's rank on each axis; no rows without positions. Ranks are blind to outliers."""
    if position is None or not len(position) or not np.isfinite(position).all():
        return np.empty((0, AXES), np.int32)
    x, y = position.T
    rank = np.empty((len(x), AXES), np.int32)
    for axis, key in enumerate((x, y, x + y, x - y)):
        rank[np.argsort(key, kind="stable"), axis] = np.arange(len(x))
    return rank


@helper
def write_hop_axes(graph: Adjacency, key: Int32s) -> None:
    """Writes stand-ins for coordinates to `key[axis, node]`.

    They are differences of hop counts from opposite ends of the part.
    """
    count = len(graph.first) - 1
    hops = np.empty(count, np.int32)
    queue = np.empty(count, np.int32)
    x, y, rising, falling = key[0], key[1], key[2], key[3]
    fill(x, 0)
    fill(queue, 0)
    for distance in (hops, y, hops):
        _search_from_farthest(graph, x, distance, queue)
    for node in range(count):
        x[node] = y[node] - hops[node]
    for distance in (hops, y, hops):
        _search_from_farthest(graph, x, distance, queue)
    for node in range(count):
        y[node] -= hops[node]
        rising[node] = x[node] + y[node]
        falling[node] = x[node] - y[node]


@helper
def _search_from_farthest(graph: Adjacency, x: Int32s, hops: Int32s, queue: Int32s) -> None:
    """Search anew, from the node with x near 0 that the previous search reached last."""
    index = len(queue) - 1
    while abs(x[queue[index]]) > 1:
        index -= 1
    fill(hops, -1)
    flood(graph, queue[index], hops, queue)


@helper
def sort_roughly(key: Int32s, line: Int32s) -> None:
    """List the nodes in `line` by key, in linear time. Keys that nearly tie may be swapped."""
    count = len(line)
    low = high = key[0]
    for node in range(count):
        low, high = min(low, key[node]), max(high, key[node])
    scale = (count - 1) / max(high - low, 1)
    start = np.empty(count + 1, np.int32)
    fill(start, 0)
    for node in range(count):
        start[int((key[node] - low) * scale) + 1] += 1
    for bucket in range(count):
        start[bucket + 1] += start[bucket]
    for node in range(count):
        bucket = int((key[node] - low) * scale)
        line[start[bucket]] = node
        start[bucket] += 1
