"""Matrices between places, in little more memory than the rows that are asked for."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from oracle_core.engines.bulk import Ends, StepScale
from oracle_core.geo.place_costs import ARRIVING, LEAVING, NODE, WEIGHT, Places
from oracle_core.geo.place_pairs import Pricer
from oracle_core.routing.matrices import LazyMatrix
from oracle_core.routing.router import Router
from oracle_core.support.arrays import Array, Floats, Int64s
from oracle_core.support.checkpoints import checkpoint

_BLOCK_CELLS = 1 << 18  # each takes up to four pairs of nodes, in both metrics
_BLOCK_COLUMNS = 1 << 16
_LEAST_BLOCK_ROWS = 8
_PLACE_NANOSECONDS, _PLACE_BYTES = 100, 64


class PlaceMatrix(LazyMatrix):
    """From the first `source_count` of `places` to the others."""

    def __init__(self, router: Router, pricer: Pricer, places: Places, source_count: int) -> None:
        scale = pricer.units
        steps = StepScale(
            router.units.secondary_bits, scale.weight_fineness, float(scale.weight_steps)
        )
        super().__init__(router, (source_count, len(places.spots) - source_count), steps)
        self._pricer, self._places, self._first_target = pricer, places, source_count

    def both_metrics(self, rows: Int64s) -> tuple[Floats, Floats]:
        weights, secondaries = self._priced(rows, metrics=2)
        return weights, secondaries

    def secondaries(self, rows: Int64s, columns: Int64s) -> Floats:
        return self._pairs(rows, columns)[:, 1]

    @cached_property
    def source_ends(self) -> Ends:
        return _ends(self._places.ends[: self._first_target, LEAVING])

    @cached_property
    def target_ends(self) -> Ends:
        return _ends(self._places.ends[self._first_target :, ARRIVING])

    def irregular_rows(self) -> Int64s:
        return np.flatnonzero(sum(grouping.count for grouping in self._groupings))

    def _mend(self, rows: Int64s, out: Floats) -> None:
        for grouping in self._groupings:
            for row, column in grouping.cells(rows):
                out[row, column] = self._pairs(rows[row], column)[:, 0]

    def _rows_from_costs(self, rows: Int64s) -> Floats:
        weights: Floats = self._priced(rows, metrics=1)[0]
        return weights

    def _priced(self, rows: Int64s, metrics: int) -> Floats:
        cells = np.empty((metrics, len(rows), self.shape[1]))
        for left in range(0, self.shape[1], _BLOCK_COLUMNS):
            right = min(left + _BLOCK_COLUMNS, self.shape[1])
            targets = np.arange(left, right) + self._first_target
            step = max(_BLOCK_CELLS // len(targets), _LEAST_BLOCK_ROWS)
            for top in range(0, len(rows), step):
                block = self._pricer.matrix(self._places, rows[top : top + step], targets)
                cells[:, top : top + step, left:right] = block[:metrics]
        return cells

    def _pairs(self, rows: Int64s, columns: Int64s) -> Floats:
        pairs = np.column_stack([rows, columns + self._first_target])
        return self._pricer.pairs(self._places, pairs)

    @cached_property
    def _groupings(self) -> list["_Grouping"]:
        """Places inside one edge, and those that a bearing has made of one vertex."""
        spots = self._places.spots
        checkpoint(len(spots) * _PLACE_NANOSECONDS, memory=len(spots) * _PLACE_BYTES)
        keys = (np.where(spots["vertex"] < 0, spots["edge"], -1), spots["left_by"])
        return [_Grouping(key, self._first_target) for key in keys if key.max(initial=-1) >= 0]


class _Grouping:
    """The cells whose two places have the same key, other than -1. The sources' keys are first."""

    def __init__(self, key: Array, source_count: int) -> None:
        of_row, of_column = key[:source_count], key[source_count:]
        columns = np.flatnonzero(of_column >= 0)
        self._columns = columns[of_column[columns].argsort()]
        keys = of_column[self._columns]
        self._stop: Int64s = keys.searchsorted(of_row, "right")
        self.count = self._stop - keys.searchsorted(of_row, "left")  # by row

    def cells(self, rows: Int64s) -> Iterator[tuple[Int64s, Int64s]]:
        """As positions in `rows`, and columns. A block at a time: all may share one edge."""
        until: Int64s = np.cumsum(self.count[rows])
        total = int(until[-1]) if len(rows) else 0
        for first in range(0, total, _BLOCK_CELLS):
            cell: Int64s = np.arange(first, min(first + _BLOCK_CELLS, total))
            row = until.searchsorted(cell, "right")
            yield row, self._columns[self._stop[rows[row]] - (until[row] - cell)]


def _ends(table: Int64s) -> Ends:
    """From one role's rows of `Places.ends`. A missing end repeats the other, infinitely far."""
    checkpoint(len(table) * _PLACE_NANOSECONDS, memory=len(table) * _PLACE_BYTES)
    node = table[:, :, NODE].astype(np.int32)
    offset = np.where(node < 0, np.inf, table[:, :, WEIGHT])
    return Ends(np.where(node < 0, node[:, ::-1].clip(0), node), offset)
