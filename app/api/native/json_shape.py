"""The shape of a JSON body, found in one pass without parsing it.

Parsed JSON takes many times the size of its text, so limits are checked on the outline first.
Parsers hold the GIL, so the outline also says where a long list can be cut into slices.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Bytes, Int64s
from oracle_core.support.jit import hot_kernel

_SLICE_BYTES = 1 << 15
_MOST_FRAME_BYTES = 1000  # what surrounds the list is parsed again with every slice
_QUOTE, _ESCAPE, _COMMA, _COLON = b'"\\,:'
_OPENING, _CLOSING = tuple(b"[{"), tuple(b"]}")


class Outline(NamedTuple):
    """The lists meant here are those that are members of the outer object."""

    depth: int
    longest: int  # items in the longest list; an empty one counts as 1
    second_longest: int
    values: int  # at any depth
    keys: int
    cuts: list[int]  # the first list's opening bracket, some of its commas, and its closing bracket


def outline_of(body: bytes) -> Outline:
    """Right for valid JSON. For anything else it only has to be harmless."""
    cuts = np.empty(len(body) // _SLICE_BYTES + 2, np.int64)
    depth, longest, second, values, keys, count = _scan(np.frombuffer(body, np.uint8), cuts)
    return Outline(depth, longest, second, values, keys, cuts[:count].tolist())


def slices(body: bytes, outline: Outline) -> Iterator[bytes]:
    """Bodies like this one, each with a part of its only list. All are valid only if it is."""
    cuts = outline.cuts
    if (
        len(cuts) < 3
        or outline.second_longest
        or len(body) - cuts[-1] + cuts[0] > _MOST_FRAME_BYTES
    ):
        yield body
        return
    for start, end in pairwise(cuts):
        items = body[start + 1 : end].strip(b" \t\r\n") or b","  # a stray comma must stay an error
        yield body[: cuts[0] + 1] + items + body[cuts[-1] :]


@hot_kernel
def _scan(text: Bytes, cuts: Int64s) -> tuple[int, int, int, int, int, int]:
    depth = deepest = items = longest = second = keys = count = 0
    values = 1
    quoted = escaped = False
    for at in range(len(text)):
        byte, cut = text[at], False
        if quoted:
            quoted = escaped or byte != _QUOTE
            escaped = not escaped and byte == _ESCAPE
        elif byte == _QUOTE:
            quoted = True
        elif byte == _COLON:
            keys += 1
        elif byte == _COMMA:
            values += 1
            items += depth == 2
            cut = depth == 2 and not longest and at >= cuts[count - 1] + _SLICE_BYTES
        elif byte == _OPENING[0] or byte == _OPENING[1]:
            values += 1
            depth += 1
            deepest = max(deepest, depth)
            cut = depth == 2 and not longest
        elif byte == _CLOSING[0] or byte == _CLOSING[1]:
            depth -= 1
            if depth == 1:
                cut = not longest
                second = max(second, min(longest, items + 1))
                longest, items = max(longest, items + 1), 0
        if cut:
            cuts[count] = at
            count += 1
    return deepest, max(longest, items), second, values, keys, count
