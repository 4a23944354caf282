"""The labels engine as the oracle sees it."""

import threading
from typing import Any

import numpy as np

from oracle_core.arrays import Int32s, Int64s
from oracle_core.engine import EngineData
from oracle_core.labels import query
from oracle_core.labels.index import Handle
from oracle_core.labels.matrix import matrix
from oracle_core.labels.paths import NO_ROOM, UNREACHABLE, write_path
from oracle_core.labels.structure import check_contents, check_shapes

_THIN = 4  # a matrix with fewer rows or columns is answered pair by pair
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
        if min(rows, columns) >= _THIN:
            return matrix(self._handle, sources, targets)
        pairs = self.distances(sources.repeat(columns), np.tile(targets, rows))
        return pairs.reshape(rows, columns)

    def path(self, source: int, target: int) -> Int32s | None:
        handle = self._handle
        count, room = NO_ROOM, _PATH_ROOM + 6 * handle.index.span
        while count == NO_ROOM:
            nodes = np.empty(room, np.int32)
            count, may_cycle = write_path(handle.directory, handle.like, source, target, nodes)
            room *= 4
        if count == UNREACHABLE:
            return None
        return _without_cycles(nodes[:count]) if may_cycle else nodes[:count]

    def explain(self, source: int, target: int) -> dict[str, Any]:
        """The common ancestors that were compared, and how each end came by its label."""
        index = self._handle.index
        one, other = int(index.rank[source]), int(index.rank[target])
        between = index.depth[min(one, other) + 1 : max(one, other) + 1]
        return {
            "hubs": int(between.min(initial=index.depth[one] + 1)),
            "source": self._describe(source, 0),
            "target": self._describe(target, index.back),
        }

    def _describe(self, node: int, offset: int) -> dict[str, Any]:
        index = self._handle.index
        rank, portals = index.rank[node], index.first_portal[offset + node : offset + node + 2]
        return {
            "ancestors": int(index.depth[rank]),
            "labelled": bool(index.row[offset + rank]),
            "portals": int(portals[1] - portals[0]) if len(portals) else None,
        }

    def check_structure(self) -> None:
        check_contents(self._handle.index)


def _without_cycles(nodes: Int32s) -> Int32s:
    listed = nodes.tolist()
    last_visit = {node: position for position, node in enumerate(listed)}
    kept, position = [], 0
    while position < len(listed):
        kept.append(listed[position])
        position = last_visit[listed[position]] + 1
    return np.array(kept, np.int32)
