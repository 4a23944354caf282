"""The k closest targets of each source. Of equally close targets the first in their list wins."""

import math
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.routing.matrices import LazyMatrix
from oracle_core.support.arrays import Floats, Int64s
from oracle_core.support.checkpoints import checkpoint

_BLOCK_CELLS = 1 << 21
_CELL_NANOSECONDS = 10
_MOST_RESULTS = 1 << 40


class Closest(NamedTuple):
    """A row for each source, nearest first, padded with -1 and inf."""

    indices: Int64s  # into the targets
    distances: Floats


def closest(matrix: LazyMatrix, k: Any = 1, cutoff: Any = None) -> Closest:
    k, limit, (rows, columns) = checked_count(k), checked_cutoff(cutoff), matrix.shape
    if max(rows, 1) * k > _MOST_RESULTS:
        raise OptionError(
            f"{k:,} closest targets for each of {rows:,} sources would not fit in memory"
        )
    checkpoint(4 * rows * k, memory=16 * rows * k)
    found = Closest(np.full((rows, k), -1, np.int64), np.full((rows, k), np.inf))
    count, left = min(k, columns), np.arange(rows)
    if not count:
        return found
    if matrix.engine is not None:
        swept = matrix.engine.closest(matrix.source_ends, matrix.target_ends, matrix.steps, count)
        if swept is not None:
            found.indices[:, :count], found.distances[:, :count] = swept
            beyond = found.distances > limit
            found.indices[beyond], found.distances[beyond] = -1, np.inf
            left = matrix.irregular_rows()
    step = max(_BLOCK_CELLS // columns, 1)
    for start in range(0, len(left), step):
        some = left[start : start + step]
        found.indices[some, :count], found.distances[some, :count] = closest_in(
            matrix.rows(some), count, limit
        )
    return found


def closest_in(cells: Floats, count: int, limit: float) -> Closest:
    """The `count` least cells of each row, which has at least that many, up to `limit`."""
    checkpoint(cells.size * _CELL_NANOSECONDS, memory=cells.nbytes)
    farthest = np.partition(cells, count - 1, axis=1)[:, count - 1 : count]
    farthest = np.minimum(farthest, min(limit, np.finfo(float).max))
    row, column = np.divmod(np.flatnonzero(cells <= farthest), cells.shape[1])
    checkpoint(len(row) * 200, memory=len(row) * 48)
    order = np.lexsort((cells[row, column], row))  # stable, so ties stay by column
    place = np.arange(len(row)) - np.searchsorted(row, row)
    kept = place < count
    row, column, place = row[kept], column[order][kept], place[kept]
    shape = (len(cells), count)
    found = Closest(np.full(shape, -1, np.int64), np.full(shape, np.inf))
    found.indices[row, place], found.distances[row, place] = column, cells[row, column]
    return found


def checked_count(k: Any) -> int:
    if isinstance(k, bool) or not isinstance(k, Integral) or int(k) < 1:
        raise OptionError(f"the number of closest targets is a whole number from 1, not {k!r:.100}")
    return int(k)


def checked_cutoff(cutoff: Any) -> float:
    if cutoff is None:
        return math.inf
    if isinstance(cutoff, bool) or not isinstance(cutoff, Real) or cutoff != cutoff:
        raise OptionError(f"a cutoff is a number, not {cutoff!r:.100}")
    try:
        return float(cutoff)
    except OverflowError:
        return -math.inf if cutoff < 0 else math.inf
