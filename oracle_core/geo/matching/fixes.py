"""The points of a trace: their times and accuracies, where it breaks off, and which are anchors.

Points that lie within their own noise of each other say nothing of where the vehicle went. They
form a cluster, and only one of them, its anchor, is matched. So standing still is one point.
"""

import math
from contextlib import suppress
from datetime import datetime
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.lengths import METERS_PER_DEGREE, lengths, wrapped
from oracle_core.support.arrays import Floats, Int64s
from oracle_core.support.jit import hot_kernel, inline

Gaps = Literal["auto", "split", "ignore"]

_SHORTEST_GAP, _USUAL_INTERVALS = 60.0, 5  # a gap is longer than both: seconds, and intervals
# In accuracies.
_BRIDGED = 100  # how far the vehicle may have moved in a gap that `auto` does not split at
_CLUSTER_RADIUS = 3.0
_STANDING, _MOST_STRAYS = (
    4,
    2,
)  # points: of a cluster that shows a stop, and astray from it in a row


class Fixes(NamedTuple):
    points: Floats
    times: Floats | None  # seconds
    accuracy: Floats  # the standard deviation of each point, in the unit of lengths
    geographic: bool

    def distances(self, starts: Int64s, ends: Int64s) -> Floats:
        return lengths(self.points[starts], self.points[ends], self.geographic)


def checked_times(times: Any, count: int) -> Floats | None:
    if times is None:
        return None
    seconds = _as_seconds(times)
    if seconds is None or seconds.ndim != 1 or not np.isfinite(seconds).all():
        raise OptionError(f"times are a list of seconds or of datetimes, not {times!r:.60}")
    if len(seconds) != count:
        raise OptionError(f"there are {len(seconds)} times for {count} points")
    if (backward := seconds[1:] < seconds[:-1]).any():
        raise OptionError(f"times must not fall, but point {backward.argmax() + 1} is too early")
    return seconds


def _as_seconds(times: Any) -> Floats | None:
    with suppress(TypeError, ValueError, OverflowError):
        values = np.asarray(times)
        if values.dtype.kind in "mM":
            return np.asarray((values - values[:1]) / np.timedelta64(1, "s"))
        if values.size and isinstance(first := values.flat[0], datetime):
            return np.array([(time - first).total_seconds() for time in values])
        return values.astype(np.float64)
    return None


def checked_accuracy(accuracy: Any, count: int) -> Floats:
    """One for each point, and nan where it is not known."""
    with suppress(TypeError, ValueError, OverflowError):
        values = np.empty(count)
        values[:] = np.asarray(accuracy, np.float64)
        if not ((values < 0) | (values == math.inf)).any():
            return values
    raise OptionError(
        f"the accuracy is a length, or one for each of the {count} points, not {accuracy!r:.60}"
    )


def unbroken_parts(fixes: Fixes, usable: Int64s, gaps: Gaps) -> list[Int64s]:
    """The `usable` points, cut at the gaps in time."""
    if not isinstance(gaps, str) or gaps not in get_args(Gaps):
        raise OptionError(f"gaps is one of {', '.join(get_args(Gaps))}, not {gaps!r:.40}")
    if fixes.times is None or gaps == "ignore" or len(usable) < 2:
        return [usable]
    intervals = np.diff(fixes.times[usable])
    if intervals.max() <= _SHORTEST_GAP:
        return [usable]
    usual = np.sort(np.diff(fixes.times))[(len(fixes.times) - 2) // 2]
    after = np.flatnonzero(intervals > max(_SHORTEST_GAP, _USUAL_INTERVALS * usual)) + 1
    if gaps == "auto":
        moved = fixes.distances(usable[after - 1], usable[after])
        after = after[moved > _BRIDGED * fixes.accuracy[usable[after]]]
    return np.split(usable, after)


def clustered(fixes: Fixes, part: Int64s) -> tuple[Int64s, Int64s]:
    """The anchors of two points or more, and the number of each point's anchor among them.

    The first and the last point are anchors, so that the whole trace is covered.
    """
    anchors, cluster = np.empty((2, len(part)), np.int64)
    radii = _CLUSTER_RADIUS * fixes.accuracy[part]
    count = _cluster(fixes.points[part], radii, fixes.geographic, anchors, cluster)
    if count == 1:
        count, cluster[-1] = 2, 1
    anchors[0], anchors[count - 1] = 0, len(part) - 1
    return part[anchors[:count]], cluster


@inline
def displacement(start: Any, end: Any, geographic: bool) -> tuple[float, float]:
    """East and north, in the unit of lengths, between two points that are near each other."""
    east, north = end[0] - start[0], end[1] - start[1]
    if not geographic:
        return east, north
    east = wrapped(east) * math.cos(math.radians(start[1] + north / 2))
    return east * METERS_PER_DEGREE, north * METERS_PER_DEGREE


@hot_kernel
def _cluster(
    points: Floats, radii: Floats, geographic: bool, anchors: Int64s, cluster: Int64s
) -> int:
    """Fill each point's `cluster` and each cluster's row in `anchors`, and count the clusters.

    A cluster grows while the next point is near its centre, and its anchor is the nearest to that.
    A long stop is sure to have strays, so they do not end it if the trace comes straight back.
    """
    count = start = 0
    while start < len(points):
        stop, centre_x, centre_y = start + 1, 0.0, 0.0  # from its first point
        while stop < len(points):
            strays, is_near, x, y = _MOST_STRAYS * (stop - start >= _STANDING), False, 0.0, 0.0
            for row in range(stop, min(stop + strays + 1, len(points))):
                x, y = displacement(points[start], points[row], geographic)
                apart = math.hypot(x - centre_x, y - centre_y)
                is_near = apart <= radii[row]
                if is_near or apart > 2 * radii[row]:
                    break
            if not is_near:
                break
            stop = row + 1
            centre_x += (x - centre_x) / (stop - start)
            centre_y += (y - centre_y) / (stop - start)
        least = math.inf
        for row in range(start, stop):
            x, y = displacement(points[start], points[row], geographic)
            cluster[row], apart = count, math.hypot(x - centre_x, y - centre_y)
            if apart < least:
                anchors[count], least = row, apart
        count, start = count + 1, stop
    return count
