"""The interface by which the oracle and its rivals are measured.

Queries name vertices by number. A contender turns them into a job, so that converting its input
and checking its output stay outside the timing. Each is called the fastest way it offers in Python.
"""

import mmap
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness.datasets import Dataset
from oracle_core import Oracle, build
from oracle_core.engines.build_options import TRADEOFFS, BuildOptions
from oracle_core.pipeline.building import Builder
from oracle_core.progress import SILENT


class Job(NamedTuple):
    run: Callable[[], Any]
    count: int  # what its time is divided by
    answers: Callable[[Any], Any] = np.asarray  # from what `run` returned
    times_itself: bool = False  # then `run` gives its seconds and its result


class Contender(ABC):
    """Distances are in the graph's unit; paths are lists of nodes, or None."""

    name: str
    size_bytes: int | None = None

    def builder(self, dataset: Dataset) -> Callable[[Path], object]:
        """Converts the input, which is not timed. The result builds, in a process of its own."""
        return lambda file: None

    @abstractmethod
    def open(self, dataset: Dataset, file: Path) -> None: ...

    def page_in(self) -> None:  # noqa: B027
        """Before each race: an idle file may have been paged out, and the rivals never are."""

    def distances(self, sources: np.ndarray, targets: np.ndarray) -> Job:
        return self.calls(sources, targets)

    @abstractmethod
    def calls(self, sources: np.ndarray, targets: np.ndarray) -> Job: ...

    @abstractmethod
    def paths(self, sources: np.ndarray, targets: np.ndarray) -> Job: ...

    def matrix(self, sources: np.ndarray, targets: np.ndarray) -> Job | None:
        return None


class Ours(Contender):
    """Takes the options of `build`, and answers from the mapped file through the public calls."""

    def __init__(self, name: str | None = None, **options: Any) -> None:
        self.name, self.options = name or " ".join(map(str, options.values())), options

    def builder(self, dataset: Dataset) -> Callable[[Path], object]:
        """As the command does, it keeps finished tables beside the file."""
        return lambda file: build(dataset.graph, **self.options, spool=file.parent).save(file)

    def open(self, dataset: Dataset, file: Path) -> None:
        self.oracle, self._ids = Oracle.open(file), dataset.graph.ids
        self.oracle.warm_up()
        self.size_bytes = file.stat().st_size

    def page_in(self) -> None:
        for array in self.oracle._container.arrays.values():
            array.reshape(-1).view(np.uint8)[:: mmap.PAGESIZE].sum()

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

    def work(self, sources: np.ndarray, targets: np.ndarray) -> list[dict[str, Any]]:
        """What `explain` counts for each pair."""
        router = self.oracle.router
        ends = zip(sources.tolist(), router.target_nodes(targets).tolist(), strict=True)
        return [router.engine.explain(*pair) | {"levels": 0} for pair in ends]

    def _pairs(self, sources: np.ndarray, targets: np.ndarray) -> list[tuple[Any, Any]]:
        return list(zip(self._ids[sources].tolist(), self._ids[targets].tolist(), strict=True))


def presets(engine: str, **options: Any) -> list[Contender]:
    return [Ours(f"{engine} {name}", engine=engine, tradeoff=name, **options) for name in TRADEOFFS]


def between_presets(dataset: Dataset) -> list[Contender]:
    """The other Voronoi layouts that a budget may choose, each named by its first two levels."""
    plans = Builder(dataset.graph, BuildOptions("voronoi"), SILENT).plans()
    levels = [plan.name.removeprefix("levels ") for plan in plans if plan.name not in TRADEOFFS]
    return [Ours(f"voronoi {','.join(each.split(',')[:2])}", levels=each) for each in levels]
