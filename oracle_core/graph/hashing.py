"""A static hash table with linear probing, half full, that numpy builds and plain Python reads.

An item lies at or after the slot of its key, with no empty slot between. The table runs on past the
modulus and ends with an empty slot, so a search never wraps round.
"""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Array, Int32s, Int64s

EMPTY = -1


class Hash(NamedTuple):
    """`key * multiplier % modulus`. Their ratio is golden, which spreads runs of keys evenly."""

    multiplier: int
    modulus: int

    def slots_of(self, keys: Array) -> Int64s:
        return (keys % self.modulus).astype(np.int64) * self.multiplier % self.modulus


def choose_hash(item_count: int) -> Hash:
    prime = next(
        number
        for number in count(2 * item_count + 1, 2)
        if all(number % factor for factor in range(3, math.isqrt(number) + 1, 2))
    )
    return Hash(round(prime * (math.sqrt(5) - 1) / 2), prime)


def build_slots(hashed: Hash, keys: Array) -> Int32s:
    """The number of the item in each slot."""
    home = hashed.slots_of(keys)
    items = np.argsort(home, kind="stable")
    rank = np.arange(len(items))
    slot = np.maximum.accumulate(home[items] - rank) + rank
    slots = np.full(max(hashed.modulus, slot[-1] + 1) + 1, EMPTY, np.int32)
    slots[slot] = items
    return slots
