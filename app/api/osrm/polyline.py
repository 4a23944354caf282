"""Google's encoded polylines."""

import numpy as np

from oracle_core.support.arrays import Bytes, Floats, Int64s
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


@hot_kernel
def _encode(points: Floats, cuts: Int64s, scale: float, text: Bytes) -> int:
    """Write each part of `points` and a space to `text`. Gives the length, or -1 on overflow."""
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
