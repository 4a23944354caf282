"""A vertex's access list: read if the leaves store them, and else found by a search of its leaf."""

from oracle_core.engines.voronoi.overlay.leaf_records import (
    LeafField,
    Leaves,
    LeavesField,
    leaf_of,
    leaf_word,
    within_leaf,
)
from oracle_core.engines.voronoi.overlay.leaf_search import LeafWork, list_unshadowed
from oracle_core.support.jit import helper, inline
from oracle_core.support.jit.bit_fields import read_field, read_key
from oracle_core.support.jit.instructions import bit_length, prefetch


@helper
def list_access(leaves: Leaves, work: LeafWork, leaf: int, vertex: int, direction: int) -> int:
    """Leaves the list in `work.border` and `work.border_cost`, and gives its length."""
    if vertex < leaf_word(leaves, leaf, LeafField.BORDER_COUNT):
        work.border[0], work.border_cost[0] = vertex, 0
        return 1
    if not leaves.words[LeavesField.STORES_LISTS]:
        return list_unshadowed(leaves, work, leaf, vertex, direction)
    at, count = _stored_list(leaves, leaf, vertex, direction)
    border_bits = bit_length(leaf_word(leaves, leaf, LeafField.BORDER_COUNT))
    cost_bits = leaf_word(leaves, leaf, LeafField.COST_BITS)
    for number in range(count):
        work.border[number] = read_field(leaves.bits, at, border_bits)
        work.border_cost[number] = read_key(leaves.bits, at + border_bits, cost_bits, work.cost)
        at += border_bits + cost_bits
    return count


@inline
def prefetch_offset(leaves: Leaves, node: int, direction: int) -> None:
    at = _offset_at(leaves, leaf_of(leaves, node), within_leaf(leaves, node), direction)
    prefetch(leaves.bits, at >> 3)


@inline
def prefetch_list(leaves: Leaves, node: int, direction: int) -> None:
    at, _ = _stored_list(leaves, leaf_of(leaves, node), within_leaf(leaves, node), direction)
    prefetch(leaves.bits, at >> 3)


@inline
def _offset_at(leaves: Leaves, leaf: int, vertex: int, direction: int) -> int:
    lists_at = leaf_word(leaves, leaf, direction + LeafField.LISTS_AT)
    return lists_at + vertex * leaf_word(leaves, leaf, LeafField.OFFSET_BITS)


@inline
def _stored_list(leaves: Leaves, leaf: int, vertex: int, direction: int) -> tuple[int, int]:
    """Where it starts, and its length."""
    at = _offset_at(leaves, leaf, vertex, direction)
    width = leaf_word(leaves, leaf, LeafField.OFFSET_BITS)
    before, through = read_field(leaves.bits, at, width), read_field(leaves.bits, at + width, width)
    body = _offset_at(leaves, leaf, leaf_word(leaves, leaf, LeafField.SIZE) + 1, direction)
    border_bits = bit_length(leaf_word(leaves, leaf, LeafField.BORDER_COUNT))
    stride = border_bits + leaf_word(leaves, leaf, LeafField.COST_BITS)
    return body + before * stride, through - before
