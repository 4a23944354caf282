"""Reads one field from many protocol buffers at a time, as columns.

The kernels check every position, since a file may be damaged. Each call is linear in the bytes
that it looks at, and skips a nested message without reading it.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Bools, Bytes, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen

_VARINT, _FIXED64, _SIZED, _FIXED32 = 0, 1, 2, 5  # wire types
_DAMAGED = -1


class Lists(NamedTuple):
    """List i is `values[first[i]:first[i + 1]]`."""

    first: Int64s
    values: Int64s

    @staticmethod
    def of_sizes(sizes: Int64s, values: Int64s) -> "Lists":
        return Lists(np.concatenate(([0], np.cumsum(sizes))), values)

    def sizes(self) -> Int64s:
        return np.diff(self.first)

    def keep(self, is_kept: Bools) -> "Lists":
        """The same lists, with only some of their values."""
        return Lists(np.concatenate(([0], np.cumsum(is_kept)))[self.first], self.values[is_kept])

    def signed(self) -> "Lists":
        """Undoes the zigzag coding of `sint64`."""
        halves = (self.values.view(np.uint64) >> np.uint64(1)).view(np.int64)
        return Lists(self.first, halves ^ -(self.values & 1))

    def summed(self) -> "Lists":
        """Undoes the coding of each value as its difference from the one before."""
        sums = np.concatenate(([0], np.cumsum(self.values)))
        return Lists(self.first, sums[1:] - np.repeat(sums[self.first[:-1]], self.sizes()))

    def last(self, default: int = 0) -> Int64s:
        return np.where(self.sizes() > 0, np.append(default, self.values)[self.first[1:]], default)


class Messages(NamedTuple):
    """Message i is `data[start[i]:end[i]]`, and was a field of the message `parent[i]`."""

    data: Bytes
    start: Int64s
    end: Int64s
    parent: Int64s

    @staticmethod
    def of(content: bytes) -> "Messages":
        start, end, parent = np.array([[0], [len(content)], [0]], np.int64)
        return Messages(np.frombuffer(content, np.uint8), start, end, parent)

    @property
    def size(self) -> int:
        return len(self.start)

    def content(self, index: int) -> bytes:
        return self.data[self.start[index] : self.end[index]].tobytes()

    def field(self, number: int) -> "Messages":
        """Every occurrence of a field, in order. A number is given as its own bytes."""
        room = self.size
        while True:
            found = Messages(self.data, *np.empty((3, room), np.int64))
            count = _checked(_find_field(self, number, found))
            if count <= room:
                return Messages(
                    self.data, found.start[:count], found.end[:count], found.parent[:count]
                )
            room = count

    def numbers(self, *path: int) -> Lists:
        """Each message's numbers in a field, packed or not. A longer path leads to a nested one."""
        found, owner = self, np.arange(self.size)
        for number in path:
            found = found.field(number)
            owner = owner[found.parent]
        values = np.empty((found.end - found.start).sum(), np.int64)
        first = np.zeros(found.size + 1, np.int64)
        count = _checked(_decode_numbers(found, first, values))
        return Lists(first[owner.searchsorted(np.arange(self.size + 1))], values[:count])


def _checked(count: int) -> int:
    if count == _DAMAGED:
        raise ValueError("a block is damaged")
    return count


@inline
def _varint(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """The number that starts at `at`, and the position after it: past `end`, if it is cut off."""
    value = shift = 0
    while at < end and shift < 64:
        byte = widen(data[at])
        value |= (byte & 127) << shift
        at += 1
        shift += 7
        if byte < 128:
            return value, at
    return 0, end + 1


@hot_kernel
def _find_field(messages: Messages, number: int, found: Messages) -> int:
    """Counts a field's occurrences, and lists in `found` as many as it has room for."""
    data, count = messages.data, 0
    for message in range(len(messages.start)):
        at, end = messages.start[message], messages.end[message]
        while at < end:
            key, start = _varint(data, at, end)
            wire_type = key & 7
            if wire_type == _VARINT:
                _, at = _varint(data, start, end)
            elif wire_type == _SIZED:
                size, start = _varint(data, start, end)
                at = start + size if 0 <= size <= end else end + 1
            elif wire_type in (_FIXED32, _FIXED64):
                at = start + (4 if wire_type == _FIXED32 else 8)
            else:
                return _DAMAGED
            if at > end:
                return _DAMAGED
            if key >> 3 == number:
                if count < len(found.start):
                    found.start[count], found.end[count], found.parent[count] = start, at, message
                count += 1
    return count


@hot_kernel
def _decode_numbers(runs: Messages, first: Int64s, values: Int64s) -> int:
    """Decodes run i into `values[first[i]:first[i + 1]]`, which has a place for each byte."""
    data, count = runs.data, 0
    for run in range(len(runs.start)):
        at, end = runs.start[run], runs.end[run]
        while at < end:
            values[count], at = _varint(data, at, end)
            count += 1
        if at > end:
            return _DAMAGED
        first[run + 1] = count
    return count
