"""An undirected graph without costs, and breadth-first search on it."""

from typing import NamedTuple

from oracle_core.support.arrays import Int32s
from oracle_core.support.jit import helper


class Adjacency(NamedTuple):
    """The darts of a network, or of one part with its nodes numbered from 0."""

    first: Int32s  # node v has the darts from first[v] to before first[v + 1]
    head: Int32s  # of each dart
    twin: Int32s  # the same edge, the other way


@helper
def flood(graph: Adjacency, start: int, hops: Int32s, queue: Int32s) -> int:
    """Search from `start` through nodes of negative `hops`, which it sets.

    Returns how many nodes it reached; `queue` lists them, nearest first.
    """
    first, head = graph.first, graph.head
    hops[start] = 0
    queue[0] = start
    done, count = 0, 1
    while done < count:
        node = queue[done]
        done += 1
        for dart in range(first[node], first[node + 1]):
            other = head[dart]
            if hops[other] < 0:
                hops[other] = hops[node] + 1
                queue[count] = other
                count += 1
    return count


@helper
def fill(array: Int32s, value: int) -> None:
    """Does `array[:] = value`, and compiles much faster."""
    for index in range(len(array)):
        array[index] = value
