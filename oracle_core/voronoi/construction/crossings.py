"""For each part of the bisection, the distances within it from its border to its cut.

They let a diagram that is known round a part be carried into the part's halves. Borders and
cuts are lists of darts, each standing for its tail. O(n log n) keys, in O(n^1.5) time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oracle_core.arrays import Array, Int32s, Int64s
from oracle_core.division.tree import Bisection
from oracle_core.jit import hot_kernel, inline
from oracle_core.voronoi.construction.plane import Exits, Plane, list_exits
from oracle_core.voronoi.machine.keys import Key, infinity, less, plus, zero

_WORK_PER_CALL = 1 << 30


class Crossings(NamedTuple):
    exits: Exits  # of each part
    right: Int32s
    # For each exit of a half: its number among the whole part's exits, or ~c if it is cut dart c.
    # Cut darts c and c ^ 1 are twins.
    role: Int32s
    first: Int64s
    distance: Array  # for part p, from first[p]: a row per exit, a column per cut dart


class _Work(NamedTuple):
    stack: Array  # the distances among the exits of parts that wait for their sibling
    stack_at: Int64s
    matrix: Array
    number: Int32s  # of each dart, in the part at hand


def cross_parts(plane: Plane, key: Array, tree: Bisection, check: Callable[[], None]) -> Crossings:
    exits, right = list_exits(plane, tree.begin, tree.end), np.array(tree.right)
    border, split = np.diff(exits.first), np.flatnonzero(right >= 0)
    both = border.copy()
    both[split] = border[split + 1] + border[right[split]]
    first = np.concatenate(([0], np.cumsum(border * (both - border))))
    role = np.empty(len(exits.dart), np.int32)
    crossings = Crossings(exits, right, role, first, np.empty(first[-1], key.dtype))
    stack_at = np.zeros(len(right), np.int64)
    _plan_stack(right, border, stack_at)
    stack = np.empty((stack_at + border**2).max(), key.dtype)
    work = _Work(
        stack, stack_at, np.empty(both.max() ** 2, key.dtype), np.empty(len(key), np.int32)
    )
    part = len(right)
    while part:
        check()
        part = _close_parts(plane, key, crossings, work, part)
    return crossings


@inline
def lower_row(row: Array, offset: Key, onward: Array) -> None:
    for column in range(len(row)):
        offered = plus(offset, onward[column])
        row[column] = offered if less(offered, row[column]) else row[column]


@inline
def border_size(exits: Exits, part: int) -> int:
    return int(exits.first[part + 1] - exits.first[part])


@hot_kernel
def _plan_stack(right: Int32s, border: Int64s, stack_at: Int64s) -> None:
    for part in range(len(right)):
        if right[part] >= 0:
            stack_at[right[part]] = stack_at[part]
            stack_at[part + 1] = stack_at[part] + border[right[part]] * border[right[part]]


@hot_kernel
def _close_parts(plane: Plane, key: Array, crossings: Crossings, work: _Work, part: int) -> int:
    """Handles the parts below `part`, last first, for a while. Gives the last one done."""
    spent = 0
    while part > 0 and spent < _WORK_PER_CALL:
        part -= 1
        border, at = border_size(crossings.exits, part), work.stack_at[part]
        if crossings.right[part] < 0:
            for pair in range(border * border):
                work.stack[at + pair] = zero(key)
            continue
        size = _join_halves(plane, key, crossings, work, part)
        matrix, cut = work.matrix, size - border
        for pivot in range(border, size if border else 0):
            onward = matrix[pivot * size : (pivot + 1) * size]
            for row in range(size):
                if row != pivot and less(matrix[row * size + pivot], infinity(key)):
                    lower_row(
                        matrix[row * size : (row + 1) * size], matrix[row * size + pivot], onward
                    )
        for row in range(border):
            for column in range(border):
                work.stack[at + row * border + column] = matrix[row * size + column]
            for column in range(cut):
                stored = crossings.first[part] + row * cut + column
                crossings.distance[stored] = matrix[row * size + border + column]
        spent += size * size * cut + 1000
    return part


@inline
def _join_halves(plane: Plane, key: Array, crossings: Crossings, work: _Work, part: int) -> int:
    """Lays both halves' distances and the cut darts out in one matrix: the border, then the cut."""
    exits, number, matrix = crossings.exits, work.number, work.matrix
    halves, border = (part + 1, crossings.right[part] + 0), border_size(exits, part)
    size = border_size(exits, halves[0]) + border_size(exits, halves[1])
    for pair in range(size * size):
        matrix[pair] = infinity(key)
    for at in range(exits.first[halves[0]], exits.first[halves[0] + 1]):
        number[exits.dart[at]] = -1
    for at in range(border):
        number[exits.dart[exits.first[part] + at]] = at
    cut = border
    for at in range(exits.first[halves[0]], exits.first[halves[0] + 1]):
        dart = exits.dart[at]
        if number[dart] < 0:
            number[dart], number[plane.twin[dart]] = cut, cut + 1
            matrix[cut * size + cut + 1] = key[dart]
            matrix[(cut + 1) * size + cut] = key[plane.twin[dart]]
            cut += 2
    for half in halves:
        darts, inner = exits.dart[exits.first[half] : exits.first[half + 1]], work.stack_at[half]
        for row in range(len(darts)):
            place = number[darts[row]]
            crossings.role[exits.first[half] + row] = place if place < border else ~(place - border)
            for column in range(len(darts)):
                matrix[place * size + number[darts[column]]] = work.stack[
                    inner + row * len(darts) + column
                ]
    return size
