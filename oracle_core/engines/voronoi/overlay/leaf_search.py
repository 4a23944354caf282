"""Dijkstra's algorithm within one leaf of r vertices, in O(r log r).

A vertex is shadowed if a shortest path to it passes a border strictly between its ends. The
overlay already knows the way on from that border, so no shadowed border is listed.
"""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.heap import Heap, offer, remove_least
from oracle_core.engines.voronoi.overlay.leaf_records import (
    FIRST_LEAF,
    LEAF_SIZE,
    LeafField,
    Leaves,
    LeavesField,
    leaf_word,
)
from oracle_core.support.arrays import INFINITY, Int64s
from oracle_core.support.jit import helper, inline, widen
from oracle_core.support.jit.bit_fields import read_field, read_key

EVERY_VERTEX, ALL_UNSHADOWED = -1, -2  # in place of the vertex at which a search may stop


class _WorkRow(IntEnum):
    COST = 0
    SHADOW = auto()
    PARENT = auto()
    HEAP_NODE = auto()
    HEAP_KEY = auto()
    HEAP_PLACE = auto()
    BORDER = auto()
    BORDER_COST = auto()
    TALLY = auto()


class TallyField(IntEnum):
    QUEUED = 0
    SETTLED = auto()  # by all searches since it was cleared
    START = auto()  # the overlay's vertex at which the last query's route starts, or -1
    END = auto()


class LeafWork(NamedTuple):
    """One thread's working memory. Vertices are counted within their leaf."""

    cost: Int64s
    shadow: Int64s  # the first positive cost of a border on each vertex's path, or INFINITY
    parent: Int64s
    heap: Heap
    border: Int64s  # the access list at hand
    border_cost: Int64s
    tally: Int64s


def new_work_rows(leaves: Leaves) -> Int64s:
    """A `LeafWork` as one array, which Python passes faster."""
    largest = int(leaves.words[FIRST_LEAF + LeafField.SIZE :: LEAF_SIZE].max())
    return np.zeros((len(_WorkRow), max(largest, len(TallyField))), np.int64)


@inline
def work_in(rows: Int64s) -> LeafWork:
    return LeafWork(
        cost=rows[_WorkRow.COST.value],
        shadow=rows[_WorkRow.SHADOW.value],
        parent=rows[_WorkRow.PARENT.value],
        heap=Heap(
            node=rows[_WorkRow.HEAP_NODE.value],
            key=rows[_WorkRow.HEAP_KEY.value],
            place=rows[_WorkRow.HEAP_PLACE.value],
        ),
        border=rows[_WorkRow.BORDER.value],
        border_cost=rows[_WorkRow.BORDER_COST.value],
        tally=rows[_WorkRow.TALLY.value],
    )


@inline
def clear(leaves: Leaves, work: LeafWork, leaf: int) -> None:
    for vertex in range(leaf_word(leaves, leaf, LeafField.SIZE)):
        work.cost[vertex], work.heap.place[vertex] = INFINITY, -1
    work.tally[TallyField.QUEUED] = 0


@inline
def seed(work: LeafWork, vertex: int, cost: int) -> None:
    if cost < work.cost[vertex]:
        work.cost[vertex], work.shadow[vertex] = cost, INFINITY
        work.tally[TallyField.QUEUED] = offer(
            work.heap, work.tally[TallyField.QUEUED], vertex, cost
        )


@helper
def settle(leaves: Leaves, work: LeafWork, leaf: int, direction: int, until: int) -> None:
    """Searches on from the seeds, along the arcs or against them."""
    begin = leaf_word(leaves, leaf, LeafField.BEGIN)
    borders, bound = (
        leaf_word(leaves, leaf, LeafField.BORDER_COUNT),
        leaves.words[LeavesField.BOUND],
    )
    head_bits, cost_bits = leaves.words[LeavesField.HEAD_BITS], leaves.words[LeavesField.COST_BITS]
    stride, cost_at = head_bits + 2 * cost_bits, head_bits + direction * cost_bits
    queued, settled = work.tally[TallyField.QUEUED], 0
    horizon = 0 if until == ALL_UNSHADOWED else INFINITY  # no unshadowed vertex waits beyond it
    while queued and work.heap.key[0] <= horizon and work.heap.node[0] != until:
        vertex, cost = np.uint32(work.heap.node[0]), work.heap.key[0]
        queued, settled = remove_least(work.heap, queued), settled + 1
        shadow = min(work.shadow[vertex], cost if vertex < borders and cost > 0 else INFINITY)
        for arc in range(leaves.first_arc[begin + vertex], leaves.first_arc[begin + vertex + 1]):
            head = np.uint32(read_field(leaves.bits, arc * stride, head_bits))
            offered = cost + read_key(leaves.bits, arc * stride + cost_at, cost_bits, work.cost)
            if offered < work.cost[head] and offered <= bound:
                work.cost[head], work.shadow[head], work.parent[head] = offered, shadow, vertex
                queued = offer(work.heap, queued, widen(head), offered)
                horizon = horizon if shadow < offered else max(horizon, offered)
            elif offered == work.cost[head]:
                work.shadow[head] = min(work.shadow[head], shadow)
    work.tally[TallyField.SETTLED] += settled


@inline
def search_from(
    leaves: Leaves, work: LeafWork, leaf: int, vertex: int, direction: int, until: int
) -> None:
    clear(leaves, work, leaf)
    seed(work, vertex, widen(0))
    settle(leaves, work, leaf, widen(direction), widen(until))


@inline
def is_unshadowed(work: LeafWork, vertex: int) -> bool:
    return bool((work.cost[vertex] < INFINITY) & (work.cost[vertex] <= work.shadow[vertex]))


@inline
def list_unshadowed(leaves: Leaves, work: LeafWork, leaf: int, vertex: int, direction: int) -> int:
    """Leaves the borders that are unshadowed from a vertex in `work`, and gives their number."""
    search_from(leaves, work, leaf, vertex, direction, ALL_UNSHADOWED)
    count = 0
    for border in range(leaf_word(leaves, leaf, LeafField.BORDER_COUNT)):
        work.border[count], work.border_cost[count] = border, work.cost[border]
        count += is_unshadowed(work, border)
    return count
