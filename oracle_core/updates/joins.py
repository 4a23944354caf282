"""Finds the row of a table that names each of many pairs of ids, in linear time."""

from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Bools, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline
from oracle_core.support.jit.instructions import prefetch

_AHEAD = 16  # pairs between fetching a slot and reading it

Pairs = tuple[Int64s, Int64s]


class Join(NamedTuple):
    row: Int32s  # for each pair that was sought, the last row that names it, or -1
    last: Int32s  # for each row, the last one that names the same pair

    def matched(self) -> Bools:
        """For each row, whether it names a pair that was sought."""
        is_found = np.zeros(len(self.last) + 1, np.bool_)
        is_found[self.row] = True
        return is_found[self.last]


def join(rows: Pairs, sought: Pairs) -> Join:
    slots = np.full(4 << len(rows[0]).bit_length(), -1, np.int32)
    found = Join(np.empty(len(sought[0]), np.int32), np.empty(len(rows[0]), np.int32))
    first, second, one, other = (np.require(ids, np.int64, ["C", "W"]) for ids in (*rows, *sought))
    _look_up((first, second), (first, second), slots, found.last, True)
    _look_up((first, second), (one, other), slots, found.row, False)
    return found


@hot_kernel
def _look_up(rows: Pairs, sought: Pairs, slots: Int32s, found: Int32s, enters: bool) -> None:
    """Fills `found` from a hash table of `rows`, last pair first. It `enters` those it lacks."""
    (first, second), (one, other), mask = rows, sought, len(slots) - 1
    for pair in range(len(one) - 1, -1, -1):
        if pair >= _AHEAD:
            prefetch(slots, _hash(one[pair - _AHEAD], other[pair - _AHEAD]) & mask)
        slot = _hash(one[pair], other[pair]) & mask
        row = slots[slot]
        while row >= 0 and (first[row] != one[pair] or second[row] != other[pair]):
            slot = (slot + 1) & mask
            row = slots[slot]
        if row < 0 and enters:
            slots[slot] = pair
        found[pair] = slots[slot]


@inline
def _hash(one: int, other: int) -> int:
    mixed = (np.uint64(one) * np.uint64(0x9E3779B97F4A7C15)) ^ np.uint64(other)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return int(np.int64(mixed >> np.uint64(24)))
