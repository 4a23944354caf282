"""Potentials p with weight + p[tail] - p[head] >= 0 on every link, or a negative cycle.

Bellman-Ford from a virtual root, with Tarjan's subtree disassembly: when a node improves, its
descendants leave the tree until the improvement reaches them. A link that would make a node its own
descendant closes a negative cycle. O(nm) at worst, and close to linear in practice.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.network.links import Links
from oracle_core.support.arrays import Bools, Int32s, Int64s
from oracle_core.support.jit import hot_kernel

_FLOOR = -(1 << 60)  # far below any accepted distance, and safe to add a weight to
_SCANS_PER_CALL = 1 << 22  # Ctrl-C is heard between calls
_FRONT, _WAITING, _CYCLE_TAIL, _CYCLE_HEAD = range(4)  # the items of `cursor`
_OUTSIDE = -1


class Potentials(NamedTuple):
    of_node: Int64s  # the least weight of a path that ends there; meaningless if one is <= _FLOOR
    cycle: Int32s  # the nodes of a negative cycle, in order; empty if there is none


class _BellmanFord(NamedTuple):
    """The tree is a circular list in preorder, through the root n."""

    potential: Int64s
    parent: Int32s
    depth: Int32s
    following: Int32s
    preceding: Int32s
    queue: Int32s
    queued: Bools
    cursor: Int64s


def find_potentials(links: Links, weight: Int64s) -> Potentials:
    count = links.node_count
    nodes = np.arange(count + 1, dtype=np.int32)
    search = _BellmanFord(
        potential=np.zeros(count, np.int64),
        parent=np.full(count, count, np.int32),
        depth=(nodes < count).astype(np.int32),
        following=np.roll(nodes, -1),
        preceding=np.roll(nodes, 1),
        queue=nodes[:count],
        queued=np.ones(count, np.bool_),
        cursor=np.array([0, count, -1, -1]),
    )
    while _relax(links.first, links.head, weight, search):
        pass
    return Potentials(search.potential, _cycle(search))


def _cycle(search: _BellmanFord) -> Int32s:
    backward = [search.cursor[_CYCLE_TAIL]] if search.cursor[_CYCLE_TAIL] >= 0 else []
    while backward and backward[-1] != search.cursor[_CYCLE_HEAD]:
        backward.append(search.parent[backward[-1]])
    return np.array(backward[::-1], np.int32)


@hot_kernel
def _relax(first: Int32s, head: Int32s, weight: Int64s, search: _BellmanFord) -> bool:
    """Scans a batch of nodes, and says whether to go on. The arrays are those of `Links`."""
    potential, parent, depth = search.potential, search.parent, search.depth
    following, preceding = search.following, search.preceding
    queue, queued, cursor = search.queue, search.queued, search.cursor
    for _ in range(_SCANS_PER_CALL):
        if cursor[_WAITING] == 0:
            return False
        tail = queue[cursor[_FRONT]]
        cursor[_FRONT] = (cursor[_FRONT] + 1) % len(queue)
        cursor[_WAITING] -= 1
        queued[tail] = False
        if depth[tail] == _OUTSIDE:
            continue
        for link in range(first[tail], first[tail + 1]):
            node = head[link]
            if potential[tail] + weight[link] >= potential[node]:
                continue
            potential[node] = potential[tail] + weight[link]
            if potential[node] <= _FLOOR:
                return False
            if depth[node] != _OUTSIDE:
                level, member = depth[node], node
                while member == node or depth[member] > level:
                    if member == tail:
                        cursor[_CYCLE_TAIL], cursor[_CYCLE_HEAD] = tail, node
                        return False
                    depth[member] = _OUTSIDE
                    member = following[member]
                following[preceding[node]], preceding[member] = member, preceding[node]
            parent[node], depth[node] = tail, depth[tail] + 1
            following[node], preceding[node] = following[tail], tail
            preceding[following[tail]] = node
            following[tail] = node
            if not queued[node]:
                queued[node] = True
                queue[(cursor[_FRONT] + cursor[_WAITING]) % len(queue)] = node
                cursor[_WAITING] += 1
    return True
