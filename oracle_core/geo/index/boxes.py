"""Pack the edges' bounding boxes into the tree that `edge_index.py` describes, in O(m log m)."""

from collections.abc import Sequence

import numpy as np

from oracle_core.geo.index.edge_index import BOX_STEPS, FANOUT, EdgeIndex
from oracle_core.support.arrays import Array, Bytes, Floats, Int64s

_CURVE_BITS = 24


def hilbert_order(boxes: Floats) -> Array:
    """An order in which boxes that follow each other are near each other."""
    if len(boxes) == 0:
        return np.arange(0)
    centres = boxes[:, :2] / 2 + boxes[:, 2:] / 2
    centres -= centres.min(axis=0)
    cells = centres / (centres.max() or 1.0) * ((1 << _CURVE_BITS) - 1)
    x, y = cells[:, 0].astype(np.int32), cells[:, 1].astype(np.int32)
    along = np.zeros(len(boxes), np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        right, up = (x >> bit) & 1, (y >> bit) & 1
        along <<= 2
        along |= (3 * right) ^ up
        # The lower quadrants are transposed, and the right one of them is mirrored too.
        lower = up - 1
        change = ((x ^ y) ^ -right) & lower
        x ^= change
        y ^= change
    return np.argsort(along, kind="stable")


def packed_levels(boxes: Floats) -> tuple[Array, Int64s]:
    """The boxes of all levels, lowest first, and where each level begins."""
    levels = [_merged(boxes)]
    while len(levels[-1]) > FANOUT:
        levels.append(_merged(levels[-1]))
    level_first = np.cumsum([0] + [len(level) for level in levels])
    return _rounded_outward(np.concatenate(levels)), level_first


def within_their_boxes(boxes: Floats, packed: Array) -> Bytes:
    """`EdgeIndex.edge_box`: four bytes that spare a search most of the edges in a box."""
    around = packed[np.arange(len(boxes)) // FANOUT].astype(np.float64)
    low, size = np.tile(around[:, :2], 2), np.tile(around[:, 2:] - around[:, :2], 2)
    with np.errstate(invalid="ignore"):  # beyond float32, where no gap is ever found too large
        steps = np.floor((boxes - low) / size * BOX_STEPS + [-0.001, -0.001, 1.001, 1.001])
    return np.asarray(np.nan_to_num(steps).clip(0, 255), np.uint8)


def edges_near(index: EdgeIndex, box: Sequence[float]) -> Int64s:
    """The edges of the lowest boxes that meet a box: all that meet it, and a few more."""
    chosen = np.zeros(1, np.int64)
    for level in reversed(range(len(index.level_first) - 1)):
        boxes = index.box[index.level_first[level] : index.level_first[level + 1]]
        chosen = _children(chosen, len(boxes))
        west, south, east, north = boxes[chosen].astype(np.float64).T
        chosen = chosen[(west <= box[2]) & (east >= box[0]) & (south <= box[3]) & (north >= box[1])]
    return _children(chosen, len(index.edge_arc))


def _children(parents: Int64s, count: int) -> Int64s:
    children = (parents[:, None] * FANOUT + np.arange(FANOUT)).ravel()
    return children[children < count]


def _merged(boxes: Floats) -> Floats:
    starts = np.arange(0, len(boxes), FANOUT)
    low, high = np.minimum.reduceat(boxes[:, :2], starts), np.maximum.reduceat(boxes[:, 2:], starts)
    return np.hstack([low, high])


def _rounded_outward(boxes: Floats) -> Array:
    outward = np.array([-np.inf, -np.inf, np.inf, np.inf], np.float32)
    with np.errstate(over="ignore"):
        return np.nextafter(boxes.astype(np.float32), outward)
