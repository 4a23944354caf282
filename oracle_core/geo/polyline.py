"""Lines for maps: Google's encoded polylines, and Douglas-Peucker simplification."""

import numpy as np

from oracle_core.support.arrays import Bools, Bytes, Floats, Int64s
from oracle_core.support.jit import hot_kernel

_FIRST_CHARACTER = 63
_MORE = 32  # set in each character of a number but the last; the lower five bits are digits
_LONGEST_NUMBER = 13
_SPACE = ord(" ")


def encode(points: Floats, digits: int) -> str:
    """Raises OverflowError for coordinates that a decoder's floats could not hold."""
    return encode_parts(points, np.array([0, len(points) - 1]), digits)[0]


def encode_parts(points: Floats, cuts: Int64s, digits: int) -> list[str]:
    """A polyline from each cut to the next, with both its ends. Cuts are rising rows."""
    text = np.empty(2 * _LONGEST_NUMBER * (len(points) + len(cuts)), np.uint8)
    length = _encode(points, cuts, 10.0**digits, text)
    if length < 0:
        raise OverflowError("too large for a polyline")
    return text[: length - 1].tobytes().decode("ascii").split(" ")


def decode(text: str, digits: int) -> Floats:
    """Rows of x, y. Raises ValueError if the text is not a polyline."""
    codes = np.frombuffer(text.encode("ascii"), np.uint8).astype(np.int64) - _FIRST_CHARACTER
    last = np.flatnonzero(codes < _MORE)
    if len(last) == 0 or len(last) % 2 or codes[-1] >= _MORE or np.any(codes >> 6):
        raise ValueError("not a polyline")
    first = np.concatenate([[0], last[:-1] + 1])
    place = np.arange(len(codes)) - np.repeat(first, last + 1 - first)
    if place.max() >= _LONGEST_NUMBER - 1:
        raise ValueError("a number in the polyline is too long")
    folded = np.add.reduceat((codes & (_MORE - 1)) << 5 * place, first)
    steps = ((folded >> 1) ^ -(folded & 1)).reshape(-1, 2)
    return np.cumsum(steps[:, ::-1], axis=0) / 10.0**digits


def simplified(points: Floats, x_unit: float, detail: float) -> Floats:
    """Without the points that move the line by less than `detail` times its size.

    `x_unit` is the length of one unit of x in units of y.
    """
    kept = np.zeros(len(points), np.bool_)
    _simplify(points, x_unit, detail, kept)
    return points[kept]


@hot_kernel
def _encode(points: Floats, cuts: Int64s, scale: float, text: Bytes) -> int:
    """A space follows each part."""
    length = 0
    for part in range(len(cuts) - 1):
        for row in range(cuts[part], cuts[part + 1] + 1):
            for axis in range(1, -1, -1):
                if abs(points[row, axis] * scale) >= 2.0**53:
                    return -1
                step = np.int64(np.rint(points[row, axis] * scale))
                if row > cuts[part]:
                    step -= np.int64(np.rint(points[row - 1, axis] * scale))
                folded = (step << 1) ^ (step >> 63)
                while folded >= _MORE:
                    text[length] = (folded & (_MORE - 1) | _MORE) + _FIRST_CHARACTER
                    folded >>= 5
                    length += 1
                text[length] = (folded & (_MORE - 1)) + _FIRST_CHARACTER
                length += 1
        text[length] = _SPACE
        length += 1
    return length


@hot_kernel
def _simplify(points: Floats, x_unit: float, detail: float, kept: Bools) -> None:
    squared_size = 0.0
    for row in range(len(points)):
        x, y = (points[row, 0] - points[0, 0]) * x_unit, points[row, 1] - points[0, 1]
        squared_size = max(squared_size, x * x + y * y)
    kept[0] = kept[len(kept) - 1] = True
    start = 0
    while start < len(points) - 1:
        stop = start + 1
        while not kept[stop]:
            stop += 1
        east = (points[stop, 0] - points[start, 0]) * x_unit
        north = points[stop, 1] - points[start, 1]
        squared_length = east * east + north * north
        widest, farthest = squared_size * detail * detail, -1
        for row in range(start + 1, stop):
            x, y = (points[row, 0] - points[start, 0]) * x_unit, points[row, 1] - points[start, 1]
            share = (x * east + y * north) / squared_length if squared_length else 0.0
            share = min(max(share, 0.0), 1.0)
            gap = (x - share * east) ** 2 + (y - share * north) ** 2
            if gap > widest:
                widest, farthest = gap, row
        if farthest < 0:
            start = stop
        else:
            kept[farthest] = True
