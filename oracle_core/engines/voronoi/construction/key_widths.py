"""Turns costs into keys, in the narrowest width whose range can be proved.

Every cycle has a positive key, so that any choice among tight darts gives a tree: low bits count
the free darts on a path. For the centroid search every dart is positive, and the absent direction
of a one-way edge merely costs more than any real path, so that cells cover their whole hole.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.renumbering import Plane
from oracle_core.engines.voronoi.format.records import KEY_TYPES
from oracle_core.network.division.tree import Bisection
from oracle_core.support.arrays import Array, Bools, Floats, Int32s, Int64s
from oracle_core.support.jit import helper, kernel, widen

_PEELING_ROUNDS = 8


class Keys(NamedTuple):
    of_dart: Array
    shift: int  # a key is a cost shifted left by this


def keys_for_scan(plane: Plane, cost: Int64s, bound: int) -> Keys:
    """A sum past `bound` is never an answer, so it may overflow into infinity."""
    keys = _pack(plane, cost, _may_close_free_cycle(plane, cost), bound + 1)
    keys.of_dart[cost > bound] = infinite_key(keys.of_dart)
    return keys


def keys_for_search(plane: Plane, cost: Int64s, bound: int, bisection: Bisection) -> Keys:
    """The search compares detours round pieces too, each a weight plus a distance."""
    cost = np.minimum(cost, bound + 1)
    either_way = np.maximum(cost, cost[plane.twin]).astype(np.float64) + 1
    longest = _longest_detour(plane, either_way, bisection.begin, bisection.end, bisection.right)
    return _pack(plane, cost, cost == 0, max(bound + 1, int(2.001 * longest)))


def infinite_key(like: Array) -> Array:
    value = (1 << 8 * like.itemsize - 2) - 1
    return np.frombuffer(value.to_bytes(like.itemsize, "little"), like.dtype).reshape(())


def _pack(plane: Plane, cost: Int64s, counted: Bools, largest: int) -> Keys:
    """`counted` marks the darts that add one to the low bits; `largest` is the dearest path."""
    shift = len(np.unique(plane.head[counted])).bit_length()  # a path enters a vertex once
    width = min(width for width in KEY_TYPES if (largest + 1) << shift < 1 << width - 2)
    low = (cost << shift) | counted
    if width < 128:
        return Keys(low.astype(KEY_TYPES[width]), shift)
    high = (cost >> 1) >> (63 - shift)
    return Keys(np.column_stack((low, high)).view(np.complex128).ravel(), shift)


def _may_close_free_cycle(plane: Plane, cost: Int64s) -> Bools:
    """Covers every free dart on a cycle of free darts."""
    free = np.flatnonzero(cost == 0)
    for _ in range(_PEELING_ROUNDS):
        head, tail = plane.head[free], plane.head[plane.twin[free]]
        free = free[np.isin(tail, head) & np.isin(head, tail)]
    counted = np.zeros(len(cost), np.bool_)
    counted[free] = True
    return counted


@kernel
def _longest_detour(plane: Plane, cost: Floats, begin: Int32s, end: Int32s, right: Int32s) -> float:
    """Bounds every distance in a hole, given the cost of each dart and the bisection's parts.

    A hole is made of whole siblings of parts on one chain, and a path need cross each only once.
    """
    size = len(plane.first) - 1
    depth, queue, outside = np.empty(size), np.empty(size, np.int32), np.zeros(len(begin))
    dearest = longest = 0.0
    for dart_cost in cost:
        dearest = max(dearest, dart_cost)
    for part in range(len(begin)):
        longest = max(longest, outside[part])
        if right[part] >= 0:
            for half, other in ((part + 1, widen(right[part])), (widen(right[part]), part + 1)):
                radius = _radius(plane, cost, begin[other], end[other], depth, queue)
                outside[half] = outside[part] + 2 * radius + dearest
    return longest + dearest


@helper
def _radius(plane: Plane, cost: Floats, low: int, high: int, depth: Floats, queue: Int32s) -> float:
    """The height of a breadth-first tree of the vertices from `low` up to `high`."""
    for vertex in range(low, high):
        depth[vertex] = -1
    depth[low], queue[0], queued, radius = 0, low, 1, 0.0
    for at in range(high - low):
        vertex = queue[at]
        radius = max(radius, depth[vertex])
        for dart in range(plane.first[vertex], plane.first[vertex + 1]):
            head = plane.head[dart]
            if low <= head < high and depth[head] < 0:
                depth[head], queue[queued] = depth[vertex] + cost[dart], head
                queued += 1
    return radius
