"""The labels engine as the oracle sees it."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from oracle_core.engines.labels.format.records import BundledIndex
from oracle_core.engines.labels.format.structure import check_contents, check_shapes
from oracle_core.engines.labels.query import distances
from oracle_core.engines.labels.query.matrix import matrix
from oracle_core.engines.labels.query.paths import NO_ROOM, ROWS, UNREACHABLE, write_path
from oracle_core.engines.protocol import EngineData
from oracle_core.network.walks import without_cycles
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.jit.binding import bound

_PAIRS_PER_LABEL = 4  # this many pairs are answered in the time that a row or column is set up
_PATH_ROOM = 4096


class _ThreadIndex(BundledIndex, threading.local):
    """Made anew in each thread that uses it."""

    @cached_property
    def distance(self) -> Callable[[int, int], int]:
        return bound(distances.distance, self.bundle, self.like)

    @cached_property
    def path_writer(self) -> tuple[Callable[[int, int], tuple[int, bool]], Int32s]:
        return self.path_writer_for(_PATH_ROOM + 4 * self.index.span)

    def path_writer_for(self, room: int) -> tuple[Callable[[int, int], tuple[int, bool]], Int32s]:
        """Also the array in which it leaves the nodes."""
        stops = np.empty((ROWS, room), np.int32)
        return bound(write_path, self.bundle, self.like, stops), stops[-1]


class LabelsEngine:
    def __init__(self, data: EngineData) -> None:
        check_shapes(data)
        self._bundled = _ThreadIndex(data.settings["theta"], data.sections)

    def distance(self, source: int, target: int) -> int:
        return self._bundled.distance(source, target)

    def distances(self, sources: Int32s, targets: Int32s) -> Int64s:
        out = np.empty(len(sources), np.int64)
        distances.distances(self._bundled.bundle, self._bundled.like, sources, targets, out)
        return out

    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        rows, columns = len(sources), len(targets)
        if rows * columns > (rows + columns) * (
            _PAIRS_PER_LABEL if self._bundled.index.has_portals else 1
        ):
            return matrix(self._bundled, sources, targets)
        pairs = self.distances(sources.repeat(columns), np.tile(targets, rows))
        return pairs.reshape(rows, columns)

    def path(self, source: int, target: int) -> Int32s | None:
        write, nodes = self._bundled.path_writer
        count, may_cycle = write(source, target)
        if count == NO_ROOM:
            self._bundled.path_writer = self._bundled.path_writer_for(4 * len(nodes))
            return self.path(source, target)
        if count == UNREACHABLE:
            return None
        return without_cycles(nodes[:count]) if may_cycle else nodes[:count].copy()

    def explain(self, source: int, target: int) -> dict[str, Any]:
        """The hubs are the common ancestors, over which the two labels are compared."""
        index = self._bundled.index
        one, other = int(index.rank[source]), int(index.rank[target])
        between = index.depth[min(one, other) + 1 : max(one, other) + 1]
        common = between.min(initial=index.depth[one] + 1)
        hubs = index.node[_ancestors(index.depth, one)[:common]]
        work: dict[str, Any] = {"hubs": hubs, "hub_nodes": hubs.tolist()}
        if len(index.first_portal):
            for end, entry in (("source", source), ("target", index.back + target)):
                work[f"{end}_portals"] = int(np.ptp(index.first_portal[entry : entry + 2]))
        return work

    def check_structure(self) -> None:
        check_contents(self._bundled.index)


def _ancestors(depth: Array, rank: int) -> Int64s:
    """From the root down to `rank`: in preorder, those shallower than all between them and it."""
    least_since = np.minimum.accumulate(depth[rank::-1])
    return rank - np.flatnonzero(np.diff(least_since, prepend=depth[rank] + 1))[::-1]
