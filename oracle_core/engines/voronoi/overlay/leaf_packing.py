"""Builds the stored leaves, and finds the overlay's arcs within each. O(r log r) per border."""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.packing import ArrayBuilder
from oracle_core.engines.voronoi.construction.renumbering import inverse
from oracle_core.engines.voronoi.overlay.borders import LeafOrder
from oracle_core.engines.voronoi.overlay.leaf_records import (
    BACKWARD,
    FIRST_LEAF,
    FORWARD,
    LEAF_PLACE_SIZE,
    LEAF_SIZE,
    LeafField,
    LeafPlaceField,
    Leaves,
    LeavesField,
)
from oracle_core.engines.voronoi.overlay.leaf_search import (
    ALL_UNSHADOWED,
    is_unshadowed,
    new_work_rows,
    search_from,
    work_in,
)
from oracle_core.network.network import Network
from oracle_core.progress import Advance
from oracle_core.support.arrays import INFINITY, Bytes, Int64s, frozen
from oracle_core.support.jit import hot_kernel
from oracle_core.support.jit.bit_fields import SLACK, write_key
from oracle_core.support.threads import ThreadPool


class BorderLists(NamedTuple):
    """Vertex i of a leaf lists `border[first[i]:first[i + 1]]`."""

    first: Int64s
    border: Int64s
    cost: Int64s


class _PackedLists(NamedTuple):
    directions: list[Bytes]  # one, if both are equal
    offset_bits: int
    cost_bits: int


def pack_leaves(network: Network, order: LeafOrder) -> Leaves:
    """Without stored access lists."""
    (topology, metric), sizes = network, np.diff(order.begin)
    vertex = inverse(order.node)
    leaf = np.repeat(np.arange(len(sizes)), sizes)[vertex]
    place = np.empty((len(vertex), LEAF_PLACE_SIZE), np.int32)
    place[:, LeafPlaceField.LEAF] = FIRST_LEAF + LEAF_SIZE * leaf
    place[:, LeafPlaceField.VERTEX] = within = vertex - order.begin[leaf]

    tail = topology.head[topology.twin]
    darts = np.flatnonzero(leaf[tail] == leaf[topology.head])
    darts = darts[vertex[tail[darts]].argsort(kind="stable")]
    first_arc = np.searchsorted(vertex[tail[darts]], np.arange(len(vertex) + 1)).astype(np.int32)
    is_present = metric.cost <= metric.bound
    head_bits = int(sizes.max() - 1).bit_length()
    cost_bits = _cost_bits(metric.cost[darts[is_present[darts]]])
    cost = np.where(is_present, metric.cost, (1 << cost_bits) - 1)
    arcs = np.column_stack((within[topology.head[darts]], cost[darts], cost[topology.twin[darts]]))

    words = np.zeros(FIRST_LEAF + LEAF_SIZE * len(sizes), np.int64)
    words[LeavesField.BOUND] = metric.bound
    words[LeavesField.HEAD_BITS], words[LeavesField.COST_BITS] = head_bits, cost_bits
    records = words[FIRST_LEAF:].reshape(-1, LEAF_SIZE)
    records[:, LeafField.BEGIN], records[:, LeafField.SIZE] = order.begin[:-1], sizes
    records[:, LeafField.BORDER_COUNT] = np.diff(order.first_border)
    records[:, LeafField.FIRST_BORDER] = order.first_border[:-1]
    bits = _packed((arcs, [head_bits, cost_bits, cost_bits]))
    return Leaves(
        frozen(words), frozen(place.ravel()), frozen(first_arc), frozen(np.pad(bits, (0, SLACK)))
    )


def search_leaves(
    leaves: Leaves, stores_lists: bool, pool: ThreadPool, advance: Advance
) -> tuple[Leaves, list[BorderLists]]:
    """The leaves, with their access lists if wanted, and the overlay's arcs within each."""
    records = range(FIRST_LEAF, len(leaves.words), LEAF_SIZE)
    arcs: dict[int, BorderLists] = {}
    packed: dict[int, _PackedLists] = {}
    blank = new_work_rows(leaves)

    def search(leaf: int) -> None:
        rows, size = np.empty_like(blank), int(leaves.words[leaf + LeafField.SIZE])
        onward = _from_borders(leaves, rows, leaf, FORWARD)
        arcs[leaf] = _lists(onward[:, : len(onward)])
        if stores_lists:
            packed[leaf] = _pack_lists(_from_borders(leaves, rows, leaf, BACKWARD), onward)
        advance(size)

    pool.each(records, search)
    words, bits = leaves.words.copy(), ArrayBuilder(np.uint8)
    words[LeavesField.STORES_LISTS] = stores_lists
    bits.add(leaves.bits)
    for leaf in sorted(packed):
        lists = packed.pop(leaf)
        starts = [8 * bits.add(direction) for direction in lists.directions]
        words[leaf + LeafField.LISTS_AT] = starts[0]
        words[leaf + LeafField.BACKWARD_LISTS_AT] = starts[-1]
        words[leaf + LeafField.OFFSET_BITS] = lists.offset_bits
        words[leaf + LeafField.COST_BITS] = lists.cost_bits
    return leaves._replace(words=words, bits=bits.joined(SLACK)), [arcs[leaf] for leaf in records]


def _pack_lists(to_borders: Int64s, from_borders: Int64s) -> _PackedLists:
    """Both are (borders, vertices). A border's own lists are left empty."""
    borders = len(to_borders)
    to_borders[:, :borders] = from_borders[:, :borders] = INFINITY
    both = [_lists(costs.T) for costs in (to_borders, from_borders)]
    distinct = both[:1] if all(map(np.array_equal, *both)) else both
    offset_bits = max(len(lists.border) for lists in both).bit_length()
    cost_bits = max(_cost_bits(lists.cost) for lists in both)
    widths = [borders.bit_length(), cost_bits]
    directions = [
        _packed(
            (lists.first[:, None], [offset_bits]),
            (np.column_stack((lists.border, lists.cost)), widths),
        )
        for lists in distinct
    ]
    return _PackedLists(directions, offset_bits, cost_bits)


def _lists(costs: Int64s) -> BorderLists:
    """The finite ones of (vertices, borders)."""
    vertex, border = np.nonzero(costs < INFINITY)
    return BorderLists(
        vertex.searchsorted(np.arange(len(costs) + 1)), border, costs[vertex, border]
    )


def _from_borders(leaves: Leaves, rows: Int64s, leaf: int, direction: int) -> Int64s:
    shape = leaves.words[leaf + LeafField.BORDER_COUNT], leaves.words[leaf + LeafField.SIZE]
    costs = np.empty(shape, np.int64)
    _search_each(leaves, rows, leaf, direction, costs)
    return costs


@hot_kernel
def _search_each(leaves: Leaves, rows: Int64s, leaf: int, direction: int, costs: Int64s) -> None:
    """Fills `costs`, (borders, vertices), where one is unshadowed from the other and not the same.

    That holds both ways, so these few searches give every vertex's list for the other direction.
    """
    work = work_in(rows)
    for border in range(len(costs)):
        search_from(leaves, work, leaf, border, direction, ALL_UNSHADOWED)
        for vertex in range(costs.shape[1]):
            is_listed = vertex != border and is_unshadowed(work, vertex)
            costs[border, vertex] = work.cost[vertex] if is_listed else INFINITY


def _cost_bits(costs: Int64s) -> int:
    return int(costs.max(initial=0) + 1).bit_length()


def _packed(*tables: tuple[Int64s, list[int]]) -> Bytes:
    """The rows of each table as records of bit fields of the given widths, with no gap."""
    size = (sum(len(rows) * sum(widths) for rows, widths in tables) + 7) >> 3
    bits, at = np.zeros(size + SLACK, np.uint8), 0
    for rows, widths in tables:
        at = _write_rows(np.ascontiguousarray(rows, np.int64), np.array(widths), bits, at)
    return bits[:size]


@hot_kernel
def _write_rows(rows: Int64s, widths: Int64s, bits: Bytes, at: int) -> int:
    """Writes (rows, fields) into `bits` from a bit position on, and gives the next."""
    for row in range(len(rows)):
        for field in range(len(widths)):
            write_key(bits, at, widths[field], rows[row, field])
            at += widths[field]
    return at
