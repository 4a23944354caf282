"""The order in which to visit some stops, given the distances between them.

Every kind of tour is made a cycle through one depot, which is left as the first stop is and reached
as the last one is, or for nothing where an end is free. Up to `MOST_EXACT` other stops the cycle is
the best, by Held and Karp's dynamic programme in O(2^n n^2). Beyond that, `tour_search.py` has it.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.routing.tour_search import short_cycle
from oracle_core.support.arrays import Floats, Int64s
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.jit import hot_kernel

MOST_EXACT = 13


class Tour(NamedTuple):
    order: list[int]  # positions in the list of stops, each once
    distance: float  # with the way back, on a round trip; inf if some leg has no route


def best_tour(distances: Floats, roundtrip: bool, fix_first: bool, fix_last: bool) -> Tour:
    """A round trip begins at the first stop, or at the last if only that is fixed."""
    count = len(distances)
    if count == 0:
        raise OptionError("a tour needs at least one stop")
    start = [0] if fix_first or (roundtrip and not fix_last) else []
    end = [count - 1] if fix_last and start != [count - 1] else []
    if roundtrip and not start:
        start, end = end, []
    free = [stop for stop in range(count) if stop not in start + end]

    checkpoint(30 * count**2, memory=40 * count**2)
    finite = _finite(distances)
    costs = np.zeros((len(free) + 1,) * 2)
    costs[1:, 1:] = finite[np.ix_(free, free)]
    if start:
        costs[0, 1:] = finite[start[0], free]
    if end or roundtrip:
        costs[1:, 0] = finite[free, (end or start)[0]]
    cycle = _best_cycle(costs) if len(free) <= MOST_EXACT else short_cycle(costs)

    order = start + [free[node - 1] for node in cycle[1:].tolist()] + end
    visits = order + order[:1] if roundtrip else order
    return Tour(order, float(distances[visits[:-1], visits[1:]].sum()))


def _finite(distances: Floats) -> Floats:
    """A leg without a route costs more than any tour that needs none."""
    reachable = np.isfinite(distances)
    prohibitive = 2 * len(distances) * np.abs(distances[reachable]).max(initial=1.0)
    return np.where(reachable, distances, prohibitive)


def _best_cycle(costs: Floats) -> Int64s:
    stops = len(costs) - 1
    checkpoint(stops**2 << stops)
    cycle = np.zeros(stops + 1, np.int64)
    _held_karp(costs, np.empty((1 << stops, stops)), cycle)
    return cycle


@hot_kernel
def _held_karp(costs: Floats, least: Floats, cycle: Int64s) -> None:
    """Fill `cycle` after its depot, node 0. Stop s is node s + 1, and bit s of a set.

    `least[visited, s]` becomes the cost of the best way from the depot through a set, ending at s.
    """
    stops = len(costs) - 1
    for visited in range(1, 1 << stops):
        for stop in range(stops):
            rest, cost = visited & ~(1 << stop), np.inf
            if rest == 0:
                cost = costs[0, stop + 1]
            elif rest != visited:
                for previous in range(stops):
                    cost = min(cost, least[rest, previous] + costs[previous + 1, stop + 1])
            least[visited, stop] = cost
    visited, following = (1 << stops) - 1, 0
    for position in range(stops, 0, -1):
        best, cost = 0, np.inf
        for stop in range(stops):
            if least[visited, stop] + costs[stop + 1, following] < cost:
                best, cost = stop, least[visited, stop] + costs[stop + 1, following]
        cycle[position] = following = best + 1
        visited &= ~(1 << best)
