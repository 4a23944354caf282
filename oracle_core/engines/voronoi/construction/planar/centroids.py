"""The centroid decomposition of a diagram's triangles: the paper's search tree over VD*.

The k live sites of a hole form a polygon, which k - 2 triangles fill. So the tree of triangles
follows from the sites' numbers alone, and no bisector is traced. Costs O(k log k) per diagram.
"""

import numpy as np

from oracle_core.engines.voronoi.construction.planar.triangles import NONE, Found
from oracle_core.support.arrays import Int32s
from oracle_core.support.jit import hot_kernel, inline

_LEFT, _RIGHT, _PARENT, _SIZE = range(4)


def centroid_links(found: Found, hole_of_site: Int32s) -> Int32s:
    """For each live site, the first five fields of its stored triangle."""
    live, count = found.live, len(found.diagram)
    hole = hole_of_site[live.site]
    starts_hole = np.ones(count + 1, np.bool_)
    starts_hole[1:-1] = (np.diff(found.diagram) != 0) | (np.diff(hole) != 0)
    has_triangle = found.triangle[:, 0] != NONE
    if not np.array_equal(has_triangle, ~starts_hole[:-1] & ~starts_hole[1:]):
        raise AssertionError("a diagram of k cells must have k - 2 triangles")
    links = np.zeros((count, 5), np.int32)
    links[has_triangle, :2] = found.triangle[has_triangle, :2]
    tree, pending = np.zeros((count, 4), np.int32), np.empty((count, 3), np.int32)
    _decompose(np.flatnonzero(starts_hole).astype(np.int32), links, tree, pending)
    return np.maximum(links - live.first[found.diagram, None].astype(np.int32), 0)


@hot_kernel
def _decompose(holes: Int32s, links: Int32s, tree: Int32s, pending: Int32s) -> None:
    """0 means no triangle, and has size 0."""
    for hole in range(len(holes) - 1):
        first, last = holes[hole] + 0, holes[hole + 1] - 1
        if last - first < 2:
            continue
        pending[0, 0], pending[0, 1], pending[0, 2] = _link_tree(links, tree, first, last), first, 0
        count = 1
        while count:
            count -= 1
            root, owner, field = pending[count, 0] + 0, pending[count, 1], pending[count, 2]
            centroid = _take_centroid(tree, root)
            links[owner, field] = centroid
            for side in range(3):
                beyond = root if side == _PARENT else tree[centroid, side] + 0
                if tree[beyond, _SIZE]:
                    pending[count, 0], pending[count, 1], pending[count, 2] = (
                        beyond,
                        centroid,
                        2 + side,
                    )
                    count += 1


@inline
def _link_tree(links: Int32s, tree: Int32s, first: int, last: int) -> int:
    """Roots the triangles at the one on the side from the first site to the last."""
    root = 0
    for middle in range(first + 1, last):
        low, high = links[middle, 0], links[middle, 1]
        tree[middle, _SIZE] = high - low - 1
        if low == first and high == last:
            root = middle
        elif low != first and links[low, 1] == high:
            tree[low, _RIGHT], tree[middle, _PARENT] = middle, low
        else:
            tree[high, _LEFT], tree[middle, _PARENT] = middle, high
    return root


@inline
def _take_centroid(tree: Int32s, root: int) -> int:
    centroid, total = root, tree[root, _SIZE]
    while True:
        left, right = tree[centroid, _LEFT] + 0, tree[centroid, _RIGHT] + 0
        larger = left if tree[left, _SIZE] > tree[right, _SIZE] else right
        if 2 * tree[larger, _SIZE] <= total:
            break
        centroid = larger
    taken, above = tree[centroid, _SIZE], centroid
    tree[centroid, _SIZE] = 0
    while above != root:
        above = tree[above, _PARENT] + 0
        tree[above, _SIZE] -= taken
    return centroid
