"""The labels engine as the oracle sees it."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from oracle_core.engines.bulk import Ends, StepScale
from oracle_core.engines.labels.format.records import BundledIndex
from oracle_core.engines.labels.format.structure import check_contents, check_shapes
from oracle_core.engines.labels.query import distances, hierarchy_sweeps
from oracle_core.engines.labels.query.matrix import COSTS, LABEL_NANOSECONDS, TargetTiles
from oracle_core.engines.labels.query.paths import NO_ROOM, ROWS, UNREACHABLE, write_path
from oracle_core.engines.labels.query.upward_search import SOURCE, TARGET
from oracle_core.engines.protocol import EngineData
from oracle_core.network.walks import without_cycles
from oracle_core.support.arrays import Array, Floats, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit.binding import bound

# Rough times, which choose among methods that give the same answer.
_PAIR_NANOSECONDS = 200
_CALL_NANOSECONDS, _PRODUCT_NANOSECONDS = 5_000, 80_000
_GATHERED_CELL_NANOSECONDS, _CHOSEN_CELL_NANOSECONDS = 3, 8

_MOST_LISTED = 20_000_000  # targets in the lists of all nodes, at 12 bytes each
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
        self._bundled = _ThreadIndex(data.settings, data.sections)

    @property
    def bundled(self) -> BundledIndex:
        """For kernels that read the hierarchy as they go. Its fields are this thread's."""
        return self._bundled

    def distance(self, source: int, target: int) -> int:
        return self._bundled.distance(source, target)

    def distances(self, sources: Int32s, targets: Int32s) -> Int64s:
        out = np.empty(len(sources), np.int64)
        distances.distances(self._bundled.bundle, self._bundled.like, sources, targets, out)
        return out

    def matrix(self, sources: Int32s, targets: Int32s) -> Int64s:
        rows, columns = len(sources), len(targets)
        method = self._cheapest_method(rows, columns)
        if method == "pairs":
            checkpoint(rows * columns * _PAIR_NANOSECONDS)
            pairs = self.distances(sources.repeat(columns), np.tile(targets, rows))
            return pairs.reshape(rows, columns)
        if method == "sweeps" and rows > columns:
            return np.ascontiguousarray(self._sweeps(targets, TARGET, sources).T)
        if method == "sweeps":
            return self._sweeps(sources, SOURCE, targets)
        out = np.empty((rows, columns), np.int64)
        self.columns(Ends(targets[:, None]), COSTS).fill(Ends(sources[:, None]), out)
        return out

    def paces_matrix(self, rows: int, columns: int) -> bool:
        return True

    def suits_columns(self, rows: int, columns: int) -> bool:
        return self._cheapest_method(rows, columns) == "product"

    def columns(self, targets: Ends, steps: StepScale) -> TargetTiles:
        return TargetTiles(self._bundled, targets, steps)

    def closest(
        self, sources: Ends, targets: Ends, steps: StepScale, count: int
    ) -> tuple[Int32s, Floats] | None:
        index = self._bundled.index
        by_matrix = len(sources.node) * len(targets.node) * _CHOSEN_CELL_NANOSECONDS
        too_many = index.node_count * count > _MOST_LISTED
        if too_many or hierarchy_sweeps.lists_nanoseconds(index, count) > by_matrix:
            return None
        return hierarchy_sweeps.closest(self._bundled, sources, targets, steps, count)

    def warm_up(self) -> None:
        nodes = np.zeros(1, np.int32)
        self._sweeps(nodes, SOURCE, nodes)
        vertex, point = Ends(nodes[:, None]), Ends(np.zeros((1, 2), np.int32), np.zeros((1, 2)))
        steps = StepScale(shift=0, per_tick=1, per_unit=1.0)
        self.columns(vertex, COSTS).fill(vertex, np.empty((1, 1), np.int64))
        for ends in (vertex, point):
            self.columns(ends, steps).fill(ends, np.empty((1, 1)))
        hierarchy_sweeps.closest(self._bundled, vertex, vertex, steps, 1)

    def _cheapest_method(self, rows: int, columns: int) -> str:
        index = self._bundled.index
        pair = _PAIR_NANOSECONDS if index.has_portals else LABEL_NANOSECONDS
        nanoseconds = {
            "pairs": rows * columns * pair,
            "product": (rows + columns) * LABEL_NANOSECONDS + _PRODUCT_NANOSECONDS,
            "sweeps": min(rows, columns)
            * (hierarchy_sweeps.sweep_nanoseconds(index) + _CALL_NANOSECONDS)
            + rows * columns * _GATHERED_CELL_NANOSECONDS,
        }
        return min(nanoseconds, key=nanoseconds.__getitem__)

    def _sweeps(self, nodes: Int32s, end: int, others: Int32s) -> Int64s:
        out = np.empty((len(nodes), len(others)), np.int64)
        for node, row in zip(nodes.tolist(), out, strict=True):
            hierarchy_sweeps.one_to_many(self._bundled, node, end, others, row)
        return out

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
