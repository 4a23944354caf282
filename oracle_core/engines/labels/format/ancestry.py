"""Counts the common ancestors of two ranks in constant time, with under a byte per node.

In preorder that count is the least depth after the first rank, up to the second. A vector read at
each end covers the partial blocks, and a sparse table the whole blocks between them.
"""

import numpy as np

from oracle_core.engines.labels.construction.elimination import MAX_HEIGHT, Int16s
from oracle_core.engines.labels.format.records import LabelIndex
from oracle_core.support.jit import inline
from oracle_core.support.jit.instructions import bit_length, prefetch
from oracle_core.support.jit.vectors import LINE_BYTES, first_lanes, least, lesser, load

BLOCK = LINE_BYTES // 2


def padded_depth(depth: Int16s) -> Int16s:
    """Whole blocks, with room to read a vector after any rank."""
    return np.pad(depth, (0, BLOCK + -len(depth) % BLOCK))


def least_depth_table(padded: Int16s) -> Int16s:
    """Entry `k * blocks + b` is the least depth in the 2^k blocks from b on."""
    rows = [padded.reshape(-1, BLOCK).min(axis=1)]
    for level in range(len(rows[0]).bit_length() - 1):
        rows.append(np.minimum(rows[-1], np.roll(rows[-1], -(1 << level))))
    return np.concatenate(rows)


@inline
def common_ancestors(index: LabelIndex, one: int, other: int) -> int:
    """A rank counts as its own ancestor."""
    depth, table = index.depth, index.least_depth
    start, stop = min(one, other) + 1, max(one, other) + 1
    if stop - start <= BLOCK:
        nearby: int = least(first_lanes(stop - start, load(depth, start), MAX_HEIGHT))
        return nearby if stop > start else int(depth[one] + 1)
    common: int = least(lesser(load(depth, start), load(depth, stop - BLOCK)))
    first_block, stop_block = start // BLOCK + 1, stop // BLOCK
    if first_block < stop_block:
        left, right = _covering(index, first_block, stop_block)
        common = min(common, table[left], table[right])
    return common


@inline
def fetch_ancestry(index: LabelIndex, one: int, other: int) -> None:
    """Every line that `common_ancestors` reads of two ranks that are far apart."""
    start, stop = min(one, other) + 1, max(one, other) + 1
    for item in (start, start + BLOCK - 1, stop - BLOCK, stop - 1):
        prefetch(index.depth, item)
    first_block = start // BLOCK + 1
    for item in _covering(index, first_block, max(stop // BLOCK, first_block + 1)):
        prefetch(index.least_depth, item)


@inline
def _covering(index: LabelIndex, first_block: int, stop_block: int) -> tuple[int, int]:
    """The two entries of the sparse table that cover those blocks."""
    level = bit_length(stop_block - first_block) - 1
    row = level * ((index.node_count + 2 * BLOCK - 1) // BLOCK)
    return row + first_block, row + stop_block - (1 << level)
