"""A short cycle through many nodes, whose costs may differ by direction: iterated local search.

The search makes two kinds of move, each between near neighbours: it swaps two stretches that
follow each other, or it reverses one. When neither helps, a kick reorders three short stretches,
and the search begins again from their ends. A slightly worse cycle is accepted at first, and ever
less later. The kicks are counted and seeded, so the same costs always give the same cycle.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Bools, Floats, Int64s
from oracle_core.support.checkpoints import chunks
from oracle_core.support.jit import helper, hot_kernel

_NEIGHBOURS = 8
_KICKS_PER_NODE, _FEWEST_KICKS = 15, 1500
_LONGEST_KICKED = 30  # nodes in a stretch
_TOLERANCE = 5.0  # how much worse a cycle may be at first, in its median arcs
_KICK_NANOSECONDS, _KICK_NANOSECONDS_PER_NODE = 3000, 20


class _Cycle(NamedTuple):
    node: Int64s  # by position; node 0 is both the first and the last
    position: Int64s  # by node
    forward: Floats  # by position: the cost from the start to there
    backward: Floats  # the cost from there to the start, against the cycle
    spare: Int64s
    waiting: Int64s  # a stack of the nodes from which to seek a move; its last entry is its height
    is_waiting: Bools


def short_cycle(costs: Floats) -> Int64s:
    """The nodes in order, from node 0. Costs are finite."""
    count = len(costs)
    others = costs + np.diag(np.full(count, np.inf))
    near = np.empty((count, _NEIGHBOURS), np.int64)
    for rows in chunks(count, 100 * count):
        near[rows] = others[rows].argsort(axis=1, kind="stable")[:, :_NEIGHBOURS]
    accepted = _nearest_neighbour_cycle(costs)
    best = accepted.copy()
    cycle = _Cycle(
        node=accepted.copy(),
        position=np.empty(count, np.int64),
        forward=np.zeros(count + 1),
        backward=np.zeros(count + 1),
        spare=np.empty(count + 1, np.int64),
        waiting=np.arange(count + 1),
        is_waiting=np.ones(count, np.bool_),
    )
    kicks = max(_KICKS_PER_NODE * count, _FEWEST_KICKS)
    arc = np.median(costs[best[:-1], best[1:]]) - others.min()
    rng = np.random.default_rng(0)
    for part in chunks(kicks, _KICK_NANOSECONDS + _KICK_NANOSECONDS_PER_NODE * count):
        draws = rng.random((part.stop - part.start, 5))
        draws[:, 4] *= _TOLERANCE * arc * (1 - np.arange(part.start, part.stop) / kicks)
        _iterate(costs, near, draws, cycle, accepted, best)
    return best[:-1]


def _nearest_neighbour_cycle(costs: Floats) -> Int64s:
    nodes, taken = np.zeros(len(costs) + 1, np.int64), np.zeros(len(costs))
    for position in range(1, len(costs)):
        taken[nodes[position - 1]] = np.inf
        nodes[position] = (costs[nodes[position - 1]] + taken).argmin()
    return nodes


@hot_kernel
def _iterate(
    costs: Floats, near: Int64s, draws: Floats, cycle: _Cycle, accepted: Int64s, best: Int64s
) -> None:
    """Kick `accepted` once for each row of `draws`, and keep in `best` the shortest cycle seen.

    A row is four numbers below 1 that place the kick, and how much worse its result may be.
    """
    count = len(costs)
    least, current = _load(costs, best, cycle), _load(costs, accepted, cycle)
    longest = min(_LONGEST_KICKED, (count - 1) // 3)
    for draw in draws:
        first, second = 1 + int(draw[0] * longest), 1 + int(draw[1] * longest)
        third = 1 + int(draw[2] * longest)
        start = int(draw[3] * (count - first - second - third))
        _swap(cycle, start, start + first, start + first + second + third)
        _swap(cycle, start, start + second, start + second + third)
        _measure(costs, cycle, start)
        while cycle.waiting[count]:
            cycle.waiting[count] -= 1
            node = cycle.waiting[cycle.waiting[count]]
            cycle.is_waiting[node] = False
            _improve(costs, near, cycle, node)
        cost = cycle.forward[count]
        if cost < least:
            least = cost
            _copy(cycle.node, best)
        if cost <= current + draw[4]:
            current = cost
            _copy(cycle.node, accepted)
        else:
            _load(costs, accepted, cycle)


@helper
def _improve(costs: Floats, near: Int64s, cycle: _Cycle, node: int) -> None:
    """Make the first move found that leads from the node to a nearer one, and is a gain."""
    count, nodes, at = len(costs), cycle.node, cycle.position[node]
    successor = nodes[at + 1]
    least_gain = 1e-11 * (abs(cycle.forward[count]) + abs(cycle.backward[count]))  # above rounding
    for nearer in near[node]:
        gain = costs[node, successor] - costs[node, nearer]
        if gain <= 0:
            return
        second = (cycle.position[nearer] or count) - 1
        for then in near[nodes[second]]:
            more = gain + costs[nodes[second], nearer] - costs[nodes[second], then]
            if more <= 0:
                break
            third = (cycle.position[then] or count) - 1
            in_order = at < second < third or second < third < at or third < at < second
            more += costs[nodes[third], then] - costs[nodes[third], successor]
            if in_order and more > least_gain:
                low, high = min(at, second, third), max(at, second, third)
                _swap(cycle, low, at + second + third - low - high, high)
                _measure(costs, cycle, low)
                return
        low, high = min(at, cycle.position[nearer]), max(at, cycle.position[nearer])
        if _gain_of_reversal(costs, cycle, low, high) > least_gain:
            _reverse(cycle, low, high)
            _measure(costs, cycle, low)
            return


@helper
def _gain_of_reversal(costs: Floats, cycle: _Cycle, low: int, high: int) -> float:
    """Of the stretch after position `low`, up to `high`."""
    nodes = cycle.node
    old = cycle.forward[high + 1] - cycle.forward[low]
    ends = costs[nodes[low], nodes[high]] + costs[nodes[low + 1], nodes[high + 1]]
    return float(old - ends - (cycle.backward[high] - cycle.backward[low + 1]))


@helper
def _reverse(cycle: _Cycle, low: int, high: int) -> None:
    _wake(cycle, low)
    _wake(cycle, high)
    nodes = cycle.node
    for step in range((high - low) // 2):
        nodes[low + 1 + step], nodes[high - step] = nodes[high - step], nodes[low + 1 + step]


@helper
def _swap(cycle: _Cycle, low: int, middle: int, high: int) -> None:
    """Exchange the stretch after `low` up to `middle` with the one after that, up to `high`."""
    for cut in (low, middle, high):
        _wake(cycle, cut)
    _copy(cycle.node[low + 1 : middle + 1], cycle.spare)
    _copy(cycle.node[middle + 1 : high + 1], cycle.node[low + 1 :])
    _copy(cycle.spare[: middle - low], cycle.node[low + 1 + high - middle :])


@helper
def _wake(cycle: _Cycle, cut: int) -> None:
    """The nodes on each side of the cut after a position."""
    top = len(cycle.is_waiting)
    for node in cycle.node[cut : cut + 2]:
        if not cycle.is_waiting[node]:
            cycle.is_waiting[node], cycle.waiting[cycle.waiting[top]] = True, node
            cycle.waiting[top] += 1


@helper
def _load(costs: Floats, nodes: Int64s, cycle: _Cycle) -> float:
    """Returns the cycle's cost."""
    _copy(nodes, cycle.node)
    _measure(costs, cycle, 0)
    return float(cycle.forward[len(costs)])


@helper
def _measure(costs: Floats, cycle: _Cycle, start: int) -> None:
    """Bring the positions and the running costs up to date, from a position on."""
    forward, backward = cycle.forward[start], cycle.backward[start]
    for position in range(start, len(costs)):
        node, successor = cycle.node[position], cycle.node[position + 1]
        forward, backward = forward + costs[node, successor], backward + costs[successor, node]
        cycle.position[node] = position
        cycle.forward[position + 1], cycle.backward[position + 1] = forward, backward


@helper
def _copy(source: Int64s, target: Int64s) -> None:
    for at in range(len(source)):
        target[at] = source[at]
