"""The segments that an update has changed, for drawing."""

import math
from typing import NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.index.slowdowns import Slowdowns, segment_counts
from oracle_core.geo.tracing import trace
from oracle_core.support.arrays import Floats, Int64s
from oracle_core.support.checkpoints import checkpoint

_NOTICEABLE = 0.05  # a smaller change of time is mostly rounding
_POINT_NANOSECONDS, _POINT_BYTES = 100, 100


class ChangedSegments(NamedTuple):
    """Segment s leads from `start[s]` to `end[s]`."""

    start: Floats
    end: Floats
    slowdown: Floats  # its time now over its time as built; inf if it is closed
    complete: bool  # False if the limit left some out


def changed_segments(slowdowns: Slowdowns, limit: int | None) -> ChangedSegments:
    """Past the limit, an even sample, in which the closed ones come first."""
    if not (limit is None or (isinstance(limit, int | np.integer) and limit >= 0)):
        raise OptionError(f"the limit is a number of segments, not {limit!r:.60}")
    factor = slowdowns.factor
    checkpoint(10 * len(factor), memory=24 * len(factor))
    rows = np.flatnonzero(np.abs(factor - 1) > _NOTICEABLE)
    complete = limit is None or len(rows) <= limit
    if limit is not None and not complete:
        is_closed = factor[rows] == np.inf
        closed = _sample(rows[is_closed], limit)
        rows = np.append(closed, _sample(rows[~is_closed], limit - len(closed)))
    arc = slowdowns.first.searchsorted(rows, "right") - 1
    arcs, owner = np.unique(arc, return_inverse=True)
    points = int(segment_counts(slowdowns.index, arcs).sum()) + len(rows)
    checkpoint(points * _POINT_NANOSECONDS, memory=points * _POINT_BYTES)
    traced = trace(slowdowns.index, arcs.astype(np.int32), chain=False)
    start = traced.first[owner] + rows - slowdowns.first[arc]
    ends = traced.points[start], traced.points[start + 1]
    return ChangedSegments(*ends, factor[rows].astype(np.float64), complete)


def _sample(rows: Int64s, most: int) -> Int64s:
    return rows[:: math.ceil(len(rows) / most)] if len(rows) and most > 0 else rows[:0]
