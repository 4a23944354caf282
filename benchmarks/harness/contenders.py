"""The oracle and its rivals behind one interface.

Queries name vertices by number. A contender turns them into a job, so that converting its input
and checking its output stay outside the timing. Each is called the fastest way it offers in Python.
"""

import ctypes
import math
import mmap
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csgraph

from benchmarks.harness.datasets import Dataset
from oracle_core import Oracle, build
from oracle_core.options import TRADEOFFS


class Job(NamedTuple):
    run: Callable[[], Any]
    count: int  # what its time is divided by
    answers: Callable[[Any], Any] = np.asarray  # from what `run` returned


class Contender:
    """Distances are in the graph's unit; paths are lists of nodes, or None."""

    name: str
    size_bytes: int | None = None

    def prepare(self, dataset: Dataset) -> None:
        """Untimed work before a build."""

    def build(self, dataset: Dataset, file: Path) -> None:
        """Runs in a process of its own."""

    def open(self, dataset: Dataset, file: Path) -> None:
        self.plain = dataset.plain

    def distances(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        return self.calls(sources, targets)

    def calls(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        raise NotImplementedError

    def paths(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        raise NotImplementedError

    def matrix(self, sources: np.ndarray, targets: np.ndarray) -> Job | None:
        return None

    def _pairs(self, sources: np.ndarray, targets: np.ndarray) -> list[tuple[int, int]]:
        return list(zip(sources.tolist(), self.plain.target_node[targets].tolist(), strict=True))

    def _in_units(self, ticks: Any) -> np.ndarray:
        found = np.array(ticks, float)  # None becomes nan
        return np.where(found < 2**31 - 1, found / self.plain.scale, math.inf)


class Ours(Contender):
    """Takes the options of `build`, and answers from the mapped file through the public calls."""

    def __init__(self, name: str | None = None, **options: Any) -> None:
        self.name, self.options = name or " ".join(map(str, options.values())), options

    def build(self, dataset: Dataset, file: Path) -> None:
        build(dataset.graph, **self.options).save(file)

    def open(self, dataset: Dataset, file: Path) -> None:
        self.oracle, self._ids = Oracle.open(file), dataset.graph.ids
        self.oracle.warm_up()
        for array in self.oracle._container.arrays.values():  # the rivals are in memory too
            array.reshape(-1).view(np.uint8)[:: mmap.PAGESIZE].sum()
        self.size_bytes = file.stat().st_size

    def distances(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        ends = self._ids[sources], self._ids[targets]
        return Job(lambda: self.oracle.distances(*ends), len(sources))

    def calls(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        pairs, distance = self._pairs(sources, targets), self.oracle.distance
        return Job(lambda: [distance(source, target) for source, target in pairs], len(pairs))

    def paths(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        pairs, path = self._pairs(sources, targets), self.oracle.path

        def as_nodes(found: list[Any]) -> list[Any]:
            if len(self.oracle.router.graph.target_node):  # ids do not show which turns were taken
                return [self.oracle.router.node_path(*self.oracle._ends(*pair)) for pair in pairs]
            return [ids and self.oracle.ids.vertices(ids) for ids in found]

        return Job(lambda: [path(source, target) for source, target in pairs], len(pairs), as_nodes)

    def matrix(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        ends = self._ids[sources], self._ids[targets]
        return Job(lambda: self.oracle.matrix(*ends), 1)

    def _pairs(self, sources: np.ndarray, targets: np.ndarray) -> list[tuple[Any, Any]]:
        return list(zip(self._ids[sources].tolist(), self._ids[targets].tolist(), strict=True))


def presets(engine: str, **options: Any) -> list[Contender]:
    return [Ours(f"{engine} {name}", engine=engine, tradeoff=name, **options) for name in TRADEOFFS]


class ChRouter(Contender):
    """RoutingKit's contraction hierarchy. It has no batch call, and builds on one core."""

    name = "ch-router"

    def prepare(self, dataset: Dataset) -> None:
        arcs = dataset.plain.matrix.tocoo()
        self._input = arcs.shape[0], *(a.astype(np.uint32) for a in (arcs.row, arcs.col, arcs.data))

    def build(self, dataset: Dataset, file: Path) -> None:
        from ch_router import ContractionHierarchy

        ContractionHierarchy.build(*self._input).save(str(file))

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


class Cch(Contender):
    """RoutingKit's customizable hierarchy. It has no file: its size is the heap that it holds."""

    name = "routingkit-cch"

    def prepare(self, dataset: Dataset) -> None:
        arcs = dataset.plain.matrix.tocoo()
        self._input = arcs.row.tolist(), arcs.col.tolist(), arcs.data.astype(int).tolist()

    def build(self, dataset: Dataset, file: Path) -> None:
        order = self._order(dataset)
        self._customized(order)
        with file.open("wb") as out:
            np.save(out, order)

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
        self.prepare(dataset)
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


class Scipy(Contender):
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
