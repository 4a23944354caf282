"""The network as straight segments on a flat map around the place, with a distance at each end."""

import math
from collections.abc import Iterator

import numpy as np

from oracle_core.geo.index.edge_index import EdgeIndex
from oracle_core.geo.index.slowdowns import Slowdowns, time_factors
from oracle_core.geo.lengths import wrapped
from oracle_core.geo.reach import Reach
from oracle_core.geo.tracing import trace
from oracle_core.support.arrays import Floats, Int32s
from oracle_core.support.checkpoints import checkpoint

# Segments are arrays by segment, end and one of these. Each changes evenly from end to end.
X, Y, DISTANCE = range(3)

_ARCS_AT_ONCE = 1 << 15
_ARC_NANOSECONDS, _ARC_BYTES = 1000, 300
_LEAST_COSINE = 0.01


class FlatMap:
    """Centred on a point, with one scale in both directions there. It has no antimeridian."""

    def __init__(self, centre: tuple[float, float], geographic: bool) -> None:
        self.centre, self.geographic = np.array(centre), geographic
        narrowing = max(math.cos(math.radians(centre[1])), _LEAST_COSINE) if geographic else 1.0
        self.stretch = np.array([narrowing, 1.0])

    def flattened(self, points: Floats) -> Floats:
        apart: Floats = points - self.centre
        if self.geographic:
            apart[..., X] = wrapped(apart[..., X])
        apart *= self.stretch
        return apart

    def restored(self, points: Floats) -> Floats:
        """Longitudes may lie beyond ±180."""
        restored: Floats = points / self.stretch + self.centre
        return restored


def reached_segments(slowdowns: Slowdowns, flat: FlatMap, reach: Reach, limit: float) -> Floats:
    """All that lies within the limit. Vertices, and the place itself, are segments of no length."""
    router = reach.router
    assert router.coordinates is not None
    of_vertex, near = reach.of_vertices_and_arcs()
    weight = router.arcs.weight / router.units.scale
    far = near + weight
    start, end = (far, near) if reach.inbound else (near, far)
    arcs = np.flatnonzero(np.minimum(near, far) <= limit).astype(np.int32)
    parts = []
    for some, segments in along_arcs(slowdowns.index, flat, arcs):
        if slowdowns:
            before, after = _retime(segments, some, slowdowns)
            is_open = (after if reach.inbound else before) == 0
            some, segments = some[is_open], segments[is_open]
        segments[..., DISTANCE] *= (end[some] - start[some])[:, None]
        segments[..., DISTANCE] += start[some][:, None]
        parts.append(where_at_most(segments, segments[..., DISTANCE], limit))

    for arc in reach.own_arcs():
        segments = _from_the_place(slowdowns, flat, reach, arc)
        segments[..., DISTANCE] *= weight[arc]
        parts.append(where_at_most(segments, segments[..., DISTANCE], limit))

    vertices = np.flatnonzero(of_vertex <= limit).astype(np.int32)
    checkpoint(100 * len(vertices), memory=150 * len(vertices) + sum(p.nbytes for p in parts))
    points = np.column_stack([flat.flattened(router.coordinates.of(vertices)), of_vertex[vertices]])
    return np.concatenate([*parts, points[:, None].repeat(2, axis=1), np.zeros((1, 2, 3))])


def _from_the_place(slowdowns: Slowdowns, flat: FlatMap, reach: Reach, arc: int) -> Floats:
    """What the place reaches of an arc that it is inside, with DISTANCE as a share of the arc."""
    ((some, segments),) = along_arcs(slowdowns.index, flat, np.array([arc], np.int32))
    before, after = _retime(segments, some, slowdowns)
    corner = reach.spot.corner if arc == reach.spot.forward else len(some) - reach.spot.corner
    shares = np.append(0, segments[:, 1, DISTANCE])
    share = np.interp(corner, np.arange(len(shares)), shares)
    if reach.inbound:
        segments = segments[after <= np.append(after, 0)[math.ceil(corner)]]
    else:
        segments = segments[before <= np.append(0, before)[math.floor(corner)]]
    segments[..., DISTANCE] = (segments[..., DISTANCE] - share) * (-1 if reach.inbound else 1)
    return where_at_most(segments, -segments[..., DISTANCE], 0)


def _retime(segments: Floats, arc: Int32s, slowdowns: Slowdowns) -> tuple[Floats, Floats]:
    """Makes DISTANCE a share of each arc's weight as an update has spread it.

    Gives for each segment how many of its arc are closed up to it, and how many from it on.
    """
    opens = np.diff(arc, prepend=-1) != 0
    slowdown, owner = slowdowns.of_arcs(arc[opens]), np.cumsum(opens) - 1

    def running(values: Floats) -> tuple[Floats, Floats]:
        total = np.cumsum(values)
        return total - (total - values)[opens][owner], np.bincount(owner, values)[owner]

    if slowdowns.metric == 0:
        time = np.diff(segments[..., DISTANCE]).ravel() * time_factors(slowdown)
        until, whole = running(time)
        shares = np.column_stack([until - time, until])
        segments[..., DISTANCE] = shares / np.where(whole > 0, whole, 1)[:, None]
    is_closed = (slowdown == np.inf).astype(np.float64)
    until, whole = running(is_closed)
    return until, whole - until + is_closed


def along_arcs(index: EdgeIndex, flat: FlatMap, arcs: Int32s) -> Iterator[tuple[Int32s, Floats]]:
    """Some at a time: each segment's arc, and segments whose DISTANCE is the share of that arc."""
    for at in range(0, len(arcs), _ARCS_AT_ONCE):
        some = arcs[at : at + _ARCS_AT_ONCE]
        checkpoint((len(arcs) - at) * _ARC_NANOSECONDS, memory=len(some) * _ARC_BYTES)
        traced = trace(index, some, chain=False)
        first, points = traced.first, flat.flattened(traced.points)
        owner = np.arange(len(some)).repeat(np.diff(first))
        continues = owner[1:] == owner[:-1]
        walked = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T) * continues)])
        before, length = walked[first[:-1]], walked[first[1:] - 1] - walked[first[:-1]]
        share = (walked - before[owner]) / np.where(length > 0, length, 1)[owner]
        corners, tails = np.column_stack([points, share]), np.flatnonzero(continues)
        yield some[owner[tails]], np.stack([corners[tails], corners[tails + 1]], axis=1)


def where_at_most(segments: Floats, value: Floats, bound: float) -> Floats:
    """The parts on which a value, given at each end, is at most `bound`."""
    kept = (value[:, 0] <= bound) | (value[:, 1] <= bound)
    segments, value = segments[kept], value[kept]
    row, outer = np.nonzero(value > bound)
    inner, high, low = segments[row, 1 - outer], value[row, outer], value[row, 1 - outer]
    share = ((bound - low) / (high - low))[:, None]
    segments[row, outer] = inner + (segments[row, outer] - inner) * share
    return segments
