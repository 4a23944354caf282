"""Writes the steps' `intersections` as JSON. They are most of a route's objects and bytes."""

import numpy as np

from app.http.encoding import to_json
from oracle_core.geo.guidance.junctions import MOST_SIDE_ROADS, Junctions
from oracle_core.support.arrays import Bools, Bytes, Floats, Int64s
from oracle_core.support.jit import helper, hot_kernel

# Phrase n is the number n, up to the last bearing. A value has its comma.
_PHRASES = (
    *(b"%d," % number for number in range(360)),
    *(b"false,", b"true,", b'{"location":', b'"bearings":[', b'],"entry":[', b'],"in":'),
    *(b'"out":', b"}", b",", b"\n"),
)
_FALSE, _TRUE, _LOCATION, _BEARINGS, _ENTRY, _IN, _OUT, _END, _NEXT, _NEXT_STEP = range(360, 370)
_TEXT = np.frombuffer(b"".join(_PHRASES), np.uint8)
_FIRST = np.cumsum([0, *map(len, _PHRASES)])

_OPEN = ord("[")
_MOST_BYTES_PER_ROAD, _MOST_OTHER_BYTES = 10, 80


def intersections_json(junctions: Junctions, locations: Floats, begins_step: Bools) -> list[bytes]:
    """For each step but the last, its objects, joined by commas. The line's ends have none.

    A junction is left out if it has no side road and begins no step.
    """
    places = np.frombuffer(to_json(locations), np.uint8)
    room = _MOST_BYTES_PER_ROAD * len(junctions.bearing) + _MOST_OTHER_BYTES * len(locations)
    text = np.empty(len(places) + room, np.uint8)
    length = _write(junctions, places, begins_step, text, np.empty(MOST_SIDE_ROADS + 2, np.int64))
    return text[:length].tobytes().split(b"\n")


@hot_kernel
def _write(
    junctions: Junctions, places: Bytes, begins_step: Bools, text: Bytes, roads: Int64s
) -> int:
    """A road is twice its bearing, plus 1 if it may be entered."""
    end, place = 0, _next_place(places, 1)
    for junction in range(1, len(junctions.before) - 1):
        start, place = place, _next_place(places, place)
        begin, stop = junctions.first[junction], junctions.first[junction + 1]
        if begin == stop and not begins_step[junction]:
            continue
        if begins_step[junction] or end:
            end = _say(_NEXT_STEP if begins_step[junction] else _NEXT, text, end)
        behind, after = (junctions.before[junction] + 180) % 360, junctions.after[junction]
        came_by, taken = 2 * behind + (behind == after), 2 * after + 1
        roads[0] = taken
        count = _insert(came_by, roads, 1)
        for road in range(begin, stop):
            count = _insert(2 * junctions.bearing[road] + junctions.entry[road], roads, count)

        end = _say(_LOCATION, text, end)
        for at in range(start, place):
            text[end] = places[at]
            end += 1
        end = _say(_BEARINGS, text, end)
        position_in = position_out = 0
        for at in range(count):
            end = _say(roads[at] >> 1, text, end)
            position_in += roads[at] < came_by
            position_out += roads[at] < taken
        end = _say(_ENTRY, text, end - 1)  # over the last comma
        for at in range(count):
            end = _say(_TRUE if roads[at] & 1 else _FALSE, text, end)
        end = _say(position_in, text, _say(_IN, text, end - 1))
        end = _say(position_out, text, _say(_OUT, text, end))
        end = _say(_END, text, end - 1)
    return end


@helper
def _next_place(places: Bytes, at: int) -> int:
    """In the text `[[x,y],[x,y]]`, from the start of one pair to that of the next."""
    at += 1
    while places[at] != _OPEN:
        at += 1
    return at


@helper
def _insert(road: int, roads: Int64s, count: int) -> int:
    """Into a sorted set. Returns its new size."""
    for at in range(count):
        if roads[at] == road:
            return count
        if roads[at] > road:
            roads[at], road = road, roads[at]
    roads[count] = road
    return count + 1


@helper
def _say(phrase: int, text: Bytes, end: int) -> int:
    for at in range(_FIRST[phrase], _FIRST[phrase + 1]):
        text[end] = _TEXT[at]
        end += 1
    return end
