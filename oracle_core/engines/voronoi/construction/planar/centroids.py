"""The centroid decomposition of a diagram's triangles: the paper's search tree over VD*.

The k live sites of a hole form a polygon, which k - 2 triangles fill. So the tree of triangles
follows from the sites' numbers alone, and no bisector is traced. Costs O(k log k) per diagram.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.planar.triangles import NONE, Triangles
from oracle_core.engines.voronoi.format.records import ROOT_CENTROID, TRIANGLE_LINKS, TriangleField
from oracle_core.support.arrays import Int32s
from oracle_core.support.jit import hot_kernel, inline, widen

_LOW, _HIGH = int(TriangleField.LOW), int(TriangleField.HIGH)
_ACROSS = int(TriangleField.ACROSS_LOW_MIDDLE)  # plus a side, as the tree numbers them
_LEFT, _RIGHT, _PARENT, _SIZE = range(4)  # a triangle's three sides, and the size of its subtree


class _PendingSubtrees(NamedTuple):
    """A stack of subtrees, each with the field of `links` that is to name its centroid."""

    root: Int32s
    owner: Int32s
    field: Int32s


def centroid_links(found: Triangles, hole_of_site: Int32s) -> Int32s:
    """For each live site, the TriangleField fields of its stored triangle."""
    live, count = found.live, len(found.diagram)
    hole = hole_of_site[live.site]
    starts_hole = np.ones(count + 1, np.bool_)
    starts_hole[1:-1] = (np.diff(found.diagram) != 0) | (np.diff(hole) != 0)
    has_triangle = found.low != NONE
    if not np.array_equal(has_triangle, ~starts_hole[:-1] & ~starts_hole[1:]):
        raise AssertionError("a diagram of k cells must have k - 2 triangles")
    links = np.zeros((count, TRIANGLE_LINKS), np.int32)
    links[has_triangle, _LOW] = found.low[has_triangle]
    links[has_triangle, _HIGH] = found.high[has_triangle]
    tree = np.zeros((count, _SIZE + 1), np.int32)
    pending = _PendingSubtrees(*np.empty((3, count), np.int32))
    _decompose(np.flatnonzero(starts_hole).astype(np.int32), links, tree, pending)
    return np.maximum(links - live.first[found.diagram, None].astype(np.int32), 0)


@hot_kernel
def _decompose(holes: Int32s, links: Int32s, tree: Int32s, pending: _PendingSubtrees) -> None:
    """Writes into `links` the centroid across each side, and each hole's first centroid.

    Hole h has the live sites from `holes[h]` to before `holes[h + 1]`. `links` and the scratch
    `tree` have a row per live site. Row 0 is never a triangle, so it stands for none, of size 0.
    """
    for hole in range(len(holes) - 1):
        first, last = widen(holes[hole]), holes[hole + 1] - 1
        if last - first < 2:
            continue
        pending.root[0] = _link_tree(links, tree, first, last)
        pending.owner[0], pending.field[0] = first, ROOT_CENTROID.value
        count = 1
        while count:
            count -= 1
            root = widen(pending.root[count])
            centroid = _take_centroid(tree, root)
            links[pending.owner[count], pending.field[count]] = centroid
            for side in range(3):
                beyond = root if side == _PARENT else widen(tree[centroid, side])
                if tree[beyond, _SIZE]:
                    pending.root[count] = beyond
                    pending.owner[count], pending.field[count] = centroid, _ACROSS + side
                    count += 1


@inline
def _link_tree(links: Int32s, tree: Int32s, first: int, last: int) -> int:
    """Roots the triangles at the one on the side from the first site to the last."""
    root = 0
    for middle in range(first + 1, last):
        low, high = links[middle, _LOW], links[middle, _HIGH]
        tree[middle, _SIZE] = high - low - 1
        if low == first and high == last:
            root = middle
        elif low != first and links[low, _HIGH] == high:
            tree[low, _RIGHT], tree[middle, _PARENT] = middle, low
        else:
            tree[high, _LEFT], tree[middle, _PARENT] = middle, high
    return root


@inline
def _take_centroid(tree: Int32s, root: int) -> int:
    """Finds a subtree's centroid, and takes it and all below it out of the sizes above."""
    centroid, total = root, tree[root, _SIZE]
    while True:
        left, right = widen(tree[centroid, _LEFT]), widen(tree[centroid, _RIGHT])
        larger = left if tree[left, _SIZE] > tree[right, _SIZE] else right
        if 2 * tree[larger, _SIZE] <= total:
            break
        centroid = larger
    taken, above = tree[centroid, _SIZE], centroid
    tree[centroid, _SIZE] = 0
    while above != root:
        above = widen(tree[above, _PARENT])
        tree[above, _SIZE] -= taken
    return centroid
