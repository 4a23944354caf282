"""Spreads distances from the network's segments over a grid of square cells.

A cell that the network passes has the least distance found in it. Any other takes that of the
nearest such cell, if there is one within the margin. So a street that is out of reach holds the
area back, and open land does not.
"""

import math
from collections.abc import Iterator

import numpy as np

from oracle_core.geo.isochrones.segments import DISTANCE, X, Y, where_at_most
from oracle_core.support.arrays import Array, Floats
from oracle_core.support.checkpoints import checkpoint

_MOST_CELLS_ACROSS = 1000  # of what is reached, without the margin
_MARGIN_IN_EDGES = 2  # which fills a block of houses
_MARGINS_ACROSS = 4  # at least, so that a small area is not all margin
_LEAST_MARGIN_IN_CELLS, _MOST_MARGIN_IN_CELLS = 3, 48
_LEAST_SHARE_OF_AN_EDGE = 0.1  # that the grid spans
_SAMPLES_AT_ONCE = 1 << 18
_SAMPLE_NANOSECONDS = 50
_CELL_NANOSECONDS, _CELL_BYTES = 100, 48


class Raster:
    """Cell (row, column) has its lower left corner at `origin + side * (column, row)`."""

    def __init__(self, reached: Floats, edge_length: float, seam: float | None) -> None:
        """`edge_length` is a typical one. If there is a `seam`, a line of the grid has that x."""
        low = np.array([reached[..., axis].min() for axis in (X, Y)])
        high = np.array([reached[..., axis].max() for axis in (X, Y)])
        across = max(float((high - low).max()), edge_length * _LEAST_SHARE_OF_AN_EDGE)
        margin = min(_MARGIN_IN_EDGES * edge_length, across / _MARGINS_ACROSS)
        self.side = max(across / _MOST_CELLS_ACROSS, margin / _MOST_MARGIN_IN_CELLS)
        self._margin = max(margin / self.side, _LEAST_MARGIN_IN_CELLS)
        border = math.ceil(self._margin) + 3  # so that no area touches the grid's end
        self.origin = low - border * self.side
        if seam is not None:
            self.origin[X] -= (self.origin[X] - seam) % self.side
        columns, rows = ((high - self.origin) // self.side).astype(int) + border + 1
        self.corner = self.origin + self.side * np.array([columns, rows])
        checkpoint(rows * columns * _CELL_NANOSECONDS, memory=rows * columns * _CELL_BYTES)
        self._distance = np.full((rows, columns), np.inf)
        self._is_empty = np.ones((rows, columns), bool)
        for cells, distances in self._samples(reached):
            self._is_empty.reshape(-1)[cells] = False
            np.minimum.at(self._distance.reshape(-1), cells, distances)

    def add_streets(self, segments: Floats) -> None:
        """Any part of the network, whether it is reached or not."""
        for axis in (X, Y):
            segments = where_at_most(segments, segments[..., axis], self.corner[axis] - self.side)
            segments = where_at_most(segments, -segments[..., axis], -self.origin[axis] - self.side)
        for cells, _ in self._samples(segments):
            self._is_empty.reshape(-1)[cells] = False

    def at_corners(self) -> Floats:
        """The least distance of the four cells around each inner corner; inf on the outer ones."""
        from scipy.ndimage import distance_transform_edt

        checkpoint(self._distance.size * _CELL_NANOSECONDS)
        row, column = distance_transform_edt(
            self._is_empty, return_distances=False, return_indices=True
        )
        cells = self._distance[row, column]
        row -= np.arange(len(row), dtype=row.dtype)[:, None]
        column -= np.arange(column.shape[1], dtype=column.dtype)
        cells[row * row + column * column > self._margin**2] = np.inf
        cells = np.minimum(cells[1:], cells[:-1])
        return np.pad(np.minimum(cells[:, 1:], cells[:, :-1]), 1, constant_values=np.inf)

    def _samples(self, segments: Floats) -> Iterator[tuple[Array, Floats]]:
        """Flat numbers of cells, and distances: at both ends, and at most a cell apart between."""
        checkpoint(len(segments) * 2 * _SAMPLE_NANOSECONDS, memory=segments.nbytes)
        start, change = segments[:, 0], segments[:, 1] - segments[:, 0]
        steps = np.ceil(np.maximum(abs(change[:, X]), abs(change[:, Y])) / self.side).astype(int)
        until = np.cumsum(steps + 1)
        first = 0
        while first < len(segments):
            done = until[first] - steps[first] - 1
            checkpoint(float(until[-1] - done) * _SAMPLE_NANOSECONDS)
            some = slice(first, max(int(until.searchsorted(done + _SAMPLES_AT_ONCE)), first + 1))
            counts = steps[some] + 1
            number = np.arange(counts.sum()) - (until[some] - counts - done).repeat(counts)
            share = number / np.maximum(steps[some], 1).repeat(counts)
            x, y, distance = (
                start[some, axis].repeat(counts) + change[some, axis].repeat(counts) * share
                for axis in (X, Y, DISTANCE)
            )
            column = ((x - self.origin[X]) / self.side).astype(np.intp)
            row = ((y - self.origin[Y]) / self.side).astype(np.intp)
            yield row * self._distance.shape[1] + column, distance
            first = some.stop
