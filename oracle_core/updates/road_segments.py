"""Every segment of every arc, in the order of travel, with the ids that a table names it by."""

from functools import cached_property

import numpy as np

from oracle_core.geo.index.edge_groups import undirected
from oracle_core.geo.index.edge_index import (
    AGAINST,
    ALONG,
    EdgeIndex,
    line_along,
    point_at,
    segment_length,
)
from oracle_core.geo.index.slowdowns import segment_counts
from oracle_core.geo.lengths import METERS_PER_DEGREE
from oracle_core.network.arcs import Arcs
from oracle_core.network.links import pair_keys, runs
from oracle_core.support.arrays import Array, Bytes, Floats, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, widen
from oracle_core.updates.joins import Pairs


class RoadSegments:
    """Those of arc a are `first[a]` to `first[a + 1] - 1`.

    Where shape points have no ids, the two ends of an arc name all its segments.
    """

    def __init__(self, arcs: Arcs, ids: Int64s, index: EdgeIndex | None, shape_ids: Array) -> None:
        self._ids, self._index, self._shape_ids = ids, index, shape_ids
        self.tail = np.arange(len(ids), dtype=np.int32).repeat(np.diff(arcs.first))
        self.head, every = arcs.head, np.arange(len(arcs.head))
        self.count = np.ones_like(every) if index is None else segment_counts(index, every)
        self.first: Int64s = np.append(0, np.cumsum(self.count))

    @cached_property
    def arc_ids(self) -> Pairs:
        return self._ids[self.tail], self._ids[self.head]

    @cached_property
    def ids(self) -> Pairs:
        if self._index is None or not len(self._shape_ids):
            return self.arc_ids[0].repeat(self.count), self.arc_ids[1].repeat(self.count)
        ends = np.empty((2, self.first[-1]), np.int64)
        _name_segments(self._index, self._ids, self._shape_ids.astype(np.int64), ends)
        return ends[0], ends[1]

    @cached_property
    def lengths(self) -> Floats:
        """As places are put along an arc: in metres on a geographic map, and 1 without a map."""
        lengths = np.ones(self.first[-1])
        if self._index is not None:
            _measure_segments(self._index, lengths)
            lengths *= METERS_PER_DEGREE if self._index.geographic else 1.0
        return lengths

    def of_arcs(self, arcs: Array) -> tuple[Int64s, Int64s]:
        """All their segments: the position in `arcs` of each, and its number."""
        return runs(self.first[arcs], self.first[arcs + 1])

    def arc_of(self, segments: Array) -> Int64s:
        return np.asarray(self.first.searchsorted(segments, "right") - 1)

    def closure_marks(self, closed: Int64s) -> Bytes:
        """`EdgeIndex.closed_segment`, given the closed segments."""
        index, arc = self._index, self.arc_of(closed)
        assert index is not None
        edge, is_first = self._edges
        closed, arc = closed[is_first[arc]], arc[is_first[arc]]  # the one that places are put on
        step, number, is_along = closed - self.first[arc], undirected(edge[arc]), edge[arc] >= 0
        start = number + index.shape_first[number] if len(index.shape_first) else number
        marks = np.zeros(len(index.edge_arc) + index.shape_first[-1:].sum(), np.uint8)
        marks[(start + step)[is_along]] = ALONG
        marks[(start + self.count[arc] - 1 - step)[~is_along]] |= AGAINST
        return marks

    @cached_property
    def _edges(self) -> tuple[Int32s, Array]:
        """Each arc's as in `EdgeIndex.edge_of_arc`, and whether it is the first arc that way."""
        assert self._index is not None
        edge, drawn = self._index.edge_of_arc, self._index.edge_arc
        if not len(edge):
            key = pair_keys(np.minimum(self.tail, self.head), np.maximum(self.tail, self.head))
            order = np.argsort(key[drawn])
            edge = order[key[drawn][order].searchsorted(key)].astype(np.int32)
            edge = np.where(self.tail == self.tail[drawn[edge]], edge, ~edge)
        is_first = np.zeros(len(edge), np.bool_)
        is_first[np.unique(edge, return_index=True)[1]] = True
        return edge, is_first


@hot_kernel
def _name_segments(index: EdgeIndex, ids: Int64s, shape_ids: Int64s, ends: Int64s) -> None:
    """Writes the id at which each segment starts to `ends[0]`, and at which it ends to the next."""
    count = 0
    for arc in range(len(index.head)):
        line = line_along(index, arc, widen(index.edge_of_arc[arc]))
        for segment in range(line.segments):
            for end in range(2):
                point = point_at(line, segment + end)
                ends[end, count] = ids[point] if point >= 0 else shape_ids[~point]
            count += 1


@hot_kernel
def _measure_segments(index: EdgeIndex, lengths: Floats) -> None:
    """Fills the `lengths` of all arcs' segments."""
    count = 0
    for arc in range(len(index.head)):
        edge = widen(index.edge_of_arc[arc]) if len(index.edge_of_arc) else 0
        line = line_along(index, arc, edge)
        for segment in range(line.segments):
            lengths[count] = segment_length(index, line, segment)
            count += 1
