"""A router for the graph without some arcs.

If the oracle's own route avoids them, it is the answer. Only the other pairs are searched for.
"""

from functools import cached_property

import numpy as np

from oracle_core.network.links import runs
from oracle_core.routing.router import Costs, Router
from oracle_core.routing.searches.a_star import PAUSED
from oracle_core.routing.searches.guided_search import Search, Terms, Way, ends_at
from oracle_core.routing.searches.link_tables import FAR_NODE, LINK_ARC
from oracle_core.support.arrays import INFINITY, Bools, Floats, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint

_PATH_NANOSECONDS = 50e3
_MOST_REMEMBERED_PATHS = 2000
_GATE_CELLS_PER_NODE, _FEW_GATE_CELLS = 10, 1 << 12  # that a row may try, to save a search
_POCKET_NODES = 256


class DetourRouter(Router):
    def __init__(self, unclosed: Router, terms: Terms) -> None:
        vars(self).update(vars(unclosed))
        self.unclosed, self.terms, self.bulk = unclosed, terms, None
        self._paths: dict[tuple[int, int], Int32s] = {}  # since a route is priced, then traced

    def search_terms(self) -> Terms:
        return self.terms

    def cost(self, source: int, target: int) -> tuple[int, int]:
        blocked_at = self.blocked_at(source, target)
        if blocked_at is None:
            return self.unclosed.cost(source, target)
        way = self.detour(ends_at([source]), ends_at([target]), blocked_at)
        return (INFINITY, INFINITY) if way is None else (way.weight, way.secondary)

    def costs(self, sources: Int32s, targets: Int32s) -> Costs:
        costs = np.empty((2, len(sources)), np.int64)
        for pair in range(len(sources)):
            costs[:, pair] = self.cost(sources.item(pair), targets.item(pair))
        return Costs(costs[0], costs[1] if self.units.has_secondary else None)

    def cost_matrix(self, sources: Int32s, targets: Int32s) -> Costs:
        costs = self.unclosed.cost_matrix(sources, targets)
        doubtful = self._may_be_blocked(sources, targets, costs.weight)
        cells = [metric for metric in costs if metric is not None]
        rows = _MatrixSide(sources, targets, doubtful, cells)
        columns = _MatrixSide(targets, sources, doubtful.T, [metric.T for metric in cells])
        backward = len(columns.doubtful_lines()) < len(rows.doubtful_lines())
        few, many = (columns, rows) if backward else (rows, columns)
        if len(few.doubtful_lines()) * self.graph.first_copy > _POCKET_NODES * len(many.nodes):
            # A goal that is cut off would make every search run through the whole network.
            with self.searcher.search(self.terms, not backward) as search:
                many.correct(search, _POCKET_NODES)
        if doubtful.any():
            with self.searcher.search(self.terms, backward) as search:
                few.correct(search)
        return costs

    def distances(self, sources: Int32s, targets: Int32s) -> Floats:
        return self._by_vertex(self.costs(sources, targets).weight, sources, targets)

    def matrix(self, sources: Int32s, targets: Int32s) -> Floats:
        return self._by_vertex(self.cost_matrix(sources, targets).weight, sources[:, None], targets)

    def node_path(self, source: int, target: int) -> Int32s | None:
        raise NotImplementedError("nodes do not tell an open arc from a closed one beside it")

    def arc_path(self, source: int, target: int) -> Int32s | None:
        if (known := self._paths.get((source, target))) is not None:
            return known
        blocked_at = self.blocked_at(source, target)
        if blocked_at is None:
            return self.unclosed.arc_path(source, target)
        way = self.detour(ends_at([source]), ends_at([target]), blocked_at)
        return None if way is None else way.arcs

    def blocked_at(self, source: int, target: int) -> float | None:
        """How far along the oracle's route its closed arcs are, from 0 to 1, if it has any."""
        checkpoint(_PATH_NANOSECONDS)
        arcs = self.unclosed.arc_path(source, target)
        if arcs is None:
            return None
        closed = self.terms.closed[arcs].nonzero()[0]
        if len(closed):
            return (closed.item(0) + closed.item(-1) + 1) / (2 * len(arcs))
        self._remember(source, target, arcs)
        return None

    def detour(
        self,
        sources: Int64s,
        targets: Int64s,
        blocked_at: float,
        fineness: tuple[int, int] = (1, 1),
    ) -> Way | None:
        """From the end that is nearer the closure, since the search spreads only up to there."""
        backward = blocked_at > 0.5
        with self.searcher.search(self.terms._replace(fineness=fineness), backward) as search:
            search.begin(*((targets, sources) if backward else (sources, targets)))
            way = search.best_way()
        if way is not None:
            self._remember(way.source, way.target, way.arcs)
        return way

    def _remember(self, source: int, target: int, arcs: Int32s) -> None:
        if len(self._paths) >= _MOST_REMEMBERED_PATHS:
            self._paths.clear()
        self._paths[source, target] = arcs

    def _may_be_blocked(self, sources: Int32s, targets: Int32s, weight: Int64s) -> Bools:
        """The cells that have a shortest route through a gate, unless that is too dear to tell."""
        doubtful = weight < INFINITY
        tail, head, is_entered = self._closed_links
        gates = np.unique(head[is_entered | np.isin(tail, sources)])
        worth = max(_GATE_CELLS_PER_NODE * self.graph.first_copy, _FEW_GATE_CELLS)
        if len(gates) * max(weight.shape) > worth:
            return doubtful
        before = self.unclosed.cost_matrix(sources, gates).weight
        after = self.unclosed.cost_matrix(gates, targets).weight
        for row in range(len(sources)):
            checkpoint(2 * after.size, memory=after.nbytes)
            doubtful[row] &= (before[row, :, None] + after).min(0, initial=INFINITY) <= weight[row]
        return doubtful

    @cached_property
    def _closed_links(self) -> tuple[Int64s, Int32s, Bools]:
        """Their tails, their heads, and whether an open link leads to the tail.

        A route's first closed link is such a one, or leaves its source. Their heads are the gates.
        """
        out, back = self.searcher.links(False), self.searcher.links(True)
        checkpoint(5 * len(out.link), memory=16 * len(out.link))
        rows = np.flatnonzero(self.terms.closed[out.link[:, LINK_ARC]])
        checkpoint(200 * len(rows), memory=100 * len(rows))
        tail = out.first.searchsorted(rows, "right") - 1
        link, before = runs(back.first[tail], back.first[tail + 1])
        is_entered = np.zeros(len(rows), np.bool_)
        is_entered[link[~self.terms.closed[back.link[before, LINK_ARC]]]] = True
        return tail, out.link[rows, FAR_NODE].astype(np.int32), is_entered


class _MatrixSide:
    """The rows of a matrix, or its columns. `cells` has the oracle's table of each metric."""

    def __init__(self, nodes: Int32s, across: Int32s, doubtful: Bools, cells: list[Int64s]) -> None:
        self.nodes, self._across, self._doubtful, self._cells = nodes, across, doubtful, cells

    def doubtful_lines(self) -> Int64s:
        return np.flatnonzero(self._doubtful.any(axis=1))

    def correct(self, search: Search, most_steps: int = INFINITY) -> None:
        """One search for the doubtful cells of each line. They stay so if it needs more steps."""
        for line in self.doubtful_lines().tolist():
            places = np.flatnonzero(self._doubtful[line])
            checkpoint(50 * len(places), memory=100 * len(places))
            goals, before = ends_at(self._across[places]), self._cells[0][line, places]
            goals[:, 1] = -before  # so that the search spreads by how much it has lost
            search.begin(ends_at([self.nodes[line]]), goals, guided=most_steps == INFINITY)
            if search.run(most_steps=most_steps) != PAUSED:
                lost, secondary = search.totals()
                weight = np.where(lost < INFINITY, lost + before, INFINITY)
                for table, found in zip(self._cells, (weight, secondary), strict=False):
                    table[line, places] = found
                self._doubtful[line] = False
