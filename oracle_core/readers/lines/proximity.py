"""Finds the segments that pass near the ends of lines.

The ends lie along a Z-order curve, under a complete binary tree of bounding boxes. Each segment
descends only into the boxes that it cuts, so it costs O(log n) and the pairs that it finds.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Array, Bools, Floats, Int64s
from oracle_core.support.jit import helper, hot_kernel

_LEAF = 4  # ends
_WEST, _SOUTH, _EAST, _NORTH = range(4)
_BITS = 26


class _EndTree(NamedTuple):
    box: Floats  # of node 1, the root, and below node i of 2i and 2i + 1; widened by the reach
    point: Floats  # of each end; leaf j is node len(box) / 2 + j, and has the ends from j * _LEAF
    reach: Floats


class NearPairs(NamedTuple):
    end: Int64s
    segment: Int64s  # it leads from this point to the next
    share: Floats  # of the segment, at which it is nearest
    distance: Floats

    def select(self, rows: Array | slice) -> "NearPairs":
        return NearPairs(self.end[rows], self.segment[rows], self.share[rows], self.distance[rows])


def near_segments(
    points: Floats, is_last: Bools, ends: Floats, reach: Floats, geographic: bool, most: int
) -> NearPairs | None:
    """Each end and segment within the end's reach, unless it is one of the segment's two points.

    Distances are in units of y. None if there are more than `most` pairs.
    """
    order = _z_order(ends)
    tree = _tree(ends[order], reach[order], geographic)
    size = min(len(ends) + 1000, most)
    while True:
        pairs = NearPairs(*np.empty((2, size), np.int64), *np.empty((2, size)))
        count = _search(np.ascontiguousarray(points), is_last, tree, geographic, pairs)
        if count >= 0:
            return pairs.select(slice(count))._replace(end=order[pairs.end[:count]])
        if size == most:
            return None
        size = min(8 * size, most)


def _z_order(points: Floats) -> Int64s:
    extent = max(float(np.ptp(points, axis=0).max()), 1e-100)
    cells = ((points - points.min(axis=0)) / extent * ((1 << _BITS) - 1)).astype(np.int64)
    for shift in (16, 8, 4, 2, 1):  # spreads the bits to every second place
        cells = (cells | cells << shift) & ((1 << 64) - 1) // ((1 << shift) + 1)
    return np.argsort(cells[:, 0] | cells[:, 1] << 1, kind="stable")


def _tree(points: Floats, reach: Floats, geographic: bool) -> _EndTree:
    starts = np.arange(0, len(points), _LEAF)
    leaves = 1 << (len(starts) - 1).bit_length()
    across = reach / np.cos(np.radians(points[:, 1])).clip(1e-6) if geographic else reach
    margin = np.column_stack([across, reach])
    box = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1))
    box[leaves : leaves + len(starts), :_EAST] = np.minimum.reduceat(points - margin, starts)
    box[leaves : leaves + len(starts), _EAST:] = np.maximum.reduceat(points + margin, starts)
    while leaves > 1:
        left, right = box[leaves : 2 * leaves : 2], box[leaves + 1 : 2 * leaves : 2]
        box[leaves // 2 : leaves, :_EAST] = np.minimum(left[:, :_EAST], right[:, :_EAST])
        box[leaves // 2 : leaves, _EAST:] = np.maximum(left[:, _EAST:], right[:, _EAST:])
        leaves //= 2
    return _EndTree(box, points, reach)


@hot_kernel
def _search(
    points: Floats, is_last: Bools, tree: _EndTree, geographic: bool, pairs: NearPairs
) -> int:
    """Fills `pairs`, and returns their number, or -1 if they do not fit.

    A segment leads from each row of `points` to the next, unless that row `is_last` of its line.
    """
    leaves, count = len(tree.box) // 2, 0
    for segment in range(len(points) - 1):
        x, y = points[segment, 0], points[segment, 1]
        to_x, to_y = points[segment + 1, 0], points[segment + 1, 1]
        if is_last[segment] or (geographic and abs(to_x - x) > 180):
            continue
        node = 1
        while node:
            is_cut = _cuts(tree.box, node, x, y, to_x, to_y)
            if is_cut and node < leaves:
                node *= 2
                continue
            first = (node - leaves) * _LEAF
            for end in range(first, min(first + _LEAF, len(tree.point)) if is_cut else first):
                end_x, end_y = tree.point[end, 0], tree.point[end, 1]
                if (end_x == x and end_y == y) or (end_x == to_x and end_y == to_y):
                    continue
                squeeze = np.cos(np.radians(end_y)) if geographic else 1.0
                share, distance = _nearest(
                    (end_x - x) * squeeze, end_y - y, (to_x - x) * squeeze, to_y - y
                )
                if distance <= tree.reach[end]:
                    if count == len(pairs.end):
                        return -1
                    pairs.end[count], pairs.segment[count] = end, segment
                    pairs.share[count], pairs.distance[count] = share, distance
                    count += 1
            while node & 1:  # up to the first left child, whose sibling is next
                node >>= 1
            node += node > 0
    return count


@helper
def _cuts(box: Floats, node: int, x: float, y: float, to_x: float, to_y: float) -> bool:
    """Whether the segment meets the box of a node: no axis, nor its own line, parts them."""
    west, south = box[node, _WEST], box[node, _SOUTH]
    east, north = box[node, _EAST], box[node, _NORTH]
    if max(x, to_x) < west or min(x, to_x) > east or max(y, to_y) < south or min(y, to_y) > north:
        return False
    aside = (to_x - x) * (south + north - 2 * y) - (to_y - y) * (west + east - 2 * x)
    return bool(abs(aside) <= abs(to_x - x) * (north - south) + abs(to_y - y) * (east - west))


@helper
def _nearest(x: float, y: float, to_x: float, to_y: float) -> tuple[float, float]:
    """The share of the segment from the origin at which it is nearest to x, y, and how near."""
    square = to_x * to_x + to_y * to_y
    share = min(max((x * to_x + y * to_y) / square, 0.0), 1.0) if square > 0 else 0.0
    return share, np.hypot(x - share * to_x, y - share * to_y)
