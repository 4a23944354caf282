"""Merges parallel links, and pairs the rest into the darts of a `Topology`."""

import copy

import numpy as np

from oracle_core.network.topology import NO_LINK, Topology
from oracle_core.support.arrays import Array, Bools, Floats, Int32s, Int64s


class Links:
    """The distinct (tail, head) pairs, sorted. Those of node v start at `first[v]`."""

    def __init__(self, node_count: int, tail: Int32s, head: Int32s) -> None:
        keys = pair_keys(tail, head)
        self._order = np.argsort(keys, kind="stable")
        self._runs = np.flatnonzero(np.diff(keys[self._order], prepend=-1))
        self.node_count = node_count
        self.tail: Int32s = tail[self._order[self._runs]]
        self.head: Int32s = head[self._order[self._runs]]
        self.first = first_of_each(self.tail, node_count)

    def cheapest(self, values: Int64s) -> Int64s:
        """For each pair, the least of the values of the links that were merged into it."""
        return np.minimum.reduceat(values[self._order], self._runs)

    def where(self, kept: Bools) -> "Links":
        """Some of the pairs, for a search. They cannot merge values."""
        some = copy.copy(self)
        some.tail, some.head = self.tail[kept], self.head[kept]
        some.first = first_of_each(some.tail, self.node_count)
        return some

    def topology(self, position: Floats | None) -> Topology:
        proper = self.tail != self.head
        tail, head = self.tail[proper], self.head[proper]
        forward = pair_keys(tail, head)
        darts = np.sort(np.concatenate([forward, pair_keys(head, tail)]))
        darts = darts[np.diff(darts, prepend=-1) > 0]
        link = np.full(len(darts), NO_LINK, np.int32)
        link[np.searchsorted(darts, forward)] = np.flatnonzero(proper)
        tail, head = (darts >> 32).astype(np.int32), darts.astype(np.int32)
        twin = np.argsort(pair_keys(head, tail)).astype(np.int32)
        return Topology(first_of_each(tail, self.node_count), head, twin, link, position)


def first_of_each(tail: Int32s, count: int) -> Int32s:
    """Where each node's run starts once `tail` is sorted, and where the last one ends."""
    first = np.zeros(count + 1, np.int32)
    np.cumsum(np.bincount(tail, minlength=count), out=first[1:])
    return first


def pair_keys(tail: Int32s, head: Int32s) -> Int64s:
    return (tail.astype(np.int64) << 32) | head


def runs(start: Array, stop: Array) -> tuple[Int64s, Int64s]:
    """Every number of each range from `start[i]` to `stop[i]`: its i, and the number."""
    length = stop - start
    owner = np.repeat(np.arange(len(length)), length)
    return owner, np.arange(len(owner)) + (start - (np.cumsum(length) - length))[owner]


def row_of(ascending: Int64s, keys: Int64s) -> Int64s:
    """Where each key is, or -1."""
    if not len(ascending):
        return np.full(len(keys), -1)
    row = np.minimum(ascending.searchsorted(keys), len(ascending) - 1)
    return np.where(ascending[row] == keys, row, -1)
