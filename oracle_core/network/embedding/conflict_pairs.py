"""Puts every back dart left or right of its tree so that none cross, or finds that impossible.

The second pass of the left-right algorithm, in linear time. The open return darts are a stack of
conflict pairs. A pair is two intervals that must lie on opposite sides, and an interval is a chain
of darts on one side, linked by `reference` from the highest return point to the lowest.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.network.embedding.palm import NONE, Palm
from oracle_core.support.arrays import Bools, Int32s
from oracle_core.support.jit import helper, hot_kernel

# Pair p is stack[p:p + _PAIR]: two intervals, each of which is two darts.
_PAIR, _LEFT, _RIGHT = 4, 0, 2
_LOWEST, _HIGHEST = 0, 1
_MERGED = 0  # the first pair is scratch
_CONFLICT = -1


class DepthFirstOrder(NamedTuple):
    """The oriented darts of node v, in the order to visit them, are dart[first[v]:first[v + 1]]."""

    first: Int32s
    dart: Int32s
    tail: Int32s  # by dart number, as is `head`
    head: Int32s


class Sides(NamedTuple):
    reference: Int32s  # the dart whose side decides this one's; NONE stands for the right
    opposite: Bools  # whether this dart is on the other side from its reference
    lowest_return: Int32s  # of each dart's return darts, one that goes lowest
    stack_bottom: Int32s  # the top of the stack before the dart was visited
    stack: Int32s  # of conflict pairs


def choose_sides(tour: DepthFirstOrder, palm: Palm) -> Bools | None:
    """Whether each dart is on the left, or None if the graph is not planar."""
    darts = len(tour.head)
    sides = Sides(
        reference=np.full(darts, NONE, np.int32),
        opposite=np.zeros(darts, bool),
        lowest_return=np.empty(darts, np.int32),
        stack_bottom=np.empty(darts, np.int32),
        stack=np.empty(_PAIR * (len(tour.dart) + 1), np.int32),
    )
    if not _constrain(tour, tour.first.copy(), palm, sides):
        return None
    reference, left = sides.reference, sides.opposite
    pending = np.flatnonzero(reference != NONE)
    while len(pending):  # each round halves every chain of references
        left[pending] ^= left[reference[pending]]
        reference[pending] = reference[reference[pending]]
        pending = pending[reference[pending] != NONE]
    return left


@hot_kernel
def _constrain(tour: DepthFirstOrder, cursor: Int32s, palm: Palm, sides: Sides) -> bool:
    """Fills in `sides`, or returns False. `cursor` has each node's next place in the tour."""
    stack = sides.stack
    for root in range(len(palm.height)):
        if palm.height[root] != 0:
            continue
        node, top = root, _MERGED
        while True:
            if cursor[node] < tour.first[node + 1]:
                dart = tour.dart[cursor[node]]
                cursor[node] += 1
                sides.stack_bottom[dart] = top
                if palm.parent[tour.head[dart]] == dart:
                    node = tour.head[dart]
                    continue
                sides.lowest_return[dart] = dart
                top += _PAIR
                stack[top + _LEFT + _LOWEST] = stack[top + _LEFT + _HIGHEST] = NONE
                stack[top + _RIGHT + _LOWEST] = stack[top + _RIGHT + _HIGHEST] = dart
            elif node == root:
                break
            else:
                dart = palm.parent[node]
                node = tour.tail[dart]
                top = _close(sides, palm.low, top, dart, palm.height[node])

            if palm.low[dart] == palm.height[node]:
                continue
            if dart == tour.dart[tour.first[node]]:
                sides.lowest_return[palm.parent[node]] = sides.lowest_return[dart]
                continue
            top = _separate(sides, palm.low, top, dart, palm.parent[node])
            if top == _CONFLICT:
                return False
    return True


@helper
def _separate(sides: Sides, low: Int32s, top: int, dart: int, above: int) -> int:
    """Puts the dart's returns on one side, and its siblings' higher ones on the other."""
    stack = sides.stack
    for slot in range(_PAIR):
        stack[_MERGED + slot] = NONE
    while top != sides.stack_bottom[dart]:
        if stack[top + _LEFT + _LOWEST] != NONE and stack[top + _RIGHT + _LOWEST] != NONE:
            return _CONFLICT
        own = top + (_RIGHT if stack[top + _LEFT + _LOWEST] == NONE else _LEFT)
        if low[stack[own + _LOWEST]] > low[above]:
            _append(stack, sides.reference, _MERGED + _RIGHT, own)
        else:
            sides.reference[stack[own + _LOWEST]] = sides.lowest_return[above]
        top -= _PAIR
    while top != _MERGED:
        left_crosses = _highest(stack, low, top + _LEFT) > low[dart]
        right_crosses = _highest(stack, low, top + _RIGHT) > low[dart]
        if left_crosses and right_crosses:
            return _CONFLICT
        if not (left_crosses or right_crosses):
            break
        crossing = _LEFT if left_crosses else _RIGHT
        _append(stack, sides.reference, _MERGED + _LEFT, top + crossing)
        _append(stack, sides.reference, _MERGED + _RIGHT, top + (_RIGHT - crossing))
        top -= _PAIR
    if stack[_MERGED + _LEFT + _LOWEST] != NONE or stack[_MERGED + _RIGHT + _LOWEST] != NONE:
        top += _PAIR
        for slot in range(_PAIR):
            stack[top + slot] = stack[_MERGED + slot]
    return top


@helper
def _close(sides: Sides, low: Int32s, top: int, dart: int, height: int) -> int:
    """Drops the returns to a finished tree dart's tail, and ties it to its highest other one."""
    stack = sides.stack
    while top != _MERGED:
        for side in range(_LEFT, _PAIR, _RIGHT):
            interval = top + side
            while _highest(stack, low, interval) == height:
                stack[interval + _HIGHEST] = sides.reference[stack[interval + _HIGHEST]]
        left, right = stack[top + _LEFT + _HIGHEST], stack[top + _RIGHT + _HIGHEST]
        if left == NONE and right == NONE:
            if stack[top + _LEFT + _LOWEST] != NONE:
                sides.opposite[stack[top + _LEFT + _LOWEST]] = True
            top -= _PAIR
            continue
        emptied = _LEFT if left == NONE else _RIGHT
        if (left == NONE or right == NONE) and stack[top + emptied + _LOWEST] != NONE:
            sides.reference[stack[top + emptied + _LOWEST]] = stack[
                top + _RIGHT - emptied + _LOWEST
            ]
            sides.opposite[stack[top + emptied + _LOWEST]] = True
            stack[top + emptied + _LOWEST] = NONE
        if low[dart] < height:
            higher = _highest(stack, low, top + _LEFT) > _highest(stack, low, top + _RIGHT)
            sides.reference[dart] = left if higher else right
        break
    return top


@helper
def _highest(stack: Int32s, low: Int32s, interval: int) -> int:
    """The greatest height that the interval returns to, or NONE if it is empty."""
    dart = stack[interval + _HIGHEST]
    return NONE if dart == NONE else int(low[dart])


@helper
def _append(stack: Int32s, reference: Int32s, interval: int, lower: int) -> None:
    """Extends an interval downwards by the interval `lower`."""
    if stack[lower + _LOWEST] == NONE:
        return
    if stack[interval + _LOWEST] == NONE:
        stack[interval + _HIGHEST] = stack[lower + _HIGHEST]
    else:
        reference[stack[interval + _LOWEST]] = stack[lower + _HIGHEST]
    stack[interval + _LOWEST] = stack[lower + _LOWEST]
