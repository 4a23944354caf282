"""Seeded questions, and their true answers.

Scipy's Dijkstra gives the truth for every pair by Dijkstra rank, and for a few of every other set.
The rest, too many for it, must be answered alike by all contenders.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from benchmarks.harness.datasets import Dataset

_SEARCHES = 2  # per set of questions


class Questions:
    def __init__(self, dataset: Dataset, sources: np.ndarray, targets: np.ndarray) -> None:
        self.sources, self.targets = sources, targets
        self._plain = dataset.plain
        self.agreed: np.ndarray | None = None

    def accepts(self, kind: str, answers: Any) -> bool:
        """The answers may be to the first questions only."""
        found = self._lengths(answers) if kind == "paths" else answers
        if self.agreed is None:
            rows = distances_from(self._plain, self.sources[:_SEARCHES])[:, self.targets]
            truth = rows if kind == "matrix" else rows.diagonal()
            self.agreed = np.concatenate([truth, found[len(truth) :]])
        self.agreed = np.concatenate([self.agreed, found[len(self.agreed) :]])
        return np.array_equal(found, self.agreed[: len(found)])

    def _lengths(self, paths: list[Any]) -> np.ndarray:
        """Arc by arc; nan for what is not a path between its ends."""
        matrix, _, target_node, scale = self._plain
        arcs = matrix.copy()
        arcs.data += 1  # so that a free arc differs from none
        lengths = np.full(len(paths), np.inf)
        for pair, path in enumerate(paths):
            if path is not None and len(path):
                nodes = np.asarray(path)
                steps = arcs[nodes[:-1], nodes[1:]] if len(nodes) > 1 else np.empty(0)
                ends = (self.sources[pair], target_node[self.targets[pair]])
                valid = steps.all() and (nodes[0], nodes[-1]) == ends
                lengths[pair] = (steps - 1).sum() / scale if valid else np.nan
        return lengths


def distances_from(plain: Any, sources: np.ndarray) -> np.ndarray:
    """To every vertex, in the graph's unit."""
    return csgraph.dijkstra(plain.matrix, indices=sources)[:, plain.target_node] / plain.scale


def random_pairs(dataset: Dataset, count: int, rounds: int = 5) -> Iterator[Questions]:
    """Uniform over the vertices. As a matrix, `count` is its side."""
    random = np.random.default_rng(count)
    for _ in range(rounds):
        yield Questions(dataset, *random.integers(dataset.graph.vertex_count, size=(2, count)))


def pairs_by_rank(dataset: Dataset, searches: int, rounds: int = 3) -> dict[int, list[Questions]]:
    """For k = 4, 6, ...: from each source, to the vertex that a search settles 2^k-th."""
    count = dataset.graph.vertex_count
    exponents = np.arange(4, (count - 1).bit_length(), 2)
    sources = np.random.default_rng(1).integers(count, size=searches)
    targets = np.empty((len(exponents), searches), np.int64)
    truth = np.empty(targets.shape)
    for column, source in enumerate(sources):
        (row,) = distances_from(dataset.plain, source[None])
        targets[:, column] = np.argpartition(row, 1 << exponents)[1 << exponents]
        truth[:, column] = row[targets[:, column]]

    def questions(level: int, share: int) -> Questions:
        made = Questions(dataset, sources[share::rounds], targets[level, share::rounds])
        made.agreed = truth[level, share::rounds]
        return made

    return {
        int(exponent): [questions(level, share) for share in range(rounds)]
        for level, exponent in enumerate(exponents)
    }
