"""The likeliest candidates for a trace's anchors: a shortest path through their layers.

The path may leave anchors out as outliers, and may break off and begin again, each at a fixed cost.
So there always is one. Hops over outliers are priced only around anchors that cost much without.
"""

import math
from typing import NamedTuple

import numpy as np

from oracle_core.geo.matching.candidates import Candidates
from oracle_core.geo.matching.likelihoods import BREAK_COST, OUTLIER_COST, HopPricer, HopTables
from oracle_core.support.arrays import Bools, Floats, Int64s
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit import helper, hot_kernel

_MOST_OUTLIERS = 3  # in a row, within one stretch
_FEWEST_TO_DOUBT = 5  # anchors: of fewer, none is left out but to avoid a break
_RIVAL_COST = 3.0  # a candidate that costs so little more than the chosen one is an alternative


class Decoding(NamedTuple):
    """For each anchor."""

    candidate: Int64s  # -1 for an outlier
    rivals: Int64s  # the other edges that were about as likely, from the points so far
    begins: Bools  # whether a stretch begins here
    turns_round: Bools
    cost: Floats  # of the candidate and the move to it


class _Layers(NamedTuple):
    first: Int64s  # of each anchor: its first candidate
    stop: Int64s
    weight: Floats  # of its candidates' offsets
    offset_cost: Floats  # of each candidate
    edge: Int64s
    outlier_cost: float


class _Trellis(NamedTuple):
    """The best way to each candidate, counted from the first of the first anchor."""

    cost: Floats
    hop: Int64s  # by which it is reached, or -1 where a stretch begins
    move: Int64s
    ended: Int64s  # by anchor: where the stretch before ends, if one begins there; or -1


def decode(pricer: HopPricer, candidates: Candidates, costs: Floats, anchors: Int64s) -> Decoding:
    outlier_cost = OUTLIER_COST if len(anchors) >= _FEWEST_TO_DOUBT else BREAK_COST
    ranges = candidates.first[anchors], candidates.first[anchors + 1]
    edge = candidates.spot["edge"].astype(np.int64)
    layers = _Layers(*ranges, pricer.independence, costs, edge, outlier_cost)
    hops = pricer.hops(np.arange(len(anchors) - 1), np.arange(1, len(anchors)))
    decoding = _decoded(layers, hops)
    start, end = _hops_around(decoding.cost, outlier_cost)
    return _decoded(layers, _merged(hops, pricer.hops(start, end))) if len(start) else decoding


def _hops_around(cost: Floats, outlier_cost: float) -> tuple[Int64s, Int64s]:
    """The hops that leave out a doubtful anchor: one that costs more to pass than to leave out."""
    doubtful = np.flatnonzero(cost[1:-1] + cost[2:] > outlier_cost) + 1
    if len(doubtful) == 0:
        return doubtful, doubtful
    back, on = np.nonzero(np.tri(_MOST_OUTLIERS)[::-1])
    start, end = (doubtful[:, None] - 1 - back).ravel(), (doubtful[:, None] + 1 + on).ravel()
    inside = (start >= 0) & (end < len(cost))
    end, start = np.divmod(np.unique((end * len(cost) + start)[inside]), len(cost))
    return start, end


def _merged(hops: HopTables, more: HopTables) -> HopTables:
    """In the order of their ends."""
    more = more._replace(first=more.first + len(hops.cost))
    both = HopTables._make(map(np.concatenate, zip(hops, more, strict=True)))
    order = both.end.argsort(kind="stable")
    return both._replace(start=both.start[order], end=both.end[order], first=both.first[order])


def _decoded(layers: _Layers, hops: HopTables) -> Decoding:
    count, room = len(layers.first), layers.stop[-1] - layers.first[0]
    checkpoint(3 * len(hops.cost), memory=24 * room)
    whole, flags = np.zeros((2, count), np.int64), np.zeros((2, count), np.bool_)
    decoding = Decoding(whole[0], whole[1], flags[0], flags[1], np.empty(count))
    ways = np.empty((2, room), np.int64)
    trellis = _Trellis(np.empty(room), ways[0], ways[1], np.empty(count + 1, np.int64))
    _decode(layers, hops, trellis, decoding)
    return decoding


@hot_kernel
def _decode(layers: _Layers, hops: HopTables, trellis: _Trellis, found: Decoding) -> None:
    """Fill the `trellis` layer by layer, and then `found`. The `hops` are sorted by their ends."""
    base, hop = layers.first[0], 0
    to_begin, trellis.ended[0] = 0.0, -1  # the cost of all before a stretch that begins here
    for anchor in range(len(layers.first)):
        targets = range(layers.first[anchor] - base, layers.stop[anchor] - base)
        for target in targets:
            trellis.cost[target], trellis.hop[target] = to_begin, -1
        while hop < len(hops.end) and hops.end[hop] == anchor:
            _relax(layers, hops, hop, trellis)
            hop += 1
        for target in targets:
            trellis.cost[target] += layers.weight[anchor] * layers.offset_cost[base + target]
        to_end = trellis.cost[_likeliest(layers, trellis, anchor)] + BREAK_COST
        to_begin += layers.outlier_cost
        trellis.ended[anchor + 1] = anchor if to_end <= to_begin else trellis.ended[anchor]
        to_begin = min(to_begin, to_end)
    _walk_back(layers, hops, trellis, found)


@helper
def _relax(layers: _Layers, hops: HopTables, hop: int, trellis: _Trellis) -> None:
    base, start, end, move = layers.first[0], hops.start[hop], hops.end[hop], hops.first[hop]
    for source in range(layers.first[start] - base, layers.stop[start] - base):
        so_far = trellis.cost[source] + (end - start - 1) * layers.outlier_cost
        for target in range(layers.first[end] - base, layers.stop[end] - base):
            if so_far + hops.cost[move] < trellis.cost[target]:
                trellis.cost[target] = so_far + hops.cost[move]
                trellis.hop[target], trellis.move[target] = hop, move
            move += 1


@helper
def _likeliest(layers: _Layers, trellis: _Trellis, anchor: int) -> int:
    best = layers.first[anchor] - layers.first[0]
    for other in range(best + 1, layers.stop[anchor] - layers.first[0]):
        best = other if trellis.cost[other] < trellis.cost[best] else best
    return int(best)


@helper
def _walk_back(layers: _Layers, hops: HopTables, trellis: _Trellis, found: Decoding) -> None:
    base, count, anchor, least = layers.first[0], len(layers.first), 0, math.inf
    for last in range(count):
        found.candidate[last], found.cost[last] = -1, math.inf
        cost = trellis.cost[_likeliest(layers, trellis, last)]
        cost += (count - 1 - last) * layers.outlier_cost
        if cost <= least:
            anchor, least = last, cost
    chosen = _likeliest(layers, trellis, anchor)
    while anchor >= 0:
        hop, move = trellis.hop[chosen], trellis.move[chosen]
        found.candidate[anchor], found.begins[anchor] = base + chosen, hop < 0
        found.rivals[anchor] = _rivals(layers, trellis, anchor, chosen)
        if hop < 0:
            anchor = trellis.ended[anchor]
            chosen = _likeliest(layers, trellis, max(anchor, 0))
            continue
        offset_cost = layers.weight[anchor] * layers.offset_cost[base + chosen]
        found.cost[anchor] = hops.cost[move] + offset_cost
        row = (move - hops.first[hop]) // (layers.stop[anchor] - layers.first[anchor])
        anchor = hops.start[hop]
        found.turns_round[anchor] = hops.turns_round[move]
        chosen = layers.first[anchor] - base + row


@helper
def _rivals(layers: _Layers, trellis: _Trellis, anchor: int, chosen: int) -> int:
    base, count, counted = layers.first[0], 0, -1
    for other in range(layers.first[anchor], layers.stop[anchor]):
        edge = layers.edge[other]
        is_new = edge != counted and edge != layers.edge[base + chosen]
        if is_new and trellis.cost[other - base] <= trellis.cost[chosen] + _RIVAL_COST:
            count, counted = count + 1, edge
    return count
