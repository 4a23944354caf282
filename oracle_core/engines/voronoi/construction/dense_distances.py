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
from oracle_core.progress import Advance
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen
from oracle_core.support.jit.wide_keys import Key, finite, infinity, less, plus, zero

WHOLE_WORK = 1000
_WORK_PER_CALL = 1 << 30
_LOWEST, _HIGHEST = range(2)  # the columns of `reach`, which has a row per vertex


class DenseDistances(NamedTuple):
    """Part p lists `vertex[first[p]:first[p + 1]]`: its border, then the rest of its halves'."""

    right: Int32s  # the second half of each part, or -1; the first half is the next part
    first: Int64s
    border_count: Int32s
    vertex: Int32s
    place_above: Int32s  # of each border vertex, in the list of the part that this is a half of
    inward_at: Int64s  # in `distance`: a row per border vertex, a column per other listed vertex
    across_at: Int64s  # in `distance`, for pieces only: among the border vertices
    distance: Array


class _DistanceScratch(NamedTuple):
    stack: Array  # the distances among the border of each part that waits for its sibling
    stack_at: Int64s  # of each part
    matrix: Array  # the distances among the vertices that the part at hand lists, row by row
    place: Int32s  # of each vertex in the list at hand, or -1
    is_pivot: Int32s  # for each listed vertex, whether it ends an edge of the cut


def find_dense_distances(
    plane: Plane,
    key: Array,
    tree: Bisection,
    pieces: list[int],
    check: Callable[[], None],
    advance: Advance,
) -> DenseDistances:
    """`pieces` are the parts whose distances across are kept. It advances by WHOLE_WORK in all."""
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
    dense = DenseDistances(
        right=right,
        first=first,
        border_count=border,
        vertex=np.empty(first[-1], np.int32),
        place_above=np.empty(first[-1], np.int32),
        inward_at=inward_at,
        across_at=across_at,
        distance=np.empty(across_at[-1], key.dtype),
    )
    _list_borders(tree, reach, dense)
    work = _DistanceScratch(
        stack=np.empty((stack_at + square).max(), key.dtype),
        stack_at=stack_at,
        matrix=np.empty(listed.max() ** 2, key.dtype),
        place=np.full(len(reach), -1, np.int32),
        is_pivot=np.empty(listed.max(), np.int32),
    )
    work_before = np.concatenate(([0], np.cumsum(1000 + listed**2.0 * (listed - border + 1))))
    part, share_before = len(right), (work_before / work_before[-1] * WHOLE_WORK).astype(np.int64)
    while part:
        check()
        last, part = part, _close_parts(plane, key, dense, work, part)
        advance(int(share_before[last] - share_before[part]))
    return dense


def distances_across(dense: DenseDistances, part: int, vertices: Int32s) -> Array:
    """Within a piece, from each of some of its border vertices to each."""
    border = dense.vertex[border_span(dense, part)]
    across = dense.distance[dense.across_at[part] : dense.across_at[part + 1]]
    place = border.searchsorted(vertices)
    return across.take(place[:, None] * len(border) + place)


@inline
def lower_row(row: Array, offset: Key, onward: Array) -> None:
    """Lowers each distance in `row` to `offset` plus the one in the same column of `onward`."""
    for column in range(len(row)):
        offered, held = plus(offset, onward[column]), row[column]
        row[column] = offered if less(offered, held) else held


@inline
def border_span(dense: DenseDistances, part: int) -> slice:
    """Where a part's border lies in `vertex` and `place_above`."""
    return slice(dense.first[part], dense.first[part] + dense.border_count[part])


@hot_kernel
def _count_borders(
    plane: Plane, tree: Bisection, reach: Int32s, border: Int32s, stack_at: Int64s
) -> None:
    """Sizes the lists and the stack.

    `reach` gets each vertex's lowest and highest neighbour, `border` the size of each part's
    border, and `stack_at` where the distances among that border will wait for its sibling's.
    """
    for vertex in range(len(reach)):
        low = high = vertex
        for dart in range(plane.first[vertex], plane.first[vertex + 1]):
            low, high = min(low, plane.head[dart]), max(high, plane.head[dart])
        reach[vertex, _LOWEST], reach[vertex, _HIGHEST] = low, high
    for part in range(len(border)):
        begin, end, count = tree.begin[part], tree.end[part], 0
        for vertex in range(begin, end):
            count += (reach[vertex, _LOWEST] < begin) | (reach[vertex, _HIGHEST] >= end)
        border[part] = count
    for part in range(len(border)):
        right = tree.right[part]
        if right >= 0:
            stack_at[right] = stack_at[part]
            stack_at[part + 1] = stack_at[part] + border[right] * border[right]


@hot_kernel
def _list_borders(tree: Bisection, reach: Int32s, dense: DenseDistances) -> None:
    """Fills `vertex` and `place_above`, halves first. `reach` is as `_count_borders` left it."""
    first, vertices = dense.first, dense.vertex
    for part in range(len(tree.right) - 1, -1, -1):
        if tree.right[part] < 0:
            if dense.border_count[part]:
                vertices[first[part]] = tree.begin[part]
            continue
        outer, inner = 0, widen(dense.border_count[part])
        for half in (part + 1, widen(tree.right[part])):
            for at in range(first[half], first[half] + dense.border_count[half]):
                vertex = vertices[at]
                stays = (
                    reach[vertex, _LOWEST] < tree.begin[part]
                    or reach[vertex, _HIGHEST] >= tree.end[part]
                )
                dense.place_above[at] = outer if stays else inner
                vertices[first[part] + dense.place_above[at]] = vertex
                outer, inner = outer + stays, inner + (not stays)


@hot_kernel
def _close_parts(
    plane: Plane, key: Array, dense: DenseDistances, work: _DistanceScratch, part: int
) -> int:
    """Fills `distance` for the parts below `part`, last first, until it is time to hear Ctrl-C.

    `key` is the length of each dart. Gives the last part done.
    """
    spent, matrix = 0, work.matrix
    while part > 0 and spent < _WORK_PER_CALL:
        part -= 1
        border = dense.border_count[part]
        size = dense.first[part + 1] - dense.first[part]
        if border == 0:
            continue
        matrix[0] = zero(key)
        if dense.right[part] >= 0:
            _join_halves(plane, key, dense, work, part)
            spent += 1000 + size * size * _close_over_cut(matrix, size, work.is_pivot)
        keeps_across = dense.across_at[part + 1] > dense.across_at[part]
        for row in range(border):
            for column in range(border):
                found = matrix[row * size + column]
                work.stack[work.stack_at[part] + row * border + column] = found
                if keeps_across:
                    dense.distance[dense.across_at[part] + row * border + column] = found
            for column in range(size - border):
                at = dense.inward_at[part] + row * (size - border) + column
                dense.distance[at] = matrix[row * size + border + column]
    return part


@inline
def _join_halves(
    plane: Plane, key: Array, dense: DenseDistances, work: _DistanceScratch, part: int
) -> None:
    """Lays both halves' distances and the cut's darts out in one matrix."""
    matrix, size = work.matrix, dense.first[part + 1] - dense.first[part]
    for pair in range(size * size):
        matrix[pair] = infinity(key)
    for half in (part + 1, widen(dense.right[part])):
        border = dense.vertex[border_span(dense, half)]
        places = dense.place_above[dense.first[half] :]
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
    for vertex in dense.vertex[border_span(dense, part + 1)]:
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
