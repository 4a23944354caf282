"""Distance matrices, as a min-add product of the sources' labels with the targets'.

A tile of targets is sorted by rank and its labels are transposed, so that a vector holds one
ancestor's distance to neighbouring targets, which share most of their ancestors with a source.
The tile is sized to stay in the cache while all sources pass over it.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.labels.format.ancestry import common_ancestors
from oracle_core.engines.labels.format.records import BundledIndex, LabelIndex
from oracle_core.engines.labels.query.upward_search import SOURCE, TARGET, climb
from oracle_core.support.arrays import INFINITY, Array, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.bundles import unpack
from oracle_core.support.jit.vectors import (
    LINE_BYTES,
    add,
    aligned,
    greatest,
    if_less,
    least,
    lesser,
    load,
    repeated,
    store,
    width,
)

_TILE_BYTES = 1 << 21
_LEAST_TILE = 256


class _Tile(NamedTuple):
    """Its targets are sorted by rank; their count is padded to whole lines."""

    rank: Int32s
    place: Array  # where each column of the matrix is in the tile
    label: Array  # by line of targets, then depth, then lane
    shared: Array  # common ancestors with the target before
    common: Array  # common ancestors with the source in hand
    cost: Array  # from the source in hand


def matrix(bundled: BundledIndex, sources: Int32s, targets: Int32s) -> Int64s:
    index, kind = bundled.index, bundled.like.dtype
    out = np.empty((len(sources), len(targets)), np.int64)
    step = max(_TILE_BYTES // (index.span * kind.itemsize), _LEAST_TILE)
    lanes = LINE_BYTES // kind.itemsize
    for start in range(0, len(targets), step):
        rank = index.rank[targets[start : start + step]]
        order = rank.argsort()
        place = np.empty(len(order), np.uint32)
        place[order] = np.arange(len(order))
        padded = len(rank) + -len(rank) % lanes
        room = aligned(padded * (index.span + 3), kind)
        shared, common, cost = room[: 3 * padded].reshape(3, -1)
        tile = _Tile(rank[order], place, room[3 * padded :], shared, common, cost)
        _fill_columns(bundled.bundle, tile, sources, out, start)
    return out


@hot_kernel
def _fill_columns(bundle: Int64s, tile: _Tile, sources: Int32s, out: Int64s, start: int) -> None:
    """Writes the costs from the nodes `sources` to the tile, to `out` from column `start`."""
    index = unpack(LabelIndex, bundle, tile.cost)
    _transpose_labels(index, tile)
    place, cost = tile.place, tile.cost
    for source in range(len(sources)):
        rank = widen(index.rank[sources[source]])
        climb(index, rank, SOURCE, _count_common(index, tile, rank))
        _multiply(index, tile)
        row = out[source, start:]
        for column in range(len(place)):
            found = cost[place[column]]
            row[column] = found if found < index.infinity else INFINITY


@helper
def _transpose_labels(index: LabelIndex, tile: _Tile) -> None:
    """Fills `tile.label` and `tile.shared`."""
    rank, label, lanes = tile.rank, tile.label, width(tile.label)
    for target in range(len(rank)):
        climb(index, widen(rank[target]), TARGET, index.span)
        column = label[target // lanes * lanes * index.span + target % lanes :]
        for depth in range(index.depth[rank[target]] + 1):
            column[depth * lanes] = index.own_label[index.span + depth]
        tile.shared[target] = common_ancestors(index, rank[max(target - 1, 0)], rank[target])


@inline
def _count_common(index: LabelIndex, tile: _Tile, source: int) -> int:
    """Fill `tile.common`, which can only fall with distance in rank. Returns the greatest."""
    rank, shared, common = tile.rank, tile.shared, tile.common
    split, stop = 0, len(rank)
    while split < stop:
        middle = (split + stop) // 2
        split, stop = (middle + 1, stop) if rank[middle] < source else (split, middle)
    before = common_ancestors(index, source, rank[split - 1]) if split else 0
    after = common_ancestors(index, source, rank[split]) if split < len(rank) else 0
    most = max(before, after)
    for target in range(split - 1, -1, -1):
        common[target] = before
        before = min(before, shared[target])
    for target in range(split, len(rank)):
        after = min(after, shared[target]) if target > split else after
        common[target] = after
    for target in range(len(rank), len(common)):
        common[target] = common[len(rank) - 1]
    return most


@inline
def _multiply(index: LabelIndex, tile: _Tile) -> None:
    """Fills `tile.cost` from the source's `own_label`. Two minima run side by side, for speed."""
    own, label, lanes = index.own_label, tile.label, width(tile.label)
    for target in range(0, len(tile.cost), lanes):
        common, start = load(tile.common, target), target * index.span
        best = other = repeated(label, index.infinity)
        in_all = least(common) // 2 * 2
        for depth in range(0, in_all, 2):
            item = start + depth * lanes
            best = lesser(best, add(load(label, item), own[depth]))
            other = lesser(other, add(load(label, item + lanes), own[depth + 1]))
        for depth in range(in_all, greatest(common)):
            sums = add(load(label, start + depth * lanes), own[depth])
            best = if_less(depth, common, lesser(best, sums), best)
        store(tile.cost, target, lesser(best, other))
