"""What people use today: two of RoutingKit's hierarchies, and scipy."""

import ctypes
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from benchmarks.harness.contenders import Contender, Job
from benchmarks.harness.datasets import Dataset


class _Rival(Contender):
    """Knows nodes and integer weights only."""

    def open(self, dataset: Dataset, file: Path) -> None:
        self.plain = dataset.plain

    def _pairs(self, sources: np.ndarray, targets: np.ndarray) -> list[tuple[int, int]]:
        return list(zip(sources.tolist(), self.plain.target_node[targets].tolist(), strict=True))

    def _in_units(self, ticks: Any) -> np.ndarray:
        found = np.array(ticks, float)  # None becomes nan
        return np.where(found < 2**31 - 1, found / self.plain.scale, math.inf)


class ChRouter(_Rival):
    """RoutingKit's contraction hierarchy. It has no batch call, and builds on one core."""

    name = "ch-router"

    def builder(self, dataset: Dataset) -> Callable[[Path], object]:
        from ch_router import ContractionHierarchy

        arcs = dataset.plain.matrix.tocoo()
        columns = [column.astype(np.uint32) for column in (arcs.row, arcs.col, arcs.data)]
        return lambda file: ContractionHierarchy.build(arcs.shape[0], *columns).save(str(file))

    def open(self, dataset: Dataset, file: Path) -> None:
        from ch_router import CHQuery, ContractionHierarchy

        super().open(dataset, file)
        self._query = CHQuery(ContractionHierarchy.load(str(file)))
        self.size_bytes = file.stat().st_size

    def _each(self, pairs: list[tuple[int, int]], result: Callable[[], Any]) -> list[Any]:
        query, results = self._query, []
        reset, source, target, run = query.reset, query.add_source, query.add_target, query.run
        for start, end in pairs:
            reset(), source(start), target(end), run()
            results.append(result())
        return results

    def calls(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        pairs = self._pairs(sources, targets)
        return Job(lambda: self._each(pairs, self._query.get_distance), len(pairs), self._in_units)

    def paths(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        pairs = self._pairs(sources, targets)
        return Job(lambda: self._each(pairs, self._query.get_node_path), len(pairs), list)


class Cch(_Rival):
    """RoutingKit's customizable hierarchy. It has no file: its size is the heap that it holds."""

    name = "routingkit-cch"

    def builder(self, dataset: Dataset) -> Callable[[Path], object]:
        self._take_arcs(dataset)

        def build(file: Path) -> None:
            order = self._order(dataset)
            self._customized(order)
            with file.open("wb") as out:
                np.save(out, order)

        return build

    def metric_of(self, dataset: Dataset) -> Any:
        self._take_arcs(dataset)
        return self._customized(self._order(dataset))

    def _take_arcs(self, dataset: Dataset) -> None:
        arcs = dataset.plain.matrix.tocoo()
        self._input = arcs.row.tolist(), arcs.col.tolist(), arcs.data.astype(int).tolist()

    def _order(self, dataset: Dataset) -> list[int]:
        import pymetis
        from routingkit_cch import compute_order_inertial

        matrix, position = dataset.plain[:2]
        if position is not None:
            x, y = position.T.tolist()
            return compute_order_inertial(matrix.shape[0], *self._input[:2], y, x)
        both = matrix + matrix.T
        return list(pymetis.nested_dissection(pymetis.CSRAdjacency(both.indptr, both.indices))[0])

    def _customized(self, order: list[int]) -> Any:
        from routingkit_cch import CCH, CCHMetric

        tail, head, weight = self._input
        return CCHMetric(CCH(order, tail, head, False), weight)

    def open(self, dataset: Dataset, file: Path) -> None:
        from routingkit_cch import CCHQuery

        super().open(dataset, file)
        self._take_arcs(dataset)
        order, before = np.load(file).tolist(), _heap_bytes()
        self._metric = self._customized(order)
        self.size_bytes = _heap_bytes() - before or None
        self._run = CCHQuery(self._metric).run
        del self._input

    def calls(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        pairs, run = self._pairs(sources, targets), self._run
        return Job(lambda: [run(*pair).distance for pair in pairs], len(pairs), self._in_units)

    def paths(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        pairs, run = self._pairs(sources, targets), self._run
        return Job(lambda: [run(*pair).node_path for pair in pairs], len(pairs), list)

    def matrix(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        from routingkit_cch import CCHOneToMany

        starts, ends = sources.tolist(), self.plain.target_node[targets].tolist()

        def rows() -> list[Any]:
            return list(map(CCHOneToMany(self._metric, ends).distances_from, starts))

        return Job(rows, 1, self._in_units)


class Scipy(_Rival):
    """Dijkstra's algorithm, which in scipy cannot stop at a target. Gets only the first pairs."""

    name = "scipy"
    _PAIRS = 3

    def open(self, dataset: Dataset, file: Path) -> None:
        super().open(dataset, file)
        matrix = self.plain.matrix
        self.size_bytes = matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes

    def calls(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        pairs, matrix = self._pairs(sources, targets)[: self._PAIRS], self.plain.matrix

        def run() -> list[float]:
            return [csgraph.dijkstra(matrix, indices=start)[end] for start, end in pairs]

        return Job(run, len(pairs), self._in_units)

    def paths(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        pairs = self._pairs(sources, targets)[: self._PAIRS]
        return Job(lambda: [self._path(*pair) for pair in pairs], len(pairs), list)

    def _path(self, start: int, end: int) -> list[int] | None:
        _, previous = csgraph.dijkstra(self.plain.matrix, indices=start, return_predecessors=True)
        nodes = [end]
        while previous[nodes[-1]] >= 0:
            nodes.append(previous[nodes[-1]])
        return nodes[::-1] if nodes[-1] == start else None


class _MallocInfo(ctypes.Structure):
    _fields_ = (("fields", ctypes.c_size_t * 10),)


def _heap_bytes() -> int:
    """What glibc has handed out, or 0 with another C library."""
    report = getattr(ctypes.CDLL(None), "mallinfo2", None)
    if report is None:
        return 0
    report.restype = _MallocInfo
    fields = report().fields
    return fields[4] + fields[7]  # mapped blocks, and blocks in use
