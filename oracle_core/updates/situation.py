"""What the tables of one update make of the graph as built: its weights, turns and closures."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.geo.index.slowdowns import time_factors, timed_metric
from oracle_core.graph.graph import Graph
from oracle_core.graph.traffic_rules import TurnCosts, turn_keys
from oracle_core.graph.units import scale_of
from oracle_core.network.links import row_of, runs
from oracle_core.network.stored_graph import StoredGraph
from oracle_core.readers.changes import ChangeRows
from oracle_core.support.arrays import Array, Bools, Floats, Int64s
from oracle_core.updates.joins import Join, join
from oracle_core.updates.road_segments import RoadSegments

_EXAMPLES = 3
_TIME_DIGITS = 1  # at least, of the seconds that a speed gives


class Remark(NamedTuple):
    """Rows of a table that were not taken as they stand."""

    table: str
    phrase: str
    rows: int
    examples: tuple[str, ...] = ()

    def __str__(self) -> str:
        examples = f", such as {'; '.join(self.examples)}" if self.examples else ""
        return f"{self.table}: {self.phrase}: {self.rows:,}{examples}"


class Situation:
    """`graph` is in the user's units, with its arcs as they are stored. It starts as built."""

    def __init__(self, built: Graph, stored: StoredGraph, segments: RoadSegments) -> None:
        self.graph, self._built, self._stored, self._segments = built, built, stored, segments
        self.slowdown: Floats | None = None  # of every segment, as in `Slowdowns`
        self.remarks: list[Remark] = []

    def set_speeds(self, rows: ChangeRows) -> None:
        metric = self._time_metric(rows)
        row = self._joined(rows, join((rows.ids[0], rows.ids[1]), self._segments.ids), "segment")
        is_named = np.logical_or.reduceat(row >= 0, self._segments.first[:-1]) if len(row) else row
        arcs = np.flatnonzero(is_named)
        owner, segment = self._segments.of_arcs(arcs)
        length = self._segments.lengths[segment]
        whole = np.bincount(owner, length)
        share = np.where(whole[owner] > 0, length, 1.0)
        share /= np.bincount(owner, share)[owner]
        time = np.array(getattr(self.graph, metric), np.float64)
        built, meters = time[arcs], self._meters(arcs, whole)
        kmh = np.append(rows.value, np.nan)[row[segment]]
        moving = np.flatnonzero(kmh > 0)
        new = built[owner]  # what the whole arc would take, at each segment's speed
        new[moving] = meters[owner[moving]] * 3.6 / kmh[moving]
        tick = scale_of(-(digits := max(self._digits(metric), _TIME_DIGITS)))
        total = np.bincount(owner, new * share).round(digits)
        # As in a build, a road that took time never becomes free.
        time[arcs] = np.maximum(total, np.minimum(built, tick))
        factor = np.where(kmh == 0, np.inf, np.nan)
        factor[moving] = new[moving] / np.maximum(built, tick / 100)[owner[moving]]
        self._slowdown()[segment] = factor
        self.graph = replace(self.graph, **{metric: time})  # type: ignore[arg-type]

    def set_weights(self, rows: ChangeRows) -> None:
        found = _one_each(join((rows.ids[0], rows.ids[1]), self._segments.arc_ids), rows.value)
        row = self._joined(rows, found, "arc")
        arcs = np.flatnonzero(row >= 0)
        value, before = rows.value[row[arcs]], self.graph.weight[arcs]
        weight = self.graph.weight.astype(np.result_type(before, value))
        weight[arcs] = np.where(value == np.inf, before, value)
        self.graph = replace(self.graph, weight=weight)
        ratio = np.divide(value, before, out=np.ones(len(arcs)), where=(value > 0) & (before > 0))
        ratio[value == np.inf] = np.inf
        owner, segment = self._segments.of_arcs(arcs)
        slowdown = self._slowdown()
        closed = slowdown[segment] == np.inf
        slowdown[segment] = np.where(closed, np.inf, time_factors(slowdown[segment]) * ratio[owner])

    def set_turn_penalties(self, rows: ChangeRows) -> None:
        metric = self._time_metric(rows)
        incoming, outgoing, row = self._turns_named(rows)
        is_matched = np.bincount(row, minlength=len(rows.value)) > 0
        keys = turn_keys(incoming, outgoing)
        last = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
        is_used = np.bincount(row[last], minlength=len(rows.value)) > 0
        self._account(rows, is_matched, is_used, "turn")
        incoming, outgoing, row = incoming[last], outgoing[last], row[last]
        least = -np.maximum(getattr(self.graph, metric)[incoming], 0)
        phrase = "penalties that would take back more than the time of the road before, cut to it"
        self._remark(rows, phrase, np.unique(row[rows.value[row] < least]))
        seconds = np.maximum(rows.value[row], least)
        costs = _with_costs(self.graph, metric, TurnCosts(incoming, outgoing, seconds))
        self.graph = replace(self.graph, rules=self.graph.rules._replace(turn_costs=costs))

    def closed_segments(self) -> Int64s:
        return np.flatnonzero(() if self.slowdown is None else self.slowdown == np.inf)

    def _turns_named(self, rows: ChangeRows) -> tuple[Array, Array, Int64s]:
        """Each allowed turn that a row names, and that row, in the order of the rows."""
        segments, (starts, ends) = self._segments, self._segments.ids
        sides = []
        for side, segment in enumerate((segments.first[1:] - 1, segments.first[:-1])):
            found = join((rows.ids[side], rows.ids[side + 1]), (starts[segment], ends[segment]))
            arcs = np.flatnonzero(found.row >= 0)
            arcs = arcs[np.argsort(found.row[arcs], kind="stable")]
            bounds = (found.row[arcs].searchsorted(found.last, end) for end in ("left", "right"))
            sides.append((arcs, *bounds))
        (entering, *into), (leaving, start, stop) = sides
        row, place = runs(*into)
        turn, onward = runs(start[row], stop[row])
        incoming, outgoing = entering[place[turn]], leaving[onward]
        meets = segments.head[incoming] == segments.tail[outgoing]
        real = meets & self._stored.rules.allowed(incoming, outgoing)
        return incoming[real].astype(np.int32), outgoing[real].astype(np.int32), row[turn][real]

    def _slowdown(self) -> Floats:
        if self.slowdown is None:
            self.slowdown = np.full(self._segments.first[-1], np.nan)
        return self.slowdown

    def _time_metric(self, rows: ChangeRows) -> str:
        units = self._stored.units
        if "seconds" not in (units.unit, units.secondary_unit):
            raise OptionError(
                f"{rows.name}: this oracle does not count in seconds, but in {units.unit!r}; "
                "give its new weights as a table of source, target and weight"
            )
        return ("weight", "secondary")[timed_metric(units)]

    def _digits(self, metric: str) -> int:
        units = self._stored.units
        return units.digits if metric == "weight" else units.secondary_digits

    def _meters(self, arcs: Int64s, drawn: Array) -> Array:
        built = self._built
        if built.unit == "meters":
            return built.weight[arcs]
        if built.secondary_unit == "meters" and built.secondary is not None:
            return built.secondary[arcs]
        if not built.geographic:
            raise OptionError(
                "speeds need the lengths of the roads, and this oracle has neither metres nor "
                "lon, lat; give its new weights as a table of source, target and weight"
            )
        return drawn

    def _joined(self, rows: ChangeRows, found: Join, thing: str) -> Array:
        is_used = np.zeros(len(rows.value) + 1, np.bool_)
        is_used[found.row] = True
        self._account(rows, found.matched(), is_used[:-1], thing)
        return found.row

    def _account(self, rows: ChangeRows, is_matched: Bools, is_used: Bools, thing: str) -> None:
        if len(is_matched) and not is_matched.any():
            raise InputError(
                f"{rows.name}: no row matches any {thing} of this oracle; the first is "
                f"{rows.quote(0)}. Is the table for another map?"
            )
        self.remarks += [Remark(rows.name, *note) for note in rows.notes.items()]
        self._remark(rows, f"rows that match no {thing}", np.flatnonzero(~is_matched))
        self._remark(rows, "rows that a later one overrules", np.flatnonzero(is_matched & ~is_used))

    def _remark(self, rows: ChangeRows, phrase: str, concerned: Array) -> None:
        if len(concerned):
            examples = tuple(map(rows.quote, concerned[:_EXAMPLES].tolist()))
            self.remarks.append(Remark(rows.name, phrase, len(concerned), examples))


def _one_each(found: Join, value: Array) -> Join:
    """Parallel arcs that have as many rows get one each, the cheapest the least."""
    count = len(value)
    if np.array_equal(found.last, np.arange(count)):
        return found
    rows, arcs = (np.bincount(of[of >= 0], minlength=count) for of in (found.last, found.row))
    is_shared = np.append((rows == arcs) & (rows > 1), False)
    own_rows, own_arcs = np.flatnonzero(is_shared[found.last]), np.flatnonzero(is_shared[found.row])
    row, last = found.row.copy(), found.last.copy()
    by_value = own_rows[np.lexsort([value[own_rows], last[own_rows]])]
    row[own_arcs[np.argsort(row[own_arcs], kind="stable")]] = by_value
    last[own_rows] = own_rows
    return Join(row, last)


def _with_costs(graph: Graph, metric: str, given: TurnCosts) -> TurnCosts:
    """The graph's turn costs, still in order, with the weights of `given` for one metric."""
    old = graph.turn_costs
    keys, named = (turn_keys(costs.incoming, costs.outgoing) for costs in (old, given))
    is_new = (row_of(keys, named) < 0) & (given.weight != 0)
    at = keys.searchsorted(named[is_new])
    secondary = np.zeros(len(keys)) if old.secondary is None else old.secondary
    costs = TurnCosts(
        np.insert(old.incoming, at, given.incoming[is_new]),
        np.insert(old.outgoing, at, given.outgoing[is_new]),
        np.insert(old.weight.astype(np.float64), at, 0),
        None if graph.secondary is None else np.insert(secondary.astype(np.float64), at, 0),
    )
    row = row_of(turn_keys(costs.incoming, costs.outgoing), named)
    getattr(costs, metric)[row[row >= 0]] = given.weight[row >= 0]
    return costs
