"""Writes the steps' `intersections` as JSON, in a kernel.

They are most of a route's objects and bytes: making a dict and three lists of each, for orjson,
would take about as long as all the rest of the answer.
"""

import numpy as np

from app.http.encoding import to_json
from oracle_core.geo import Intersections, Steps
from oracle_core.graph.roads import ArcFlag
from oracle_core.support.arrays import Bools, Bytes, Floats, Int64s
from oracle_core.support.jit import helper, hot_kernel

_MOST_BYTES_PER_ROAD, _MOST_OTHER_BYTES = 10, 140
_TOLL, _MOTORWAY, _FERRY = ArcFlag.TOLL.value, ArcFlag.MOTORWAY.value, ArcFlag.FERRY.value
_RESTRICTED, _TUNNEL = ArcFlag.RESTRICTED.value, ArcFlag.TUNNEL.value
_CLOSING_BRACKET, _ZERO = b"]0"


def intersections_json(steps: Steps, locations: Floats) -> list[bytes]:
    """An array of objects for each step. `locations` are those of the intersections, rounded."""
    found = steps.intersections
    pairs = np.frombuffer(to_json(locations), np.uint8)  # orjson spells the floats
    room = _MOST_BYTES_PER_ROAD * len(found.bearing) + _MOST_OTHER_BYTES * len(locations)
    text = np.empty(len(pairs) + room, np.uint8)
    length = _write(found, steps.first_intersection, pairs, text)
    return text[:length].tobytes().split(b"\n")


@hot_kernel
def _write(found: Intersections, first_of_step: Int64s, pairs: Bytes, text: Bytes) -> int:
    """Write a line to `text` for each step, and give its length. `pairs` is `[[x,y],[x,y]]`."""
    end, step, pair = _put(text, 0, b"["), 1, 1
    for row in range(len(found.road_in)):
        if row == first_of_step[step]:
            end, step = _put(text, end, b"]\n["), step + 1
        elif row:
            end = _put(text, end, b",")
        pair_end = _after_bracket(pairs, pair)
        first, last = found.first_road[row], found.first_road[row + 1]
        end = _put(text, end, b'{"location":')
        end = _put(text, end, pairs[pair:pair_end])
        end = _put(text, end, b',"bearings":')
        end = _put_numbers(text, end, found.bearing[first:last])
        end = _put(text, end, b',"entry":')
        end = _put_booleans(text, end, found.entry[first:last])
        if found.road_in[row] >= 0:
            end = _put(text, end, b',"in":')
            end = _put_number(text, end, found.road_in[row])
        if found.road_out[row] >= 0:
            end = _put(text, end, b',"out":')
            end = _put_number(text, end, found.road_out[row])
        if found.flags[row]:
            end = _put(text, end, b',"classes":')
            end = _put_classes(text, end, found.flags[row])
        end = _put(text, end, b"}")
        pair = pair_end + 1
    return _put(text, end, b"]")


@helper
def _after_bracket(text: Bytes, at: int) -> int:
    while text[at] != _CLOSING_BRACKET:
        at += 1
    return at + 1


# Each of these appends to `text[:end]`, and returns the new end.


@helper
def _put(text: Bytes, end: int, piece: bytes | Bytes) -> int:
    for at in range(len(piece)):
        text[end + at] = piece[at]
    return end + len(piece)


@helper
def _put_number(text: Bytes, end: int, number: int) -> int:
    """From 0 to 999."""
    for power in (100, 10, 1):
        if number >= power or power == 1:
            text[end] = _ZERO + number // power % 10
            end += 1
    return end


@helper
def _put_numbers(text: Bytes, end: int, numbers: Int64s) -> int:
    for at, number in enumerate(numbers):
        end = _put(text, end, b"," if at else b"[")
        end = _put_number(text, end, number)
    return _put(text, end, b"]")


@helper
def _put_booleans(text: Bytes, end: int, booleans: Bools) -> int:
    for at, boolean in enumerate(booleans):
        end = _put(text, end, b"," if at else b"[")
        end = _put(text, end, b"true" if boolean else b"false")
    return _put(text, end, b"]")


@helper
def _put_classes(text: Bytes, end: int, flags: int) -> int:
    opening = end
    end = _put(text, end, b',"toll"' if flags & _TOLL else b"")
    end = _put(text, end, b',"motorway"' if flags & _MOTORWAY else b"")
    end = _put(text, end, b',"ferry"' if flags & _FERRY else b"")
    end = _put(text, end, b',"restricted"' if flags & _RESTRICTED else b"")
    end = _put(text, end, b',"tunnel"' if flags & _TUNNEL else b"")
    _put(text, opening, b"[")  # in place of the first comma
    return _put(text, end, b"]")
