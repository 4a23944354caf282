"""A matrix as numbered blocks of rows, each of which any thread or machine can compute.

The blocks depend on the question alone, so the result is the same however they are shared out.
"""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from oracle_core.geo import Geo
from oracle_core.geo.far_points import are_near, taken
from oracle_core.oracle import Oracle
from oracle_core.routing.closest import closest
from oracle_core.routing.matrices import LazyMatrix
from oracle_core.support.arrays import Array, Floats, Int32s, Int64s

_LEAST_BLOCKS = 16  # so that all cores have work, if there are rows enough
_LEAST_ROWS = 32  # fewer share too little work
_BLOCK_CELLS, _LISTED_CELLS = 1 << 22, 1 << 20  # a listed cell may take 50 bytes
_CLOSEST_ROWS = 256
_CLOSEST_CELLS = 1 << 28  # that are looked at in a block, though never held


class Side(NamedTuple):
    places: Array  # as in `PlaceColumn`
    near: Int64s  # the positions of those that are on the network; the others get NaN


class CellList(NamedTuple):
    """Some cells, row by row. `values` has a column for each metric."""

    source: Int32s
    target: Int32s
    values: Floats


@dataclass
class MatrixBlocks:
    oracle: Oracle
    sources: Side
    targets: Side
    by_point: bool
    radius: float | None = None
    cutoff: float = math.inf
    count: int | None = None  # of the closest targets
    metrics: int = 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.sources.places), len(self.targets.places)

    @property
    def is_sparse(self) -> bool:
        return self.count is not None or self.cutoff < math.inf

    def ranges(self, as_list: bool) -> list[range]:
        """The rows of each block, for `listed` or else for `dense`."""
        rows, columns = self.shape
        height = _BLOCK_CELLS // self.metrics // columns
        if as_list and self.count is None:
            height = min(height, max(_LISTED_CELLS // columns, _LEAST_ROWS))
        if as_list and self.count is not None:
            most = max(_CLOSEST_CELLS // columns, _CLOSEST_ROWS)
            height = min(_LISTED_CELLS // min(self.count, columns), most)
        height = max(min(height, max(-(-rows // _LEAST_BLOCKS), _LEAST_ROWS // 2)), 1)
        return [range(top, min(top + height, rows)) for top in range(0, rows, height)]

    def dense(self, rows: range) -> Floats:
        """By row, column and metric. Cells that are not asked for are inf."""
        if self.count is None:
            cells = self._whole_rows(rows)
            if self.is_sparse:
                cells[cells[..., 0] > self.cutoff] = np.inf
            return cells
        source, target, values = self.listed(rows)
        cells = self._blank(rows, np.inf)
        cells[source - rows.start, target] = values
        return cells

    def listed(self, rows: range) -> CellList:
        """Every cell; or with a cutoff or a count, those within it. The closest come first."""
        if self.count is not None:
            return self._closest(rows, self.count)
        cells = self._whole_rows(rows)
        flat, columns = cells.reshape(-1, self.metrics), self.shape[1]
        if not self.is_sparse:
            source = np.arange(rows.start, rows.stop, dtype=np.int32).repeat(columns)
            return CellList(source, np.tile(np.arange(columns, dtype=np.int32), len(rows)), flat)
        kept = np.flatnonzero((cells[..., 0] <= self.cutoff).ravel())
        row, target = np.divmod(kept.astype(np.int32), np.int32(columns))
        return CellList(row + np.int32(rows.start), target, flat[kept])

    @cached_property
    def matrix(self) -> LazyMatrix:
        """Between the places that are near. Raises if one is no place at all."""
        return self._matrix_from(self.sources.near)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _matrix_from(self, sources: Int64s) -> LazyMatrix:
        ends = taken(self.sources.places, sources), taken(*self.targets)
        if self.by_point and self.oracle.geo is not None:
            return self.oracle.geo.lazy_matrix(*ends, radius=self.radius)
        return self.oracle.lazy_matrix(*ends)

    def _near_rows(self, rows: range) -> Int64s:
        """As positions in `sources.near`."""
        return np.arange(*self.sources.near.searchsorted([rows.start, rows.stop]))

    def _blank(self, rows: range, fill: float) -> Floats:
        cells = np.full((len(rows), self.shape[1], self.metrics), np.nan)
        cells[np.ix_(self.sources.near[self._near_rows(rows)] - rows.start, self.targets.near)] = (
            fill
        )
        return cells

    def _whole_rows(self, rows: range) -> Floats:
        near = self._near_rows(rows)
        if not (len(near) and len(self.targets.near)):
            return self._blank(rows, np.nan)
        if self.metrics == 1:
            found = self.matrix.rows(near)[..., None]
        else:
            found = np.stack(self.matrix.both_metrics(near), axis=-1)
        if found.shape[:2] == (len(rows), self.shape[1]):
            return found
        cells = self._blank(rows, np.nan)
        cells[np.ix_(self.sources.near[near] - rows.start, self.targets.near)] = found
        return cells

    def _closest(self, rows: range, count: int) -> CellList:
        sources, targets = self.sources.near[self._near_rows(rows)], self.targets.near
        matrix = self._matrix_from(sources)
        indices, distances = closest(matrix, max(min(count, len(targets)), 1), self.cutoff)
        row, place = np.nonzero(indices >= 0)
        column, values = indices[row, place], [distances[row, place]]
        if self.metrics == 2:
            values.append(matrix.secondaries(row, column))
        ends = sources[row].astype(np.int32), targets[column].astype(np.int32)
        return CellList(*ends, np.column_stack(values))


def near_rows(geo: Geo, places: Any, radius: float | None) -> Int64s:
    """For a `Side` that leaves out the points which are too far from the network."""
    return np.flatnonzero(are_near(geo.snapper, places, radius, False))
