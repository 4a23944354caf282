"""The edges nearest to a point, by branch and bound over the packed tree of boxes.

Distances are taken in the plane that touches the earth at the query point. There a box's distance
is a true lower bound for its edges, so the result is that of trying every segment. A query opens
O(log n) boxes on a map whose edges are short.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from oracle_core.geo.index.edge_index import (
    AGAINST,
    ALONG,
    BOX_STEPS,
    CLOSED,
    FANOUT,
    FERRY,
    ISLAND,
    KEEPS_LEFT,
    MOST_LEVELS,
    TAIL_STRIDE,
    TUNNEL,
    TWO_WAY,
    EdgeIndex,
    EdgeLine,
    line_along,
    point_at,
    position_of,
    segment_length,
    twin_of,
)
from oracle_core.geo.lengths import METERS_PER_DEGREE, wrapped
from oracle_core.support.arrays import Array, Floats
from oracle_core.support.jit import helper, hot_kernel, inline, widen
from oracle_core.support.jit.instructions import prefetch

# The columns of a table of queries. A spread of 180 allows every direction.
X, Y, RADIUS, BEARING, SPREAD, APPROACH, ROOM = range(7)
QUERY_COLUMNS = 7
CURB, OPPOSITE = 1, -1  # an approach: the side of the road that the point is on, or 0 for either
AHEAD, BEHIND = 1, -1  # room: where some of the segment must be left, as travelled, or 0

# What a search passes over, at each attempt: a tunnel or an island is better than nothing.
_PASSED_OVER = (ISLAND | FERRY | TUNNEL, ISLAND | FERRY, FERRY)
_ON_THE_LINE = 0.05  # metres within which a point is on neither side

# The columns of the search's stack of boxes. A gap is the squared distance from the query.
_GAP, _LEVEL, _BOX = range(3)
# Its last row holds where a paused search stands, and is zeros at first.
_QUERY, _ATTEMPT, _HEIGHT, _FARTHEST = range(4)
STACK_SHAPE = (MOST_LEVELS * FANOUT + 1, 4)
PAUSED = -1.0
LARGEST = 1e150  # a coordinate or a radius whose square is still a number

# Fractions are rounded, so that noise cannot move a point that is level with a vertex off it.
_FRACTION_STEPS = 1e9
# A corner with a bearing is counted so far inside the segment that has the bearing.
_INSIDE = 2.0**-30


class _Query(NamedTuple):
    x: float
    y: float
    x_unit: float  # the length of one unit of x at this point
    y_unit: float
    bearing: float
    spread: float
    approach: float
    room: float
    geographic: bool


@hot_kernel
def find_spots(
    index: EdgeIndex, queries: Floats, strict: bool, spots: Array, stack: Floats, effort: int
) -> float:
    """Fill row q of `spots` with the edges nearest to query q, and with edge -1 past the last.

    Returns the greatest offset of a nearest spot, which is inf if some query found nothing. After
    opening `effort` boxes it returns PAUSED instead, and goes on when it is called again.
    """
    state = stack[len(stack) - 1]
    attempt, height = int(state[_ATTEMPT]), int(state[_HEIGHT])
    for row in range(int(state[_QUERY]), len(queries)):
        query, nearest = _query_of(queries[row], index.geographic), spots[row]
        while attempt < len(_PASSED_OVER) and (height or not attempt or nearest[0]["edge"] < 0):
            if height == 0:
                height = _begin(index, query, queries[row, RADIUS], nearest, stack)
            passed_over = CLOSED | (0 if strict else _PASSED_OVER[attempt])
            height, effort = _search(index, query, passed_over, nearest, stack, height, effort)
            if height:
                state[_QUERY], state[_ATTEMPT], state[_HEIGHT] = row, attempt, height
                return PAUSED
            attempt += len(_PASSED_OVER) if strict else 1
        for rank in range(len(nearest)):
            if nearest[rank]["edge"] >= 0:
                _complete(index, query, nearest[rank])
        offset = nearest[0]["offset"] if nearest[0]["edge"] >= 0 else math.inf
        attempt, state[_FARTHEST] = 0, max(state[_FARTHEST], offset)
    return float(state[_FARTHEST])


@inline
def _query_of(row: Floats, geographic: bool) -> _Query:
    y_unit = METERS_PER_DEGREE if geographic else 1.0
    x_unit = y_unit * math.cos(math.radians(row[Y])) if geographic else 1.0
    bearing, spread, approach = row[BEARING], row[SPREAD], row[APPROACH]
    return _Query(row[X], row[Y], x_unit, y_unit, bearing, spread, approach, row[ROOM], geographic)


@inline
def _begin(index: EdgeIndex, query: _Query, radius: float, nearest: Array, stack: Floats) -> int:
    """Empty `nearest`, and stack the root if the query is a position. Gives the stack's height."""
    for rank in range(len(nearest)):
        nearest[rank]["edge"], nearest[rank]["offset"] = -1, min(radius, LARGEST) ** 2
    stack[0, _GAP], stack[0, _LEVEL], stack[0, _BOX] = 0.0, len(index.level_first) - 1, 0.0
    if query.geographic:
        return int(abs(query.x) <= 180 and abs(query.y) <= 90)
    return int(abs(query.x) < LARGEST and abs(query.y) < LARGEST)


@inline
def _search(
    index: EdgeIndex,
    query: _Query,
    passed_over: int,
    nearest: Array,
    stack: Floats,
    height: int,
    effort: int,
) -> tuple[int, int]:
    """Keep the nearest spots in `nearest`, in order. The last one's offset bounds the search.

    Returns the height of the stack and the effort that are left.
    """
    while height and effort:
        height -= 1
        bound = nearest[len(nearest) - 1]["offset"]
        if stack[height, _GAP] > bound:
            continue
        effort -= 1
        level, begin = int(stack[height, _LEVEL]), int(stack[height, _BOX]) * FANOUT
        if level == 0:
            stop = min(begin + FANOUT, len(index.edge_arc))
            _fetch_edges(index, begin, stop)
            for edge in range(begin, stop):
                if not (index.edge_kind[edge] & passed_over or _is_far(index, query, edge, bound)):
                    _try_edge(index, query, edge, nearest)
                    bound = nearest[len(nearest) - 1]["offset"]
            continue
        floor, below = height, index.level_first[level - 1]
        for child in range(begin, min(begin + FANOUT, index.level_first[level] - below)):
            box = index.box[below + child]
            gap = _squared_gap(query, box[0], box[1], box[2], box[3])
            if gap <= bound:
                slot = height
                while slot > floor and stack[slot - 1, _GAP] < gap:
                    stack[slot, _GAP] = stack[slot - 1, _GAP]
                    stack[slot, _BOX] = stack[slot - 1, _BOX]
                    slot -= 1
                stack[slot, _GAP], stack[slot, _BOX], stack[height, _LEVEL] = gap, child, level - 1
                height += 1
        for soon in range(max(floor, height - 2), height):
            _fetch_within(index, level - 1, int(stack[soon, _BOX]) * FANOUT)
    return height, effort


@inline
def _fetch_within(index: EdgeIndex, level: int, first: int) -> None:
    """A query spends most of its time waiting for memory, so the waits are made to overlap."""
    if level:
        for item in (0, 2 * FANOUT, 4 * FANOUT - 1):
            prefetch(index.box, 4 * (index.level_first[level - 1] + first) + item)
    else:
        prefetch(index.edge_box, 4 * first)
        prefetch(index.edge_kind, first)
        prefetch(index.edge_arc, first)
        prefetch(index.shape_first, first)


@inline
def _fetch_edges(index: EdgeIndex, first: int, stop: int) -> None:
    for edge in range(first, stop):
        prefetch(index.head, index.edge_arc[edge])
        prefetch(index.some_tails, index.edge_arc[edge] // TAIL_STRIDE)
        if len(index.shape_first):
            prefetch(index.shape_fixed, 2 * index.shape_first[edge])


@inline
def _east_of(query: _Query, x: float, other_x: float) -> float:
    return float(wrapped(x - other_x)) if query.geographic else x - other_x


@inline
def _is_far(index: EdgeIndex, query: _Query, edge: int, bound: float) -> bool:
    if not len(index.edge_box):
        return False
    box, steps = index.box[edge // FANOUT], index.edge_box[edge]
    x, y = np.float64(box[0]), np.float64(box[1])
    across, up = (box[2] - x) * (1 / BOX_STEPS), (box[3] - y) * (1 / BOX_STEPS)
    west, east = x + steps[0] * across, x + steps[2] * across
    return _squared_gap(query, west, y + steps[1] * up, east, y + steps[3] * up) > bound


@inline
def _squared_gap(query: _Query, west: float, south: float, east: float, north: float) -> float:
    across = max(west - query.x, query.x - east, 0.0)
    if query.geographic:
        across = min(across, max(360.0 - (east - west + 1e-4) - across, 0.0))
    along = max(south - query.y, query.y - north, 0.0)
    return float((across * query.x_unit) ** 2 + (along * query.y_unit) ** 2)


@inline
def _try_edge(index: EdgeIndex, query: _Query, edge: int, nearest: Array) -> None:
    """Insert the edge's nearest point into `nearest`, if it beats the last one there."""
    arc = index.edge_arc[edge]
    line = line_along(index, arc, edge)
    rank = len(nearest) - 1
    # A point exactly at the radius counts, but a tie does not displace an edge.
    least = nearest[rank]["offset"]
    least = np.nextafter(least, np.inf) if nearest[rank]["edge"] < 0 else least
    best_corner, forward, backward = -1.0, -1, -1
    end_x, end_y, has_closures = 0.0, 0.0, len(index.closed_segment) > 0
    for corner in range(line.segments + 1):
        start_x, start_y = end_x, end_y
        x, y = position_of(index, point_at(line, corner))
        end_x, end_y = _east_of(query, x, query.x) * query.x_unit, (y - query.y) * query.y_unit
        east, north = end_x - start_x, end_y - start_y
        # The short way between the corners passes behind the earth.
        if corner == 0 or (query.geographic and abs(east) > 180 * query.x_unit):
            continue
        share, gap = _projected(start_x, start_y, end_x, end_y)
        if gap < least:
            along, against = _directions(query, east, north)
            kind = index.edge_kind[edge]
            against = against and kind & TWO_WAY != 0
            if query.approach and kind & TWO_WAY:
                side = query.approach * _side_of_curb(
                    query, (start_x, start_y), (east, north), kind
                )
                along, against = along and side >= 0, against and side <= 0
            if query.room:
                at_start, at_end = share == 0, share == 1
                along = along and not (at_end if query.room == AHEAD else at_start)
                against = against and not (at_start if query.room == AHEAD else at_end)
            closed = index.closed_segment[edge + line.shape + corner - 1] if has_closures else 0
            if (along and not closed & ALONG) or (against and not closed & AGAINST):
                if query.spread < 180:
                    share = min(max(share, _INSIDE), 1 - _INSIDE)
                least, best_corner = gap, corner - 1 + share
                forward, backward = arc if along else -1, 0 if against else -1
    if best_corner < 0:
        return
    while rank > 0 and (nearest[rank - 1]["edge"] < 0 or nearest[rank - 1]["offset"] > least):
        nearest[rank] = nearest[rank - 1]
        rank -= 1
    spot = nearest[rank]
    spot["offset"], spot["corner"], spot["edge"] = least, best_corner, edge
    spot["forward"], spot["backward"] = forward, backward


@inline
def _projected(start_x: float, start_y: float, end_x: float, end_y: float) -> tuple[float, float]:
    """How far along a segment the origin's nearest point lies, and its squared distance."""
    east, north = end_x - start_x, end_y - start_y
    toward, length = -(start_x * east + start_y * north), east * east + north * north
    if toward <= 0:
        return 0.0, start_x * start_x + start_y * start_y
    if toward >= length:
        return 1.0, end_x * end_x + end_y * end_y
    return toward / length, (start_x * north - start_y * east) ** 2 / length


@inline
def _directions(query: _Query, east: float, north: float) -> tuple[bool, bool]:
    """Whether the bearing allows travel along a segment, and against it."""
    if query.spread >= 180:
        return True, True
    if east == 0 and north == 0:
        return False, False
    # Whole degrees, as clients send them.
    heading = np.rint(math.degrees(math.atan2(east, north)))
    apart = abs(wrapped(heading - query.bearing))
    return apart <= query.spread, 180 - apart <= query.spread


@inline
def _side_of_curb(
    query: _Query, start: tuple[float, float], step: tuple[float, float], kind: int
) -> int:
    """1 if the origin is by the curb of traffic along a segment, -1 if against it, or else 0."""
    to_right = step[0] * start[1] - step[1] * start[0]
    if abs(to_right) <= (_ON_THE_LINE * math.hypot(*step) if query.geographic else 0.0):
        return 0
    return 1 if (to_right > 0) != (kind & KEEPS_LEFT != 0) else -1


@inline
def _complete(index: EdgeIndex, query: _Query, spot: Any) -> None:
    """The search leaves a squared offset, and 0 for a backward arc that is still to be found."""
    edge = widen(spot["edge"])
    line = line_along(index, index.edge_arc[edge], edge)
    if spot["backward"] == 0:
        spot["backward"] = twin_of(index, line, edge)
    at_corner = spot["corner"]
    if query.spread < 180 and abs(at_corner - np.rint(at_corner)) <= _INSIDE:
        at_corner = np.rint(at_corner)
    fraction = _fraction(index, line, at_corner)
    spot["vertex"] = spot["left_by"] = -1
    if fraction == 0 or fraction == 1:
        spot["corner"] = at_corner = fraction * line.segments
        # Held to one direction, the place stays on its arc, whose turn rules then apply.
        sided = index.edge_kind[edge] & TWO_WAY and min(spot["forward"], spot["backward"]) < 0
        if query.spread >= 180 and not sided:
            spot["vertex"] = line.tail if fraction == 0 else line.head
    corner = int(at_corner)
    x, y = position_of(index, point_at(line, corner))
    share = at_corner - corner
    if share > 0:
        next_x, next_y = position_of(index, point_at(line, corner + 1))
        x = _tidy(_east_of(query, x + share * _east_of(query, next_x, x), 0.0))
        y = _tidy(y + share * (next_y - y))
    spot["x"], spot["y"] = x, y
    spot["offset"], spot["fraction"] = math.sqrt(spot["offset"]), fraction
    spot["tail"], spot["head"] = line.tail, line.head


@helper
def _tidy(number: float) -> float:
    """To 14 figures: the rest is the noise of the projection."""
    if not 1e-7 < abs(number) < 1e13:
        return number
    scale = 10.0 ** (13 - math.floor(math.log10(abs(number))))
    return float(np.rint(number * scale) / scale)


@inline
def _fraction(index: EdgeIndex, line: EdgeLine, at_corner: float) -> float:
    before = total = 0.0
    for segment in range(line.segments):
        length = segment_length(index, line, segment)
        total += length
        before += length * min(max(at_corner - segment, 0.0), 1.0)
    return float(np.rint(before / total * _FRACTION_STEPS)) / _FRACTION_STEPS if total else 0.0
