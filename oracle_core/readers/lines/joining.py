"""Joins the end of a line to every other line that passes within a tolerance of it.

An end that is that near to one of the other line's points becomes one place with it. Otherwise the
other line gets a new point, at the end. Lines at different levels or heights stay apart.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.readers.lines.proximity import NearPairs, near_segments
from oracle_core.support.arrays import Bools, Floats, Int64s

_MOST_PAIRS_PER_POINT = 20


class Linework(NamedTuple):
    """The points of all lines, line after line. Those with one `place` are one point."""

    line: Int64s
    place: Int64s
    points: Floats  # perhaps with heights
    level: Int64s

    @property
    def is_first(self) -> Bools:
        return np.asarray(np.diff(self.line, prepend=-1) != 0)

    @property
    def is_last(self) -> Bools:
        return np.asarray(np.diff(self.line, append=-1) != 0)

    def without_repeats(self) -> "Linework":
        """No point follows itself, except that a line of no length stays, as a loop."""
        moved = (np.diff(self.place, prepend=-1) != 0) | self.is_first
        last = np.flatnonzero(self.is_last)
        moved[last] |= np.bincount(self.line[moved])[self.line[last]] == 1
        return self if moved.all() else Linework(*(column[moved] for column in self))


class Margins(NamedTuple):
    """In units of y."""

    tolerance: float
    near: float  # within this, a loose end that is not joined is a near miss
    height: float  # the tolerance in units of height
    geographic: bool


class Joins(NamedTuple):
    linework: Linework
    joined: int
    misses: Floats  # the gap of each near miss


def join_ends(linework: Linework, reach: Margins) -> Joins:
    place, is_last = linework.place, linework.is_last
    point_at = np.full(place.max() + 1, -1)
    ends = np.flatnonzero(linework.is_first | is_last)
    point_at[place[ends]] = ends
    ends, degree = point_at[point_at >= 0], np.bincount(place)
    is_loose = degree[place[ends]] == 1
    flat, most = linework.points[:, :2], _MOST_PAIRS_PER_POINT * len(place) + 1_000_000
    radius = np.where(is_loose, reach.near, reach.tolerance)
    pairs = near_segments(flat, is_last, flat[ends], radius, reach.geographic, most)
    if pairs is None:
        raise OptionError("most lines are within the tolerance of each other; lower --tolerance")
    if len(pairs.end) == 0:
        return Joins(linework, 0, np.empty(0))
    pairs = pairs._replace(end=ends[pairs.end])
    along = np.append(0, np.cumsum(np.where(is_last[:-1], 0, _gaps(flat[:-1], flat[1:], reach))))
    pairs = _nearest_of_each_line(linework, pairs.select(_may_join(linework, pairs, along, reach)))
    joined = pairs.select((pairs.distance <= reach.tolerance) & (reach.tolerance > 0))
    misses = _near_misses(linework, pairs.select(~np.isin(pairs.end, joined.end)), along)
    if len(joined.end) == 0:
        return Joins(linework, 0, misses)
    return Joins(*_joined(linework, joined, degree, reach), misses)


def _gaps(one: Floats, other: Floats, reach: Margins) -> Floats:
    squeeze = np.cos(np.radians(one[:, 1])) if reach.geographic else 1
    return np.asarray(np.hypot((one[:, 0] - other[:, 0]) * squeeze, one[:, 1] - other[:, 1]))


def _may_join(linework: Linework, pairs: NearPairs, along: Floats, reach: Margins) -> Bools:
    """Not across levels, nor to a line that has the end already, unless it comes back to it."""
    line, place, level = linework.line, linework.place, linework.level
    end, segment = pairs.end, pairs.segment

    def at_nearest(values: Floats) -> Floats:
        return values[segment] + pairs.share * (values[segment + 1] - values[segment])

    may = (level[end] == level[segment]) | (level[end] == level[segment + 1])
    if linework.points.shape[1] == 3:
        heights = linework.points[:, 2]
        may &= np.abs(at_nearest(heights) - heights[end]) <= reach.height
    shared = np.isin(place, place[end], kind="table")
    has_it = np.isin(place[end] << 32 | line[segment], place[shared] << 32 | line[shared])
    detour = np.abs(at_nearest(along) - along[end])
    comes_back = (line[end] == line[segment]) & (detour > 3 * (pairs.distance + reach.tolerance))
    is_loose = np.bincount(place[shared])[place[end]] == 1
    return np.asarray(may & (~has_it | (comes_back & is_loose)))


def _nearest_of_each_line(linework: Linework, pairs: NearPairs) -> NearPairs:
    key = pairs.end << 32 | linework.line[pairs.segment]
    order = np.lexsort((pairs.distance, key))
    return pairs.select(order[np.diff(key[order], prepend=-1) != 0])


def _near_misses(linework: Linework, pairs: NearPairs, along: Floats) -> Floats:
    """A stub that is hardly longer than the gap misses nothing; two loose ends are one miss."""
    line, place = linework.line, linework.place
    first, last = (np.searchsorted(line, line[pairs.end], side) for side in ("left", "right"))
    pairs = pairs.select(2 * pairs.distance < along[last - 1] - along[first])
    pairs = pairs.select(np.lexsort((pairs.distance, pairs.end)))
    pairs = pairs.select(np.diff(pairs.end, prepend=-1) != 0)
    own, other = place[pairs.end], place[pairs.segment + (pairs.share > 0.5)]
    _, kept = np.unique(np.minimum(own, other) << 32 | np.maximum(own, other), return_index=True)
    return pairs.distance[kept]


def _joined(
    linework: Linework, pairs: NearPairs, degree: Int64s, reach: Margins
) -> tuple[Linework, int]:
    flat = linework.points[:, :2]
    nearer = pairs.segment + (pairs.share > 0.5)
    at_point = _gaps(flat[pairs.end], flat[nearer], reach) <= reach.tolerance
    place, points = linework.place, linework.points
    count = 0
    if at_point.any():
        leader = _leaders(place[pairs.end[at_point]], place[nearer[at_point]], degree)
        count = int(np.sum(leader != np.arange(len(leader))))
        point_at = np.zeros(len(leader), np.int64)
        point_at[place] = np.arange(len(place))
        place = leader[place]
        points = points[point_at[place]]
    inside = pairs.select(~at_point)
    inside = inside.select(np.lexsort((inside.share, inside.segment)))
    after = inside.segment + 1
    extended = Linework(
        np.insert(linework.line, after, linework.line[after]),
        np.insert(place, after, place[inside.end]),
        np.insert(points, after, points[inside.end], axis=0),
        np.insert(linework.level, after, linework.level[inside.end]),
    )
    return extended.without_repeats(), count + len(after)


def _leaders(one: Int64s, other: Int64s, degree: Int64s) -> Int64s:
    """For each place, the one that stands for its group: where most lines meet already."""
    from scipy.sparse import coo_array, csgraph

    members, inverse = np.unique(np.concatenate([one, other]), return_inverse=True)
    links = coo_array((np.ones(len(one)), tuple(inverse.reshape(2, -1))), (len(members),) * 2)
    _, group = csgraph.connected_components(links, directed=False)
    order = np.lexsort((-degree[members], group))
    leader = np.arange(len(degree))
    leader[members] = members[order[np.diff(group[order], prepend=-1) != 0]][group]
    return leader
