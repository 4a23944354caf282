"""The queue of Dijkstra's algorithm, for keys of any width."""

from typing import NamedTuple

from oracle_core.support.arrays import Array
from oracle_core.support.jit import inline, widen
from oracle_core.support.jit.wide_keys import Key, less


class Heap(NamedTuple):
    """A binary heap of nodes, with the least key first."""

    node: Array
    key: Array
    place: Array  # of each node in the heap, or -1


@inline
def offer(heap: Heap, queued: int, node: int, key: Key) -> int:
    """Queues a node or lowers its key, in a heap of `queued` nodes. Gives their new number."""
    at = widen(heap.place[node])
    if at < 0:
        at = queued
        queued += 1
    elif not less(key, heap.key[at]):
        return queued
    _sift_up(heap, at, node, key)
    return queued


@inline
def _sift_up(heap: Heap, at: int, node: int, key: Key) -> None:
    while at > 0 and less(key, heap.key[(at - 1) >> 1]):
        _move(heap, (at - 1) >> 1, at)
        at = (at - 1) >> 1
    heap.node[at], heap.key[at], heap.place[node] = node, key, at


@inline
def remove_least(heap: Heap, queued: int) -> int:
    """Sinks the gap to the bottom first, which needs no unpredictable branch."""
    heap.place[heap.node[0]] = -1
    last, at = queued - 1, 0
    while 2 * at + 2 <= last:
        child = 2 * at + 1 + less(heap.key[2 * at + 2], heap.key[2 * at + 1])
        _move(heap, child, at)
        at = child
    if at != last:
        _sift_up(heap, at, heap.node[last], heap.key[last])
    return last


@inline
def _move(heap: Heap, origin: int, to: int) -> None:
    heap.node[to], heap.key[to] = heap.node[origin], heap.key[origin]
    heap.place[heap.node[to]] = to
