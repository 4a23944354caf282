"""The shape of a JSON body, found in one pass that allocates nothing.

Limits are checked on it before the body is parsed, since parsed JSON takes many times its size.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.arrays import Bytes
from oracle_core.jit import hot_kernel

_QUOTE, _ESCAPE, _COMMA, _COLON, _OPEN_LIST, _CLOSE_LIST, _OPEN_OBJECT, _CLOSE_OBJECT = b'"\\,:[]{}'


class Outline(NamedTuple):
    depth: int
    longest: int  # the items of the longest list that is a member of the outer object
    second_longest: int
    values: int  # at any depth
    keys: int


def outline_of(body: bytes) -> Outline:
    """Right for valid JSON. For anything else it only has to be harmless."""
    return Outline(*_scan(np.frombuffer(body, np.uint8)))


@hot_kernel
def _scan(text: Bytes) -> tuple[int, int, int, int, int]:
    depth = deepest = items = longest = second = keys = 0
    values = 1
    quoted = escaped = False
    for byte in text:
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
        elif byte in (_OPEN_LIST, _OPEN_OBJECT):
            values += 1
            depth += 1
            deepest = max(deepest, depth)
        elif byte in (_CLOSE_LIST, _CLOSE_OBJECT):
            depth -= 1
            if depth == 1:
                second = max(second, min(longest, items + 1))
                longest, items = max(longest, items + 1), 0
    return deepest, max(longest, items), second, values, keys
