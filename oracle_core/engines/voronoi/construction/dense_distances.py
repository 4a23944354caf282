"""For each part of the bisection, the distances within it from its border to its cut.

A path from outside a part last enters it at a border vertex. So distances that are known on the
border carry to the borders of its halves, and on down to every vertex, without a search. These
are the paper's dense distance graphs: O(n log n) keys, built bottom-up in O(n^1.5) time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.renumbering import Plane
from oracle_core.network.division.tree import Bisection
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline
from oracle_core.support.jit.wide_keys import Key, finite, infinity, less, plus, zero

_WORK_PER_CALL = 1 << 30


class Crossings(NamedTuple):
    """Part p lists `vertex[first[p]:first[p + 1]]`: its border, then the rest of its halves'."""

    right: Int32s
    first: Int64s
    border_count: Int32s
    vertex: Int32s
    place_above: Int32s  # of each border vertex, in the list of the part that this is a half of
    inward_at: Int64s  # in `distance`: a row per border vertex, a column per other listed vertex
    across_at: Int64s  # in `distance`, for pieces only: among the border vertices
    distance: Array


class _DistanceScratch(NamedTuple):
    stack: Array  # the distances among the border of each part that waits for its sibling
    stack_at: Int64s
    matrix: Array
    place: Int32s  # of each vertex in the list at hand, or -1
    is_pivot: Int32s


def cross_parts(
    plane: Plane, key: Array, tree: Bisection, pieces: list[int], check: Callable[[], None]
) -> Crossings:
    """`pieces` are the parts whose distances across are kept."""
    right, border = np.array(tree.right), np.zeros(len(tree.right), np.int32)
    reach, stack_at = np.empty((len(tree.order), 2), np.int32), np.zeros(len(right), np.int64)
    _count_borders(plane, tree, reach, border, stack_at)
    listed, split = border.astype(np.int64), np.flatnonzero(right >= 0)
    listed[split] = border[split + 1] + border[right[split]]
    square, across = border.astype(np.int64) ** 2, np.zeros(len(right), np.int64)
    across[pieces] = square[pieces]
    first, inward_at, across_at = (
        np.concatenate(([0], np.cumsum(size)))
        for size in (listed, border * (listed - border), across)
    )
    across_at += inward_at[-1]
    lists, distance = np.empty((2, first[-1]), np.int32), np.empty(across_at[-1], key.dtype)
    crossings = Crossings(right, first, border, lists[0], lists[1], inward_at, across_at, distance)
    _list_borders(tree, reach, crossings)
    stack, widest = np.empty((stack_at + square).max(), key.dtype), listed.max()
    place, is_pivot = np.full(len(reach), -1, np.int32), np.empty(widest, np.int32)
    work, part = (
        _DistanceScratch(stack, stack_at, np.empty(widest**2, key.dtype), place, is_pivot),
        len(right),
    )
    while part:
        check()
        part = _close_parts(plane, key, crossings, work, part)
    return crossings


@inline
def lower_row(row: Array, offset: Key, onward: Array) -> None:
    for column in range(len(row)):
        offered, held = plus(offset, onward[column]), row[column]
        row[column] = offered if less(offered, held) else held


@inline
def border_span(crossings: Crossings, part: int) -> slice:
    return slice(crossings.first[part], crossings.first[part] + crossings.border_count[part])


@hot_kernel
def _count_borders(
    plane: Plane, tree: Bisection, reach: Int32s, border: Int32s, stack_at: Int64s
) -> None:
    """`reach` gets each vertex's lowest and highest neighbour."""
    for vertex in range(len(reach)):
        low = high = vertex
        for dart in range(plane.first[vertex], plane.first[vertex + 1]):
            low, high = min(low, plane.head[dart]), max(high, plane.head[dart])
        reach[vertex, 0], reach[vertex, 1] = low, high
    for part in range(len(border)):
        begin, end, count = tree.begin[part], tree.end[part], 0
        for vertex in range(begin, end):
            count += (reach[vertex, 0] < begin) | (reach[vertex, 1] >= end)
        border[part] = count
    for part in range(len(border)):
        right = tree.right[part]
        if right >= 0:
            stack_at[right] = stack_at[part]
            stack_at[part + 1] = stack_at[part] + border[right] * border[right]


@hot_kernel
def _list_borders(tree: Bisection, reach: Int32s, crossings: Crossings) -> None:
    first, vertices = crossings.first, crossings.vertex
    for part in range(len(tree.right) - 1, -1, -1):
        if tree.right[part] < 0:
            if crossings.border_count[part]:
                vertices[first[part]] = tree.begin[part]
            continue
        outer, inner = 0, crossings.border_count[part] + 0
        for half in (part + 1, tree.right[part] + 0):
            for at in range(first[half], first[half] + crossings.border_count[half]):
                vertex = vertices[at]
                stays = reach[vertex, 0] < tree.begin[part] or reach[vertex, 1] >= tree.end[part]
                crossings.place_above[at] = outer if stays else inner
                vertices[first[part] + crossings.place_above[at]] = vertex
                outer, inner = outer + stays, inner + (not stays)


@hot_kernel
def _close_parts(
    plane: Plane, key: Array, crossings: Crossings, work: _DistanceScratch, part: int
) -> int:
    """Handles the parts below `part`, last first, for a while. Gives the last one done."""
    spent, matrix = 0, work.matrix
    while part > 0 and spent < _WORK_PER_CALL:
        part -= 1
        border, size = (
            crossings.border_count[part],
            crossings.first[part + 1] - crossings.first[part],
        )
        if border == 0:
            continue
        matrix[0] = zero(key)
        if crossings.right[part] >= 0:
            _join_halves(plane, key, crossings, work, part)
            spent += 1000 + size * size * _close_over_cut(matrix, size, work.is_pivot)
        keeps_across = crossings.across_at[part + 1] > crossings.across_at[part]
        for row in range(border):
            for column in range(border):
                found = matrix[row * size + column]
                work.stack[work.stack_at[part] + row * border + column] = found
                if keeps_across:
                    crossings.distance[crossings.across_at[part] + row * border + column] = found
            for column in range(size - border):
                at = crossings.inward_at[part] + row * (size - border) + column
                crossings.distance[at] = matrix[row * size + border + column]
    return part


@inline
def _join_halves(
    plane: Plane, key: Array, crossings: Crossings, work: _DistanceScratch, part: int
) -> None:
    """Lays both halves' distances and the cut's darts out in one matrix."""
    matrix, size = work.matrix, crossings.first[part + 1] - crossings.first[part]
    for pair in range(size * size):
        matrix[pair] = infinity(key)
    for half in (part + 1, crossings.right[part] + 0):
        border, places = (
            crossings.vertex[border_span(crossings, half)],
            crossings.place_above[crossings.first[half] :],
        )
        for row in range(len(border)):
            place, at = places[row], work.stack_at[half] + row * len(border)
            work.is_pivot[place] = False
            for column in range(len(border)):
                matrix[place * size + places[column]] = work.stack[at + column]
            if half == part + 1:
                work.place[border[row]] = place
                continue
            for dart in range(plane.first[border[row]], plane.first[border[row] + 1]):
                other = work.place[plane.head[dart]]
                if other >= 0:
                    matrix[place * size + other] = key[dart]
                    matrix[other * size + place] = key[plane.twin[dart]]
                    work.is_pivot[place] = work.is_pivot[other] = True
    for vertex in crossings.vertex[border_span(crossings, part + 1)]:
        work.place[vertex] = -1


@inline
def _close_over_cut(matrix: Array, size: int, is_pivot: Int32s) -> int:
    """Floyd and Warshall's algorithm. Each half is closed, so only ends of the cut are pivots."""
    pivots = 0
    for pivot in range(size):
        if is_pivot[pivot]:
            pivots += 1
            onward = matrix[pivot * size : (pivot + 1) * size]
            for row in range(size):
                if row != pivot and finite(matrix[row * size + pivot]):
                    lower_row(
                        matrix[row * size : (row + 1) * size], matrix[row * size + pivot], onward
                    )
    return pivots
