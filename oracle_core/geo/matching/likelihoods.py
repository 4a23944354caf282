"""How unlikely it is to have been at a candidate, and to have gone from one to the next.

The model is that of Newson and Krumm's "Hidden Markov Map Matching Through Noise and Sparseness":
a point is near its road, and a route is about as long as the line between its two points. A cost is
minus the logarithm of a likelihood. Every length counts in accuracies, so any unit will do.
"""

import math
from typing import NamedTuple

import numpy as np

from oracle_core.geo.matching.candidates import Candidates
from oracle_core.geo.matching.fixes import Fixes
from oracle_core.geo.measures import Measurer
from oracle_core.geo.place_costs import WITHIN_EDGE
from oracle_core.support.arrays import Bools, Floats, Int64s
from oracle_core.support.checkpoints import checkpoint, chunks
from oracle_core.support.jit import helper, hot_kernel, inline

OUTLIER_COST, BREAK_COST, _TURN_ROUND_COST = 12.0, 60.0, 10.0
_DEGREES_OF_FREEDOM = 4.0
_USUAL_DETOUR = 0.15  # as a share of the line between two points
_CORRELATION_LENGTH = 20.0  # accuracies over which the errors of points are alike
SLIP = 4.0  # accuracies by which a vehicle that stands may seem to move back
_TOP_SPEED = 50.0  # m/s: no detour is driven faster
_LEAP_SPEEDS, _LEAP_ACCURACIES, _AROUND = 3.0, 6.0, 4
_HOP_NANOSECONDS = 40e3


class HopTables(NamedTuple):
    """Pairs of points, each with a table of moves from the one's candidates to the other's."""

    start: Int64s  # positions among the anchors
    end: Int64s
    first: Int64s  # of its table, which has a row for each candidate of the start
    cost: Floats  # of each move
    turns_round: Bools  # whether the move begins by turning round on the spot


class _HopBounds(NamedTuple):
    """What is known of some hops before any route is."""

    start: Int64s  # points
    end: Int64s
    crow: Floats
    accuracy: Floats
    longest: Floats  # that a route can be
    surcharge: Floats


def offset_costs(candidates: Candidates, accuracy: Floats) -> Floats:
    """By Student's distribution, since among buildings large errors are far from rare."""
    errors = candidates.spot["offset"] / accuracy.repeat(np.diff(candidates.first))
    return np.asarray((_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(errors**2 / _DEGREES_OF_FREEDOM))


class HopPricer:
    """For the anchors of one unbroken part of a trace."""

    def __init__(
        self, measurer: Measurer, fixes: Fixes, candidates: Candidates, anchors: Int64s
    ) -> None:
        self._measurer, self._fixes = measurer, fixes
        self._candidates, self._anchors = candidates, anchors
        self._clock = anchors.astype(float) if fixes.times is None else fixes.times[anchors]
        self._counts = candidates.first[anchors + 1] - candidates.first[anchors]
        steps = fixes.distances(anchors[:-1], anchors[1:])
        self._speed = np.empty(len(steps))
        _running_median(steps / np.maximum(np.diff(self._clock), 1.0), self._speed)
        # Errors change slowly along a trace, so the offsets of close anchors say the same thing.
        spacing = np.append(steps[0], steps) + fixes.accuracy[anchors]
        self.independence = spacing / (spacing + _CORRELATION_LENGTH * fixes.accuracy[anchors])

    def hops(self, start: Int64s, end: Int64s) -> HopTables:
        first = np.zeros(len(start) + 1, np.int64)
        (self._counts[start] * self._counts[end]).cumsum(out=first[1:])
        checkpoint(memory=9 * first[-1])
        hops = HopTables(start, end, first[:-1], np.empty(first[-1]), np.empty(first[-1], np.bool_))
        for part in chunks(len(start), _HOP_NANOSECONDS):
            spans = self._spans(start[part], end[part])
            moves = slice(*first[[part.start, part.stop]])
            length = self._route_lengths(spans, moves.stop - moves.start)
            _price(self._candidates, spans, length, hops.cost[moves], hops.turns_round[moves])
        return hops

    def _spans(self, start: Int64s, end: Int64s) -> _HopBounds:
        fixes, points, next_points = self._fixes, self._anchors[start], self._anchors[end]
        crow = fixes.distances(points, next_points)
        accuracy = np.maximum(fixes.accuracy[points], fixes.accuracy[next_points])
        interval = np.maximum(self._clock[end] - self._clock[start], 1.0)
        is_timed = fixes.geographic and fixes.times is not None
        longest = crow + SLIP * accuracy + interval * (_TOP_SPEED if is_timed else math.inf)
        # Two leaps, out to a wild point and back, cost more than to leave it out. One does not.
        leaps = crow > _LEAP_SPEEDS * self._speed[start] * interval + _LEAP_ACCURACIES * accuracy
        leap_cost = np.where(leaps, 0.9 * OUTLIER_COST, 0.0)
        return _HopBounds(points, next_points, crow, accuracy, longest, leap_cost)

    def _route_lengths(self, spans: _HopBounds, count: int) -> Floats:
        """Of every move: inf if it has no route."""
        measurer, candidates = self._measurer, self._candidates
        low, high = candidates.first[spans.start.min()], candidates.first[spans.end.max() + 1]
        pairs = np.empty((count, 2), np.int64)
        _list_moves(candidates, spans, pairs)
        places = measurer.pricer.places(candidates.spot[low:high])
        prices = measurer.pricer.pairs(places, pairs - low)
        meters = measurer.in_unit("meters", prices[:, 0], prices[:, 1])
        return self._estimated_lengths(pairs, prices) if meters is None else meters.copy()

    def _estimated_lengths(self, pairs: Int64s, prices: Floats) -> Floats:
        """The parts of a move's two arcs are measured. What lies between goes at their rate."""
        candidates, router = self._candidates, self._measurer.router
        weight = router.arcs.weight[candidates.arc[pairs]] / router.units.scale
        length, share = candidates.arc_length[pairs], candidates.progress[pairs]
        share[:, 0] = (prices[:, 2] < WITHIN_EDGE) - share[:, 0]
        both = np.abs(weight).sum(1)
        rate = length.sum(1) / np.where(both > 0, both, math.inf)
        has_route = prices[:, 0] < math.inf
        between = np.where(has_route, prices[:, 0], 0) - (share * weight).sum(1)
        return np.where(has_route, (share * length).sum(1) + between.clip(0) * rate, math.inf)


@hot_kernel
def _running_median(values: Floats, medians: Floats) -> None:
    """Of the values within `_AROUND` places of each. Of an even count, the greater middle one."""
    for at in range(len(values)):
        near = values[max(at - _AROUND, 0) : at + _AROUND + 1]
        medians[at] = 0.0
        for value in near:
            lesser = 0
            for other in near:
                lesser += other < value
            if lesser <= len(near) // 2:
                medians[at] = max(medians[at], value)


@inline
def _slip(candidates: Candidates, source: int, target: int, accuracy: float) -> float:
    """How far the target lies behind on the same arc, if noise can explain that; otherwise 0."""
    share = candidates.progress[source] - candidates.progress[target]
    back = share * candidates.arc_length[source]
    same_arc = candidates.arc[source] == candidates.arc[target]
    return float(back) if same_arc and 0 < back <= SLIP * accuracy else 0.0


@hot_kernel
def _list_moves(candidates: Candidates, spans: _HopBounds, pairs: Int64s) -> None:
    """Fill `pairs` with the candidates of each move. One that slips back needs no route."""
    move, first = 0, candidates.first
    for hop in range(len(spans.start)):
        for source in range(first[spans.start[hop]], first[spans.start[hop] + 1]):
            for target in range(first[spans.end[hop]], first[spans.end[hop] + 1]):
                stays = _slip(candidates, source, target, spans.accuracy[hop]) > 0
                pairs[move, 0], pairs[move, 1] = source, source if stays else target
                move += 1


@hot_kernel
def _price(
    candidates: Candidates, spans: _HopBounds, length: Floats, cost: Floats, turns_round: Bools
) -> None:
    """Fill the `cost` and `turns_round` of each move, from the `length` of its route."""
    table, first = 0, candidates.first
    for hop in range(len(spans.start)):
        sources = range(first[spans.start[hop]], first[spans.start[hop] + 1])
        targets = range(first[spans.end[hop]], first[spans.end[hop] + 1])
        for source in sources:
            reverse = candidates.reverse[source]
            for target in targets:
                move = table + (source - sources.start) * len(targets) + target - targets.start
                ahead = _cost_of(candidates, spans, hop, (source, target), length, move)
                back = math.inf
                if reverse >= 0:
                    other = move + (reverse - source) * len(targets)
                    back = _cost_of(candidates, spans, hop, (reverse, target), length, other)
                    back += _TURN_ROUND_COST
                    behind = 1 - candidates.progress[source]
                    longer = length[move] - length[other]
                    ahead += _TURN_ROUND_COST * _turns(candidates, source, behind, longer)
                cost[move], turns_round[move] = min(ahead, back), back < ahead
        table += len(sources) * len(targets)


@helper
def _cost_of(
    candidates: Candidates,
    spans: _HopBounds,
    hop: int,
    ends: tuple[int, int],
    length: Floats,
    move: int,
) -> float:
    source, target = ends
    crow, accuracy = spans.crow[hop], spans.accuracy[hop]
    if not length[move] <= spans.longest[hop]:
        return math.inf
    travelled = length[move] - _slip(candidates, source, target, accuracy)
    scale = accuracy + _USUAL_DETOUR * crow
    cost = spans.surcharge[hop] + abs(travelled - crow) / scale
    east = candidates.east[target] - candidates.east[source]
    north = candidates.north[target] - candidates.north[source]
    cost += math.sqrt(east * east + north * north) / accuracy  # errors seldom jump
    reverse = candidates.reverse[target]
    if reverse >= 0:
        longer = length[move] - length[move + reverse - target]
        cost += _TURN_ROUND_COST * _turns(candidates, target, candidates.progress[target], longer)
    return float(cost)


@inline
def _turns(candidates: Candidates, candidate: int, share: float, longer: float) -> bool:
    """Whether a route turns round at the end of a candidate's edge, a `share` of it away.

    It is then `longer` than that of the reverse candidate by just the way there and back.
    """
    there_and_back = 2 * share * candidates.arc_length[candidate]
    return bool(abs(longer - there_and_back) <= 0.02 * candidates.arc_length[candidate])
