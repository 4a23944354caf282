"""The sparsest of the minimum cuts between the two ends of a line of nodes.

This is inertial flow (Schild and Sommer) with ends that grow towards the middle. A flow stays valid
when they grow, so all the steps together cost about one maximum flow: O(cut · edges) at worst, and
a few searches in practice, since each search yields many paths.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.network.division.adjacency import Adjacency, fill
from oracle_core.support.arrays import Int32s
from oracle_core.support.jit import helper, inline

_END_SHARES = (0.2, 0.3, 0.4, 0.47, 0.5)

# A node's level is its distance to a sink over darts with room, or one of these.
_SINK = 0
_UNSEEN = -1
_SOURCE = -2


class _Flow(NamedTuple):
    room: Int32s  # per dart: 0, 1 or 2
    level: Int32s  # per node
    queue: Int32s  # the nodes of a breadth-first search
    path: Int32s  # the darts of an augmenting path. It shares the memory of `queue`


@inline
def sparsity(cut: int, size: int, count: int) -> float:
    """The score of cutting `size` nodes from `count` by `cut` edges. Lower is better."""
    return cut / max(size * (count - size), 1e-9)


@helper
def sweep(graph: Adjacency, line: Int32s, to_beat: float, side: Int32s) -> bool:
    """Look for a cut sparser than `to_beat`. If there is one, write 0 or 1 per node to `side`."""
    count = len(line)
    room = np.empty(len(graph.head), np.int32)
    queue = np.empty(count, np.int32)
    flow = _Flow(room, np.empty(count, np.int32), queue, queue)
    sources, sinks = np.empty(count, np.int32), np.empty(count, np.int32)
    level = flow.level
    fill(room, 1)
    fill(level, _UNSEEN)
    found = False
    cut = ends = source_count = sink_count = 0
    for share in _END_SHARES:
        grown = max(int(share * count), 1)
        if grown == ends:
            continue
        for index in range(ends, grown):
            source, sink = line[index], line[count - 1 - index]
            level[source], level[sink] = _SOURCE, _SINK
            sources[source_count], sinks[sink_count] = source, sink
            source_count += 1
            sink_count += 1
        ends = grown
        source_count = _keep_boundary(graph, level, sources[:source_count])
        sink_count = _keep_boundary(graph, level, sinks[:sink_count])
        while True:
            for index in range(ends, count - ends):
                level[line[index]] = _UNSEEN
            size = ends + _measure_levels(graph, flow, sinks[:sink_count])
            pushed = _push_paths(graph, flow, sources[:source_count])
            if pushed == 0:
                break
            cut += pushed
            # An exact half is not worth a kink in a straight cut.
            if sparsity(cut, count // 2, count) >= to_beat or (found and share == 0.5):
                return found
        if sparsity(cut, size, count) < to_beat:
            found, to_beat = True, sparsity(cut, size, count)
            for node in range(count):
                side[node] = level[node] >= _SINK
    return found


@helper
def _keep_boundary(graph: Adjacency, level: Int32s, terminals: Int32s) -> int:
    """Move those with a neighbour of another kind to the front, and count them."""
    first, head = graph.first, graph.head
    kept = 0
    for index in range(len(terminals)):
        node = terminals[index]
        for dart in range(first[node], first[node + 1]):
            if level[head[dart]] != level[node]:
                terminals[kept] = node
                kept += 1
                break
    return kept


@helper
def _measure_levels(graph: Adjacency, flow: _Flow, sinks: Int32s) -> int:
    """Searches back from the sinks, and returns how many other nodes can still reach one."""
    first, head = graph.first, graph.head
    room, level, queue = flow.room, flow.level, flow.queue
    done, count = 0, len(sinks)
    for index in range(count):
        queue[index] = sinks[index]
    while done < count:
        node = queue[done]
        done += 1
        for dart in range(first[node], first[node + 1]):
            other = head[dart]
            if level[other] == _UNSEEN and room[dart] < 2:
                level[other] = level[node] + 1
                queue[count] = other
                count += 1
    return count - len(sinks)


@helper
def _push_paths(graph: Adjacency, flow: _Flow, sources: Int32s) -> int:
    """Send a unit from every dart of a source that still has a way down the levels."""
    first, head, twin = graph.first, graph.head, graph.twin
    room, level, path = flow.room, flow.level, flow.path
    pushed = 0
    for index in range(len(sources)):
        for start in range(first[sources[index]], first[sources[index] + 1]):
            if room[start] == 0 or level[head[start]] < _SINK:
                continue
            path[0] = start
            length = 1
            while length > 0 and level[head[path[length - 1]]] != _SINK:
                node = head[path[length - 1]]
                for dart in range(first[node], first[node + 1]):
                    if room[dart] > 0 and level[head[dart]] == level[node] - 1:
                        path[length] = dart
                        length += 1
                        break
                else:
                    level[node] = _UNSEEN
                    length -= 1
            for step in range(length):
                room[path[step]] -= 1
                room[twin[path[step]]] += 1
            pushed += length > 0
    return pushed
