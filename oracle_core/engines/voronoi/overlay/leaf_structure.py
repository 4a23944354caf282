"""Checks that the stored leaves fit together, and fit their overlay. Kernels do not check."""

import numpy as np

from oracle_core.engines.voronoi.format.records import (
    PLACE_SIZE,
    HeaderField,
    PieceField,
    PlaceField,
    Tables,
)
from oracle_core.engines.voronoi.format.structure import require, within
from oracle_core.engines.voronoi.overlay.leaf_records import (
    FIRST_LEAF,
    LEAF_PLACE_SIZE,
    LEAF_SIZE,
    LeafField,
    LeafPlaceField,
    Leaves,
    LeavesField,
)
from oracle_core.support.arrays import Int32s, Int64s
from oracle_core.support.jit.bit_fields import SLACK


def check_leaves(leaves: Leaves, node: Int32s, border_node: Int32s, overlay: Tables) -> None:
    """The overlay's own tables must have been checked."""
    words, count = leaves.words, len(node)
    sized = len(leaves.place) == LEAF_PLACE_SIZE * count and len(leaves.first_arc) == count + 1
    has_records = len(words) > FIRST_LEAF and (len(words) - FIRST_LEAF) % LEAF_SIZE == 0
    require(sized and has_records and within(node, 0, count - 1), "the leaves do not fit")
    records = words[FIRST_LEAF:].reshape(-1, LEAF_SIZE).T
    size, borders = records[LeafField.SIZE], records[LeafField.BORDER_COUNT]
    tiled = _tile(records[LeafField.BEGIN], size, count) and within(size - borders, 0, count)
    tiled &= _tile(records[LeafField.FIRST_BORDER], borders, len(border_node))
    require(tiled, "the leaves do not tile the graph")

    leaf = np.repeat(np.arange(len(size)), size)
    place, vertex = (
        leaves.place.reshape(count, -1)[node].T,
        np.arange(count) - records[LeafField.BEGIN, leaf],
    )
    placed = np.array_equal(place[LeafPlaceField.LEAF], FIRST_LEAF + LEAF_SIZE * leaf)
    require(placed and np.array_equal(place[LeafPlaceField.VERTEX], vertex), "a node has no leaf")
    require(np.array_equal(node[vertex < borders[leaf]], border_node), "a border has no node")

    floor = overlay.ints[PlaceField.FLOOR : overlay.words[HeaderField.NODES] : PLACE_SIZE]
    sources = overlay.words[floor + PieceField.SOURCE_COUNT]
    require(np.array_equal(sources, np.repeat(borders, borders)), "the overlay has other leaves")

    stride = words[LeavesField.HEAD_BITS] + 2 * words[LeavesField.COST_BITS]
    stored, in_order = 8 * (len(leaves.bits) - SLACK), (np.diff(leaves.first_arc) >= 0).all()
    require(in_order and within(leaves.first_arc * stride, 0, stored), "a leaf's arcs are cut off")
    starts = records[[LeafField.LISTS_AT, LeafField.BACKWARD_LISTS_AT]]
    ends = starts + (size + 1) * records[LeafField.OFFSET_BITS]
    narrow = within(records[[LeafField.OFFSET_BITS, LeafField.COST_BITS]], 0, 62)
    require(narrow and within(np.stack((starts, ends)), 0, stored), "an access list is cut off")


def _tile(begin: Int64s, size: Int64s, count: int) -> bool:
    in_turn = np.array_equal(begin, np.cumsum(size) - size)
    return in_turn and within(size, 0, count) and size.sum() == count
