"""Matrices that are computed on demand, some rows at a time, and so need not fit in memory."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from oracle_core.engines.bulk import Columns, Ends, StepScale
from oracle_core.routing.router import Router
from oracle_core.support.arrays import INFINITY, Floats, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint

_MOST_KEPT_COLUMNS = 1 << 18  # with more, each call prepares most of them again


class LazyMatrix(ABC):
    """Distances in the user's units, inf where there is no path. Safe for several threads."""

    def __init__(self, router: Router, shape: tuple[int, int], steps: StepScale) -> None:
        self.router, self.shape, self.steps = router, shape, steps
        # It adds weights up itself, and knows nothing of the potentials of negative ones.
        self.engine = None if len(router.potential) else router.bulk

    def whole(self) -> Floats:
        return self.rows(np.arange(self.shape[0]))

    def rows(self, rows: Int64s) -> Floats:
        checkpoint(memory=8 * len(rows) * self.shape[1])
        shared = self.shape[0] if self.shape[1] <= _MOST_KEPT_COLUMNS else len(rows)
        if self.engine is None or not self.engine.suits_columns(shared, self.shape[1]):
            return self._rows_from_costs(rows)
        out = np.empty((len(rows), self.shape[1]))
        self._columns.fill(self.source_ends.select(rows), out)
        self._mend(rows, out)
        return out

    @abstractmethod
    def both_metrics(self, rows: Int64s) -> tuple[Floats, Floats]:
        """The rows, and the second metric along the same paths. The graph must have one."""

    @abstractmethod
    def secondaries(self, rows: Int64s, columns: Int64s) -> Floats:
        """The second metric of the cells `rows[k]`, `columns[k]`."""

    @property
    @abstractmethod
    def source_ends(self) -> Ends: ...

    @property
    @abstractmethod
    def target_ends(self) -> Ends: ...

    @abstractmethod
    def irregular_rows(self) -> Int64s:
        """Those with a cell that is not the least sum over the two places' ends."""

    @abstractmethod
    def _mend(self, rows: Int64s, out: Floats) -> None:
        """Puts such cells right."""

    @abstractmethod
    def _rows_from_costs(self, rows: Int64s) -> Floats:
        """By what every engine offers."""

    @cached_property
    def _columns(self) -> Columns:
        assert self.engine is not None
        return self.engine.columns(self.target_ends, self.steps)


class VertexMatrix(LazyMatrix):
    def __init__(self, router: Router, sources: Int32s, targets: Int32s) -> None:
        steps = StepScale(router.units.secondary_bits, 1, float(router.units.scale))
        super().__init__(router, (len(sources), len(targets)), steps)
        self._sources, self._targets = sources, router.target_nodes(targets)
        self._target_vertices = targets

    def both_metrics(self, rows: Int64s) -> tuple[Floats, Floats]:
        costs = self.router.cost_matrix(self._sources[rows], self._targets)
        weights = _in_units(costs.weight, self.router.units.scale)
        secondaries = _in_units(costs.secondary, self.router.units.secondary_scale)
        same = self._sources[rows, None] == self._target_vertices
        weights[same] = secondaries[same] = 0  # negative weights may offer a way round for less
        return weights, secondaries

    def secondaries(self, rows: Int64s, columns: Int64s) -> Floats:
        costs = self.router.costs(self._sources[rows], self._targets[columns])
        secondaries = _in_units(costs.secondary, self.router.units.secondary_scale)
        return np.where(self._sources[rows] == self._target_vertices[columns], 0, secondaries)

    @property
    def source_ends(self) -> Ends:
        return Ends(self._sources[:, None])

    @property
    def target_ends(self) -> Ends:
        return Ends(self._targets[:, None])

    def irregular_rows(self) -> Int64s:
        return np.empty(0, np.int64)

    def _mend(self, rows: Int64s, out: Floats) -> None:
        pass

    def _rows_from_costs(self, rows: Int64s) -> Floats:
        return self.router.matrix(self._sources[rows], self._targets)


def _in_units(ticks: Int64s | None, scale: float) -> Floats:
    assert ticks is not None
    return np.where(ticks < INFINITY, ticks / scale, np.inf)
