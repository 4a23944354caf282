"""How an update has changed each segment, for all that looks within an arc.

A segment's *slowdown* is its time now over its time as built. It is inf if the segment is closed,
and NaN if no row named it. As built, an arc's time is spread by length, so now it is spread by
length times slowdown. Only the arcs that an update named have slowdowns, in the order of travel.
"""

from collections.abc import Mapping

import numpy as np

from oracle_core.geo.index.edge_groups import undirected
from oracle_core.geo.index.edge_index import EdgeIndex
from oracle_core.graph.units import Units
from oracle_core.network.links import runs
from oracle_core.support.arrays import Array, Floats, Int32s, Int64s, frozen


class Slowdowns:
    """Those of arc a are `factor[first[a]:first[a + 1]]`. Both are empty if there are none."""

    def __init__(self, sections: Mapping[str, Array], index: EdgeIndex, units: Units) -> None:
        self.index = index
        self.first: Int32s = sections.get("slowdown_first", frozen(np.empty(0, np.int32)))
        self.factor: Array = sections.get("slowdown", frozen(np.empty(0, np.float32)))
        self.metric = timed_metric(units)

    def __bool__(self) -> bool:
        return len(self.factor) > 0

    def of_arcs(self, arcs: Array) -> Floats:
        """Of every segment of those arcs, in turn."""
        owner, segment = runs(np.zeros(len(arcs), np.int64), segment_counts(self.index, arcs))
        if not self:
            return np.full(len(owner), np.nan)
        first, stop = self.first[arcs][owner], self.first[arcs + 1][owner]
        factor = self.factor.take(first + segment, mode="clip").astype(np.float64)
        return np.where(stop > first, factor, np.nan)

    def fit(self) -> bool:
        """Whether the sections fit the graph."""
        index, first = self.index, self.first
        segments = len(index.edge_arc) + len(index.shape_fixed) + len(index.shape_float)
        if len(index.closed_segment) not in (0, segments):
            return False
        if not self:
            return True
        if len(first) != len(index.head) + 1 or (first[0], first[-1]) != (0, len(self.factor)):
            return False
        arcs = np.flatnonzero(count := np.diff(first))
        return np.array_equal(count[arcs], segment_counts(index, arcs))


def timed_metric(units: Units) -> int:
    """The one that speeds set: 0 for the weight, or 1 for the second metric."""
    return int(units.unit != "seconds" == units.secondary_unit)


def time_factors(slowdown: Floats) -> Floats:
    """A closed segment keeps its time, so that the parts of its arc still add up."""
    return np.where(np.isfinite(slowdown), slowdown, 1.0)


def segment_counts(index: EdgeIndex, arcs: Array) -> Int64s:
    if not len(index.shape_first):
        return np.ones(len(arcs), np.int64)
    edge = undirected(index.edge_of_arc[arcs])
    return (index.shape_first[edge + 1] - index.shape_first[edge] + 1).astype(np.int64)
