"""The shape of a JSON body, found in one pass without parsing it.

Parsed JSON takes many times the size of its text, so limits are checked on the shape first.
Parsers hold the GIL, so the shape also says where a long list can be cut into slices.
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
_OPEN_LIST, _CLOSE_LIST, _OPEN_OBJECT, _CLOSE_OBJECT = b"[]{}"
_LIST_LEVEL = 2  # inside the outer object, and inside one of its members


class JsonShape(NamedTuple):
    """The lists meant here are those that are members of the outer object."""

    depth: int
    longest: int  # items in the longest list; an empty one counts as 1
    second_longest: int
    values: int  # at any depth
    keys: int
    cuts: list[int]  # the first list's opening bracket, some of its commas, and its closing bracket


def shape_of(body: bytes) -> JsonShape:
    """Right for valid JSON. For anything else it only has to be harmless."""
    cuts = np.empty(len(body) // _SLICE_BYTES + 2, np.int64)
    text = np.frombuffer(body, np.uint8)
    depth, longest, second_longest, values, keys, cut_count = _scan(text, cuts)
    return JsonShape(depth, longest, second_longest, values, keys, cuts[:cut_count].tolist())


def slices(body: bytes, shape: JsonShape) -> Iterator[bytes]:
    """Bodies like this one, each with a part of its only list. All are valid only if it is."""
    cuts = shape.cuts
    if len(cuts) < 3 or shape.second_longest or len(body) - cuts[-1] + cuts[0] > _MOST_FRAME_BYTES:
        yield body
        return
    for start, end in pairwise(cuts):
        items = body[start + 1 : end].strip(b" \t\r\n") or b","  # a stray comma must stay an error
        yield body[: cuts[0] + 1] + items + body[cuts[-1] :]


@hot_kernel
def _scan(text: Bytes, cuts: Int64s) -> tuple[int, int, int, int, int, int]:
    """Returns the counts of a `JsonShape`, and how many cuts there are.

    text  the body
    cuts  filled with the positions in `text` of the cuts; it has room for one a slice, and two more
    """
    depth = longest = second_longest = keys = cut_count = 0
    values = 1
    level = commas = 0  # the brackets that are open, and the commas so far of the current list
    quoted = escaped = False
    for at in range(len(text)):
        byte, is_cut, in_first_list = text[at], False, longest == 0
        if quoted:
            quoted = escaped or byte != _QUOTE
            escaped = not escaped and byte == _ESCAPE
        elif byte == _QUOTE:
            quoted = True
        elif byte == _COLON:
            keys += 1
        elif byte == _COMMA:
            values += 1
            if level == _LIST_LEVEL:
                commas += 1
                is_cut = in_first_list and at >= cuts[cut_count - 1] + _SLICE_BYTES
        elif byte in (_OPEN_LIST, _OPEN_OBJECT):
            values += 1
            level += 1
            depth = max(depth, level)
            is_cut = in_first_list and level == _LIST_LEVEL
        elif byte in (_CLOSE_LIST, _CLOSE_OBJECT):
            if level == _LIST_LEVEL:
                is_cut = in_first_list
                second_longest = max(second_longest, min(longest, commas + 1))
                longest, commas = max(longest, commas + 1), 0
            level -= 1
        if is_cut:
            cuts[cut_count] = at
            cut_count += 1
    return depth, max(longest, commas), second_longest, values, keys, cut_count
