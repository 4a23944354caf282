"""The order of the darts around each node that the triangles of a mesh imply, in O(m log m) time.

In the triangle (a, b, c), the dart a→c follows a→b around a. Those steps form a cycle at an inner
node, and one or more fans at a node on the border.
"""

import numpy as np

from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Bools, Int32s
from oracle_core.support.jit import hot_kernel


def order_by_faces(topology: Topology, faces: Int32s) -> Int32s:
    """All darts, by tail. The order is planar if the faces are those of an oriented sphere."""
    tail = topology.head[topology.twin]
    key = tail.astype(np.int64) << 32 | topology.head
    by_key = np.argsort(key, kind="stable")
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    corner = faces.ravel().astype(np.int64) << 32
    wanted = np.stack([corner | np.roll(faces, -step, axis=1).ravel() for step in (1, 2)])
    dart = by_key[np.searchsorted(key[by_key], wanted).clip(max=len(key) - 1)]
    before, after = dart[:, (key[dart] == wanted).all(axis=0)]
    successor, follows = np.full(len(key), -1, np.int32), np.zeros(len(key), bool)
    successor[before], follows[after] = after, True
    starts = np.argsort(follows, kind="stable").astype(np.int32)  # fans, and then cycles
    order = np.empty(len(key), np.int32)
    _follow(starts, successor, np.zeros(len(key), bool), order)
    return order[np.argsort(tail[order], kind="stable")]


@hot_kernel
def _follow(starts: Int32s, successor: Int32s, seen: Bools, order: Int32s) -> None:
    """Fills `order` with the chain of darts from each start. `seen` starts false."""
    size = 0
    for start in starts:
        dart = start
        while dart >= 0 and not seen[dart]:
            seen[dart] = True
            order[size] = dart
            size += 1
            dart = successor[dart]
