"""The labels engine as the oracle sees it."""

import threading
from typing import Any

import numpy as np

from oracle_core.arrays import Array, Int32s, Int64s
from oracle_core.engine import EngineData
from oracle_core.graph.walks import without_cycles
from oracle_core.labels import query
from oracle_core.labels.index import Handle
from oracle_core.labels.matrix import matrix
from oracle_core.labels.paths import NO_ROOM, ROWS, UNREACHABLE, write_path
from oracle_core.labels.structure import check_contents, check_shapes

_PAIRS_PER_LABEL = 4  # this many pairs are answered in the time that a row or column is set up
_PATH_ROOM = 4096


class _ThreadHandle(Handle, threading.local):
    """Made anew in each thread that uses it."""


class LabelsEngine:
    def __init__(self, data: EngineData) -> None:
        check_shapes(data)
        self._handle = _ThreadHandle(data.settings["theta"], data.sections)

    def distance(self, source: int, target: int) -> int:
        handle = self._handle
        return query.distance(handle.directory, handle.like, source, target)

    def distances(self, sources: Int32s, targets: Int32s) -> Int64s:
        out = np.empty(len(sources), np.int64)
        query.distances(self._handle.directory, self._handle.like, sources, targets, out)
        return out

    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        rows, columns = len(sources), len(targets)
        if rows * columns > (rows + columns) * (
            _PAIRS_PER_LABEL if self._handle.index.has_portals else 1
        ):
            return matrix(self._handle, sources, targets)
        pairs = self.distances(sources.repeat(columns), np.tile(targets, rows))
        return pairs.reshape(rows, columns)

    def path(self, source: int, target: int) -> Int32s | None:
        handle = self._handle
        count, room = NO_ROOM, _PATH_ROOM + 4 * handle.index.span
        while count == NO_ROOM:
            stops = np.empty((ROWS, room), np.int32)
            count, may_cycle = write_path(handle.directory, handle.like, source, target, stops)
            room *= 4
        if count == UNREACHABLE:
            return None
        nodes = stops[-1, :count].copy()
        return without_cycles(nodes) if may_cycle else nodes

    def explain(self, source: int, target: int) -> dict[str, Any]:
        """The hubs are the common ancestors, over which the two labels are compared."""
        index = self._handle.index
        one, other = int(index.rank[source]), int(index.rank[target])
        between = index.depth[min(one, other) + 1 : max(one, other) + 1]
        work: dict[str, Any] = {"hubs": int(between.min(initial=index.depth[one] + 1))}
        work["hub_nodes"] = index.node[_ancestors(index.depth, one)[: work["hubs"]]].tolist()
        if len(index.first_portal):
            for end, entry in (("source", source), ("target", index.back + target)):
                work[f"{end}_portals"] = int(np.ptp(index.first_portal[entry : entry + 2]))
        return work

    def check_structure(self) -> None:
        check_contents(self._handle.index)


def _ancestors(depth: Array, rank: int) -> Int64s:
    """From the root down to `rank`: in preorder, those shallower than all between them and it."""
    least_since = np.minimum.accumulate(depth[rank::-1])
    return rank - np.flatnonzero(np.diff(least_since, prepend=depth[rank] + 1))[::-1]
