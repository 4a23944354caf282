"""Asks an engine for many costs in calls of bounded length, with a checkpoint before each.

One query takes a fraction of a microsecond on one layout and hundreds on another, so the pace is
measured on the oracle itself. It decides only where the work is cut, never an answer.
"""

import math
from collections.abc import Callable
from functools import cached_property
from time import thread_time_ns

import numpy as np

from oracle_core.engines.bulk import BulkEngine, SweepingEngine
from oracle_core.engines.protocol import Engine
from oracle_core.support.arrays import Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint, chunks

_FEW_QUERIES = 8  # which are short on any layout
_SAMPLE = 16
_SAMPLE_MATRIX_NANOSECONDS = 2e6
_BLOCK_NANOSECONDS = 250e6  # each block of a matrix sets up its rows and columns again
_MOST_BLOCK_CELLS = 1 << 23


class Pace:
    def __init__(self, engine: Engine, node_count: int) -> None:
        self._engine, self._node_count = engine, node_count
        self.bulk = engine if isinstance(engine, BulkEngine) else None
        self._sweeping = engine if isinstance(engine, SweepingEngine) else None

    def warm_up(self) -> None:
        if self._sweeping is not None:
            self._sweeping.warm_up()

    @cached_property
    def query_nanoseconds(self) -> float:
        return self._time_of(self._engine.distances, _SAMPLE) / _SAMPLE

    @cached_property
    def cell_nanoseconds(self) -> float:
        """Of a small matrix. Those of a large one are cheaper."""
        side = math.isqrt(int(_SAMPLE_MATRIX_NANOSECONDS / self.query_nanoseconds))
        side = min(max(side, 2), 4 * _SAMPLE)
        return self._time_of(self._engine.matrix, side) / side**2

    def distances(self, sources: Int32s, targets: Int32s) -> Int64s:
        if len(sources) <= _FEW_QUERIES:
            return self._engine.distances(sources, targets)
        checkpoint(memory=8 * len(sources))
        costs = np.empty(len(sources), np.int64)
        for part in chunks(len(sources), self.query_nanoseconds):
            costs[part] = self._engine.distances(sources[part], targets[part])
        return costs

    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        rows, columns = len(sources), len(targets)
        if rows * columns <= _FEW_QUERIES:
            return self._engine.matrix(sources, targets)
        if self._sweeping is not None and self._sweeping.paces_matrix(rows, columns):
            checkpoint(memory=8 * rows * columns)
            return self._engine.matrix(sources, targets)
        expected = (
            rows * columns * self.cell_nanoseconds + (rows + columns) * self.query_nanoseconds
        )
        checkpoint(expected, memory=8 * rows * columns)
        if expected <= _BLOCK_NANOSECONDS:
            return self._engine.matrix(sources, targets)
        return self._in_blocks(sources, targets, float(expected) / (rows * columns))

    def _in_blocks(self, sources: Int32s, targets: Int32s, cell_nanoseconds: float) -> Int64s:
        """Bands of rows, cut into blocks as square as may be, each sized by the one before."""
        costs = np.empty((len(sources), len(targets)), np.int64)
        cells, top = _BLOCK_NANOSECONDS / cell_nanoseconds, 0
        while top < len(sources):
            height = int(max(math.sqrt(cells), cells / len(targets), 1))
            band, left = sources[top : top + height], 0
            while left < len(targets):
                checkpoint()
                width, started = max(int(cells / len(band)), 1), thread_time_ns()
                block = self._engine.matrix(band, targets[left : left + width])
                costs[top : top + height, left : left + width] = block
                fitting = block.size * _BLOCK_NANOSECONDS / max(thread_time_ns() - started, 1)
                cells, left = min(fitting, 4 * cells, _MOST_BLOCK_CELLS), left + width
            top += height
        return costs

    def _time_of(self, ask: Callable[[Int32s, Int32s], Int64s], count: int) -> int:
        """The first run loads kernels and pages. The second has warm caches, so it counts twice."""
        random = np.random.default_rng(0)
        sources, targets = random.integers(self._node_count, size=(2, count), dtype=np.int32)
        ask(sources, targets)
        started = thread_time_ns()
        ask(sources, targets)
        return 2 * max(thread_time_ns() - started, 1)
