"""Lays out the labels of a matrix's places for `min_plus`, and runs it over them."""

from typing import Any, NamedTuple

import numpy as np

from oracle_core.engines.bulk import Ends, StepScale
from oracle_core.engines.labels.construction.contraction import infinity_of
from oracle_core.engines.labels.format.records import BundledIndex
from oracle_core.engines.labels.query import min_plus
from oracle_core.engines.labels.query.min_plus import BATCH, LANES, Groups, Labels
from oracle_core.engines.labels.query.upward_search import SOURCE, TARGET
from oracle_core.support.arrays import INFINITY, Array, Int32s
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit.vectors import aligned

COSTS = StepScale(shift=0, per_tick=1, per_unit=1.0)  # leaves a cost as it is

_TILE_COLUMNS = 8192  # a batch's cells stay in the cache
_KEPT_BYTES = 160 << 20  # tiles beyond this are made again for each call
_ROWS_AT_ONCE = 16 * BATCH
LABEL_NANOSECONDS, _CELL_NANOSECONDS = 1000, 4


class _Tile(NamedTuple):
    labels: Labels
    groups: Groups
    place: Array  # the item of each column


class TargetTiles:
    """The columns of a matrix. `bundled` must be local to each thread."""

    def __init__(self, bundled: BundledIndex, targets: Ends, steps: StepScale) -> None:
        self._bundled, self._targets, self._steps = bundled, targets, steps
        self._kept: dict[int, _Tile] = {}
        self._infinity: float = np.inf
        # Floats hold every weight exactly, and few processors have a minimum of 64-bit integers.
        self._kind: np.dtype[Any] = np.dtype(np.float64)
        if steps is COSTS or (targets.offset is None and bundled.like.itemsize <= 4):
            self._kind = np.promote_types(bundled.like.dtype, np.int32)
            self._infinity = infinity_of(self._kind)
        self._used = False

    def fill(self, sources: Ends, out: Array) -> None:
        """`out` is contiguous, and of integers if the steps are COSTS."""
        none = INFINITY if self._steps is COSTS else np.inf
        keep, self._used = self._used, True  # most are used once, and need one tile at a time
        rank, offset = self._ranked(sources)
        order = rank[:, 0].argsort()  # neighbours read the same labels, and take the same branches
        for column in range(0, out.shape[1], _TILE_COLUMNS):
            tile = self._kept.get(column) or self._tile(column)
            if keep and sum(t.labels.value.nbytes for t in list(self._kept.values())) < _KEPT_BYTES:
                self._kept[column] = tile
            scratch = self._scratch(len(tile.place))
            for top in range(0, len(out), _ROWS_AT_ONCE):
                rows = order[top : top + _ROWS_AT_ONCE]
                left = len(out) - top
                checkpoint(left * (LABEL_NANOSECONDS + len(tile.place) * _CELL_NANOSECONDS))
                labels = self._labels(rank[rows], offset[rows], SOURCE)
                result = (out, rows, column, tile.place, self._steps.per_unit, none)
                min_plus.multiply(
                    self._bundled.bundle, labels, tile.labels, tile.groups, scratch, result
                )

    def _scratch(self, columns: int) -> tuple[Array, Array]:
        width = columns + -columns % LANES
        cell = aligned(min_plus.SCRATCH_ROWS * width, self._kind).reshape(-1, width)
        cell[-1, :LANES] = self._infinity
        return cell, np.empty((min_plus.BATCH_ROWS, 2 * BATCH), np.int64)

    def _tile(self, column: int) -> _Tile:
        rank, offset = self._ranked(self._targets.select(slice(column, column + _TILE_COLUMNS)))
        size = len(rank) * self._bundled.index.span * self._kind.itemsize
        checkpoint(rank.size * LABEL_NANOSECONDS, memory=size)
        order = rank[:, 0].argsort()
        place = np.empty(len(order), np.uint32)
        place[order] = np.arange(len(order))
        labels = self._labels(rank[order], offset[order], TARGET)
        record = np.empty((len(labels.rank) // LANES, min_plus.GROUP_FIELDS), np.int32)
        groups = Groups(record, np.empty((2, len(labels.rank)), self._kind))
        min_plus.describe_groups(self._bundled.bundle, labels.rank, labels.start, *groups)
        return _Tile(labels, groups, place)

    def _ranked(self, ends: Ends) -> tuple[Int32s, Array]:
        """The ranks and offsets of the ends, with each place's deeper one first."""
        index = self._bundled.index
        rank = index.rank[ends.node]
        offset = np.zeros(rank.shape, self._kind) if ends.offset is None else ends.offset
        if rank.shape[1] == 1:
            return rank, offset
        swapped = (index.depth[rank[:, 0]] < index.depth[rank[:, 1]])[:, None]
        return np.where(swapped, rank[:, ::-1], rank), np.where(swapped, offset[:, ::-1], offset)

    def _labels(self, rank: Int32s, offset: Array, side: int) -> Labels:
        """Those of targets are padded to whole groups, and their branches are sorted by rank."""
        bundled, lanes = self._bundled, LANES if side == TARGET else 1
        item = np.arange(len(rank), dtype=np.int32)
        owner = _padded(item, lanes)
        item_rank, start = rank[owner, 0], np.zeros(len(owner), np.int32)
        if rank.shape[1] == 2:
            shared = np.empty(len(rank), np.int32)
            min_plus.count_common(bundled.bundle, rank, shared)
            forked = item[shared <= bundled.index.depth[rank[:, 1]]]
            forked = forked[rank[forked, 1].argsort()] if side == TARGET else forked
            item = item.repeat(2)
            item[2 * forked + 1] = len(owner) + np.arange(len(forked))
            forked = _padded(forked, lanes)
            owner = np.concatenate([owner, forked])
            item_rank = np.concatenate([item_rank, rank[forked, 1]])
            start = np.concatenate([start, shared[forked]])

        at = np.empty(len(owner), np.int64)
        value = aligned(min_plus.lay_out(bundled.bundle, item_rank, start, at, lanes), self._kind)
        value.fill(self._infinity)
        labels = Labels(item_rank, start, owner, at, value)
        form = (side, lanes, self._steps.shift, self._steps.per_tick)
        ends = (rank.ravel(), offset.ravel(), item)
        min_plus.write_labels(bundled.bundle, bundled.like, labels, ends, form)
        return labels


def _padded(items: Int32s, lanes: int) -> Int32s:
    missing = -len(items) % lanes
    return np.concatenate([items, items[-1:].repeat(missing)]) if missing else items
