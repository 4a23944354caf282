"""The stored leaves: their own arcs, and each vertex's access lists.

Vertices are numbered leaf by leaf, and within a leaf its borders come first, in the overlay's
order. A vertex's forward access list has the borders at which its shortest paths may first meet
the overlay, with the costs to them. The backward list has those at which paths to it last leave.
"""

from enum import IntEnum, auto
from typing import NamedTuple

from oracle_core.support.arrays import Bytes, Int32s, Int64s
from oracle_core.support.jit import inline, widen

FORWARD, BACKWARD = 0, 1


class Leaves(NamedTuple):
    words: Int64s  # a LeavesField record, then a LeafField record for each leaf
    place: Int32s  # a LeafPlaceField record for each node of the network
    first_arc: Int32s  # of each vertex
    bits: Bytes  # from 0, each arc's (head in its leaf, cost, cost of the way back); then the lists


class LeavesField(IntEnum):
    BOUND = 0  # larger costs mean unreachable
    HEAD_BITS = auto()
    COST_BITS = auto()  # all ones stands for an absent arc
    STORES_LISTS = auto()  # else a query finds its two access lists by searching


class LeafField(IntEnum):
    """Stored access lists are an offset per vertex and one more, then each (border, cost)."""

    BEGIN = 0
    SIZE = auto()
    BORDER_COUNT = auto()
    FIRST_BORDER = auto()  # as a vertex of the overlay
    LISTS_AT = auto()  # the forward ones; add a direction for its field
    BACKWARD_LISTS_AT = auto()  # the same where they are equal
    OFFSET_BITS = auto()
    COST_BITS = auto()


class LeafPlaceField(IntEnum):
    LEAF = 0  # its record
    VERTEX = auto()  # counted within the leaf


FIRST_LEAF = len(LeavesField)
LEAF_SIZE = len(LeafField)
LEAF_PLACE_SIZE = len(LeafPlaceField)


@inline
def leaf_word(leaves: Leaves, record: int, field: int) -> int:
    return widen(leaves.words[record + field])


@inline
def leaf_of(leaves: Leaves, node: int) -> int:
    return widen(leaves.place[LEAF_PLACE_SIZE * node + LeafPlaceField.LEAF])


@inline
def within_leaf(leaves: Leaves, node: int) -> int:
    return widen(leaves.place[LEAF_PLACE_SIZE * node + LeafPlaceField.VERTEX])
