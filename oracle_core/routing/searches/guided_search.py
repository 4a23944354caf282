"""Runs `a_star.py`: lends it scratch, feeds it the oracle's estimates, and reports its work."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from oracle_core.engines.labels.format.records import LabelIndex
from oracle_core.engines.labels.query.engine import LabelsEngine
from oracle_core.engines.labels.query.lazy_sweep import Sweep, SweepMemo, new_memo, start_sweep
from oracle_core.engines.labels.query.upward_search import SOURCE, TARGET
from oracle_core.errors import OptionError
from oracle_core.graph.columns import EXACT_FLOATS
from oracle_core.network.stored_graph import StoredGraph
from oracle_core.routing.pace import Pace
from oracle_core.routing.searches import a_star
from oracle_core.routing.searches.a_star import SECONDARY, WEIGHT, SearchState, Slice
from oracle_core.routing.searches.link_tables import (
    LinkTable,
    declare_link_tables,
    link_tables,
    link_type,
)
from oracle_core.support.arrays import INFINITY, Array, Bools, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint

Meter = Callable[[int], None]  # is told of each batch of settled nodes, and may raise

_NODE_NANOSECONDS, _NODE_BYTES = 150, 60
_FIRST_EFFORT, _MOST_EFFORT = 1 << 11, 1 << 17
_MOST_SWEPT_GOALS, _MOST_ASKED_GOALS = 64, 4  # beyond which estimates cost more than they save
_NO_INDEX: tuple[Int64s, Array] = (
    np.zeros(2 * len(LabelIndex._fields), np.int64),
    np.zeros(1, np.int32),
)


class Terms(NamedTuple):
    """What the searches of one request share."""

    closed: Bools  # by arc, and then False for the links that travel none
    meter: Meter | None = None
    fineness: tuple[int, int] = (1, 1)  # the steps in a tick of each metric


class Way(NamedTuple):
    """A route from one of some sources to one of some targets."""

    source: int  # nodes
    target: int
    arcs: Int32s
    weight: int  # in steps, with the offsets of its ends
    secondary: int


class _Workspace(NamedTuple):
    state: SearchState
    memo: SweepMemo


class Searcher:
    """What an oracle keeps between searches, which is nothing until the first. Thread-safe."""

    def __init__(self, graph: StoredGraph, engine: object, pace: Pace) -> None:
        self.graph, self.pace = graph, pace
        self.labels = engine if isinstance(engine, LabelsEngine) else None
        self._tables: tuple[LinkTable, LinkTable] | None = None
        self._making = threading.Lock()
        self._idle: list[_Workspace] = []

    def links(self, backward: bool) -> LinkTable:
        if self._tables is None:
            declare_link_tables(self.graph)  # before the wait, which an event loop must not do
            with self._making:
                self._tables = self._tables or link_tables(self.graph)
        return self._tables[backward]

    def kept_bytes(self) -> int:
        """What stays in memory between searches."""
        groups = [*(self._tables or ()), *(part for space in list(self._idle) for part in space)]
        return sum(array.nbytes for group in groups for array in group)

    def without_links(self) -> "Searcher":
        """Of one node, for warming up."""
        empty = Searcher(self.graph, self.labels, self.pace)
        table = LinkTable(np.zeros(2, np.int32), np.empty((0, 4), link_type(self.graph)))
        empty._tables = table, table
        return empty

    def open_terms(self) -> Terms:
        return Terms(np.zeros(len(self.graph.arcs.head) + 1, np.bool_))

    @contextmanager
    def search(self, terms: Terms, backward: bool = False) -> Iterator["Search"]:
        links = self.links(backward)
        try:
            space = self._idle.pop()
        except IndexError:
            checkpoint(memory=_NODE_BYTES * len(links.first))
            state = a_star.new_state(len(links.first) - 1, len(links.link))
            space = _Workspace(state, self.new_memo())
        try:
            yield Search(self, links, space, terms, backward)
        finally:
            self._idle.append(space)

    def new_memo(self) -> SweepMemo:
        if self.labels is None:
            return new_memo(0, 0)
        return new_memo(self.labels.bundled.index.node_count, self.labels.bundled.index.span)


class Search:
    """From starts to goals, along the links or against them.

    An end is a row of a node and its offsets in both metrics, in steps.
    """

    def __init__(
        self, searcher: Searcher, links: LinkTable, space: _Workspace, terms: Terms, backward: bool
    ) -> None:
        self.links, self.state, self.terms = links, space.state, terms
        self._searcher, self._memo, self._backward = searcher, space.memo, backward
        self._units, self._potential = searcher.graph.units, searcher.graph.potential
        self._bundle, self._like = _NO_INDEX
        if searcher.labels is not None:
            self._bundle, self._like = searcher.labels.bundled.bundle, searcher.labels.bundled.like
        shift, per_tick = self._units.secondary_bits, terms.fineness[0]
        self._sweep = Sweep(SOURCE if backward else TARGET, shift, per_tick)
        self._estimates, self._effort = 0, _FIRST_EFFORT
        self.goals = np.empty((0, 3), np.int64)
        self.head_start = 0  # moved from the goals to the starts, so that no estimate is negative

    def begin(self, starts: Int64s, goals: Int64s, *, guided: bool = True) -> None:
        starts, self.goals = self._reduced(starts, -1), self._reduced(goals, 1)
        self.head_start = min(self.goals[:, 1].tolist())
        starts[:, 1] += self.head_start
        self.goals[:, 1] -= self.head_start
        a_star.restart(self.state, starts, self.goals)
        self._estimates, self._effort = 0, _FIRST_EFFORT
        if guided and self._searcher.labels and len(goals) <= _MOST_SWEPT_GOALS:
            self._estimates = a_star.BY_SWEEP
            start_sweep(self._bundle, self._like, self._memo, self._sweep, self.goals)
        elif guided and len(goals) <= _MOST_ASKED_GOALS:
            self._estimates = a_star.BY_ASKING

    def confine(self, nodes: Int32s, estimates: Int64s) -> None:
        """Keeps an unguided search to these nodes."""
        a_star.set_estimates(self.state, nodes, estimates)
        self._estimates = INFINITY

    def best_way(self) -> Way | None:
        """To whichever goal is the nearest, with its offsets."""
        limit, best = INFINITY, (INFINITY, INFINITY, -1)
        while True:
            self.state.counter[a_star.GOALS_LEFT] = 1
            reached = self.run(limit) == a_star.REACHED
            for node, weight, secondary in self.goals.tolist():
                found = self.state.best[node].tolist()
                if found[WEIGHT] < INFINITY:
                    best = min(best, (found[WEIGHT] + weight, found[SECONDARY] + secondary, node))
            if not reached:
                break
            limit = best[0] if self._units.has_secondary else best[0] - 1
        if best[0] == INFINITY:
            return None
        _require_exact(best[0])
        arcs, start = self.walk_back(best[2])
        if self._backward:
            return Way(best[2], start, arcs, best[0], best[1])
        return Way(start, best[2], arcs[::-1].copy(), best[0], best[1])

    def totals(self) -> tuple[Int64s, Int64s]:
        """Both metrics for each goal, with its offsets, once the search has run to its end."""
        found = self.state.best[self.goals[:, 0], : SECONDARY + 1]
        is_reached = found[:, :1] < INFINITY
        totals = np.where(is_reached, found + self.goals[:, 1:], INFINITY)
        _require_exact(totals[:, :1].max(initial=0, where=is_reached))
        return totals[:, 0], totals[:, 1]

    def run(self, limit: int = INFINITY, most_steps: int = INFINITY) -> int:
        """Until no goal is left, or no node within the limit, or `most_steps` have been taken."""
        count, (weight_steps, second_steps) = self.state.counter, self.terms.fineness
        second_steps *= self._units.has_secondary
        guide = self._bundle, self._like, self._memo, self._sweep
        while True:
            taken = count.item(a_star.STEPS_TAKEN)
            effort = min(self._effort, most_steps - taken)
            checkpoint(effort * _NODE_NANOSECONDS)
            task = Slice(weight_steps, second_steps, self._estimates, limit, effort)
            status = a_star.advance(self.links, self.terms.closed, self.state, task, guide)
            if self.terms.meter is not None:
                self.terms.meter(count.item(a_star.STEPS_TAKEN) - taken)
            if status == a_star.NEEDS_ESTIMATES:
                self._ask(self.state.wanted[: count[a_star.WANTED]])
            elif status == a_star.PAUSED and taken + effort < most_steps:
                self._effort = min(2 * effort, _MOST_EFFORT)
            else:
                return status

    def walk_back(self, node: int) -> tuple[Int32s, int]:
        """The arcs from a node that was reached to its start, and that start."""
        room, no_arc = self.state.wanted, len(self.terms.closed) - 1
        count, start = a_star.walk_back(self.state.best, node, no_arc, room)
        return room[:count].copy(), start

    def settled(self) -> Int32s:
        touched = self.state.touched[: self.state.counter[a_star.TOUCHED_NODES]]
        return touched.compress(self.state.mark[touched] & a_star.SETTLED)

    def _ask(self, nodes: Int32s) -> None:
        matrix, goals = self._searcher.pace.matrix, self.goals[:, 0].astype(np.int32)
        costs = matrix(goals, nodes) if self._backward else matrix(nodes, goals).T
        weights = (costs >> self._sweep.shift) * self._sweep.per_tick + self.goals[:, 1:2]
        estimates = np.where(costs < INFINITY, weights, INFINITY).min(axis=0)
        a_star.set_estimates(self.state, nodes, estimates)

    def _reduced(self, ends: Int64s, sign: int) -> Int64s:
        """A copy, whose offsets make up for the potentials in the links' weights."""
        ends = np.array(ends, np.int64)
        if len(self._potential):
            steps = self.terms.fineness[0] * (-sign if self._backward else sign)
            ends[:, 1] += self._potential[ends[:, 0]] * steps
        return ends


def ends_at(nodes: Int32s | list[int]) -> Int64s:
    """Ends without offsets."""
    ends = np.zeros((len(nodes), 3), np.int64)
    ends[:, 0] = nodes
    return ends


def _require_exact(weight: int) -> None:
    if weight >= EXACT_FLOATS:
        raise OptionError("a detour is longer than 2^53, beyond which distances are not exact")
