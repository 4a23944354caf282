"""The shape of a JSON body, found in one pass without parsing it.

Parsed JSON takes many times the size of its text, so limits are checked on the shape first.
Parsers hold the GIL, so the shape also says where each long list can be cut into slices.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import orjson

from oracle_core.errors import OptionError
from oracle_core.support.arrays import Bytes, Int64s, frozen
from oracle_core.support.jit import hot_kernel

Text = bytes | bytearray

SLICE_BYTES = 1 << 15

_MOST_LISTS = 32
_QUOTE, _ESCAPE, _COMMA = b'"\\,'
_OPEN_LIST, _CLOSE_LIST, _OPEN_OBJECT, _CLOSE_OBJECT = b"[]{}"
_MEMBER_LEVEL, _ITEM_LEVEL = 1, 2  # inside the outer object, and inside one of its members too

# The columns of a table of lists: three positions in the text, and a count.
_KEY_AT, _OPEN_AT, _CLOSE_AT, _COMMAS = _COLUMNS = range(4)


class JsonList(NamedTuple):
    length: int  # an empty list counts as 1
    cuts: list[int]  # the positions of its opening bracket, some commas, and its closing bracket


class JsonShape(NamedTuple):
    depth: int
    values: int  # at any depth
    lists: dict[str, JsonList]  # the members of the outer object that are lists, in order


def shape_of(text: Text) -> JsonShape:
    """Right for valid JSON. For anything else it only has to be harmless."""
    table = np.zeros((_MOST_LISTS, len(_COLUMNS)), np.int64)
    cuts = np.empty(len(text) // SLICE_BYTES + 1, np.int64)
    depth, values, list_count, cut_count = _scan(frozen(np.frombuffer(text, np.uint8)), table, cuts)
    if list_count > _MOST_LISTS:
        raise OptionError("the body has more lists than any request takes; see /docs")
    lists: dict[str, JsonList] = {}
    for row in table[:list_count].tolist():
        start, end = row[_OPEN_AT], row[_CLOSE_AT]
        with suppress(ValueError):
            (name,) = orjson.loads(b"{%b0}" % bytes(text[row[_KEY_AT] : start]))
            inner = [cut for cut in cuts[:cut_count].tolist() if start < cut < end]
            lists.pop(name, None)  # of two members with one name, the last counts
            lists[name] = JsonList(row[_COMMAS] + 1, [start, *inner, end])
    return JsonShape(depth, values, lists)


def abridged(text: Text, shape: JsonShape) -> Text:
    """The body with only the first slice of each list."""
    kept, start = [], 0
    for _, cuts in shape.lists.values():
        if len(cuts) > 2:
            kept += [text[start : cuts[0] + 1], _items(text, cuts[0], cuts[1])]
            start = cuts[-1]
    return b"".join([*kept, text[start:]]) if kept else text


def later_slices(text: Text, cuts: list[int]) -> Iterator[bytes]:
    """What `abridged` leaves out of a list, as lists. All are valid only if the whole is."""
    for start, end in pairwise(cuts[1:]):
        yield b"[%b]" % _items(text, start, end)


def _items(text: Text, start: int, end: int) -> bytes:
    return (
        bytes(text[start + 1 : end]).strip(b" \t\r\n") or b","
    )  # a stray comma must stay an error


@hot_kernel
def _scan(text: Bytes, table: Int64s, cuts: Int64s) -> tuple[int, int, int, int]:
    """Returns the depth, and how many values, lists and cuts there are.

    text   the body
    table  zeros. A row is filled for each list that is a member of the outer object, while it fits
    cuts   filled with the positions of commas between their items, a slice or more apart
    """
    depth = level = list_count = cut_count = key_at = last_cut = 0
    values = 1
    quoted = escaped = in_list = False
    for at in range(len(text)):
        byte = text[at]
        if quoted:
            quoted = escaped or byte != _QUOTE
            escaped = not escaped and byte == _ESCAPE
        elif byte == _QUOTE:
            quoted = True
        elif byte == _COMMA:
            values += 1
            if level == _MEMBER_LEVEL:
                key_at = at + 1
            elif level == _ITEM_LEVEL and in_list:
                table[list_count - 1, _COMMAS] += 1
                if at >= last_cut + SLICE_BYTES:
                    cuts[cut_count] = last_cut = at
                    cut_count += 1
        elif byte == _OPEN_LIST or byte == _OPEN_OBJECT:  # noqa: SIM109  `in` makes a loop
            values += 1
            level += 1
            depth = max(depth, level)
            if level == _MEMBER_LEVEL:
                key_at = at + 1
            elif level == _ITEM_LEVEL and byte == _OPEN_LIST:
                in_list = list_count < len(table)
                if in_list:
                    table[list_count, _KEY_AT], table[list_count, _OPEN_AT] = key_at, at
                    table[list_count, _CLOSE_AT] = len(text)
                    last_cut = at
                list_count += 1
        elif byte == _CLOSE_LIST or byte == _CLOSE_OBJECT:  # noqa: SIM109
            if level == _ITEM_LEVEL and in_list:
                table[list_count - 1, _CLOSE_AT], in_list = at, False
            level -= 1
    return depth, values, list_count, cut_count
