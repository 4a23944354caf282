"""A leg's manoeuvres, on a map that knows its roads' classes. Four passes, each linear.

1. Each junction gets its own instruction, as `choices.py` decides.
2. A roundabout becomes a step into it, with the number of its exit, and a step out.
3. Junctions that a driver crosses in one movement become one manoeuvre, at the first of them.
4. A new name is announced if the street keeps it for some way.
"""

from oracle_core.geo.guidance.choices import instruction_at, join_carriageways
from oracle_core.geo.guidance.maneuvers import (
    CONTINUE,
    END_OF_ROAD,
    EXIT_ROTARY,
    EXIT_ROUNDABOUT,
    FORK,
    MERGE,
    NEW_NAME,
    NOTHING,
    NOTIFICATION,
    OFF_RAMP,
    ON_RAMP,
    ROTARY,
    ROUNDABOUT,
    ROUNDABOUT_TURN,
    SLIGHT,
    TURN,
    UTURN,
    Maneuvers,
    angle_between,
    modifier_of,
)
from oracle_core.geo.guidance.streetscape import (
    Streetscape,
    ahead,
    behind,
    is_link,
    is_renamed,
    is_signed,
    onward,
    same_street,
    turn,
    ways_on,
)
from oracle_core.geo.index.roundabouts import ROTARY_RING, SMALL_RING
from oracle_core.geo.index.street_details import MINOR, MOTORWAY
from oracle_core.support.jit import helper, hot_kernel

# In metres.
_STAGGER = 3  # a road that is offset by less than this goes straight across
_CLOSE = 30  # junctions nearer than this may be one
_MEDIAN = 60  # the widest between two carriageways
_SLIP_ROAD = 200  # the longest
_NAMED_STRETCH = 105  # the shortest whose name is announced

_REVERSED = 145  # degrees: two turns that add up to more are a U-turn


@hot_kernel
def instruct(scape: Streetscape, maneuvers: Maneuvers) -> None:
    """Fill `maneuvers`, which holds only the departure and the arrival."""
    last = len(maneuvers.type) - 1
    for junction in range(1, last):
        join_carriageways(scape, junction)
        maneuvers.type[junction], maneuvers.modifier[junction] = instruction_at(scape, junction)
    _tell_rings(scape, maneuvers)
    start = _next_event(scape, maneuvers, 0)
    while start < last:
        following = _next_event(scape, maneuvers, maneuvers.onto[start])
        if following < last and _is_one_movement(scape, maneuvers, start, following):
            _combine(scape, maneuvers, start, following)
        else:
            start = following
    _tell_names(scape, maneuvers)


@helper
def _tell_rings(scape: Streetscape, maneuvers: Maneuvers) -> None:
    entered, exits = 0, 0
    for junction in range(1, len(maneuvers.type) - 1):
        came_by, taken = behind(scape, junction), ahead(scape, junction)
        ring, has_exit = 0, False
        for road in range(came_by, scape.first[junction + 1]):
            ring = max(ring, scape.ring[road])
            has_exit |= scape.entry[road] and not scape.ring[road] and scape.rank[road] < MINOR
        if not (scape.ring[came_by] or scape.ring[taken]):
            if ring and maneuvers.type[junction] == CONTINUE:  # in and out at one vertex
                maneuvers.type[junction] = EXIT_ROTARY if ring == ROTARY_RING else EXIT_ROUNDABOUT
                maneuvers.exit[junction] = 1
            continue
        maneuvers.type[junction] = NOTHING
        maneuvers.modifier[junction] = modifier_of(turn(scape, came_by, taken))
        if not scape.ring[came_by]:
            entered, exits = junction, 0
            maneuvers.type[junction] = ROTARY if ring == ROTARY_RING else ROUNDABOUT
        elif scape.ring[taken]:
            exits += has_exit
        else:
            _leave_ring(scape, maneuvers, entered, junction, exits + 1)


@helper
def _leave_ring(
    scape: Streetscape, maneuvers: Maneuvers, entered: int, junction: int, number: int
) -> None:
    """`entered` is 0 if the leg began on the ring."""
    ring, taken = scape.ring[behind(scape, junction)], ahead(scape, junction)
    if entered:
        maneuvers.exit[entered], maneuvers.onto[entered] = number, junction
    if entered and ring == SMALL_RING and scape.mode[taken] == scape.mode[ahead(scape, entered)]:
        maneuvers.type[entered] = ROUNDABOUT_TURN
        maneuvers.modifier[entered] = modifier_of(turn(scape, behind(scape, entered), taken))
    else:
        maneuvers.type[junction] = EXIT_ROTARY if ring == ROTARY_RING else EXIT_ROUNDABOUT
        maneuvers.exit[junction] = number


@helper
def _next_event(scape: Streetscape, maneuvers: Maneuvers, junction: int) -> int:
    """The next junction with a side road, an instruction or a change of name."""
    junction += 1
    while maneuvers.type[junction] == NOTHING and len(onward(scape, junction)) == 1:
        if scape.stem[behind(scape, junction)] != scape.stem[ahead(scape, junction)]:
            break
        junction += 1
    return junction


@helper
def _is_one_movement(scape: Streetscape, maneuvers: Maneuvers, start: int, following: int) -> bool:
    """Whether the manoeuvre that begins at `start` takes in the junction that follows it."""
    end = maneuvers.onto[start]
    came_by, link, taken = behind(scape, start), ahead(scape, end), ahead(scape, following)
    kind, next_kind = maneuvers.type[start], maneuvers.type[following]
    side, next_side = maneuvers.modifier[start], maneuvers.modifier[following]
    if max(kind, next_kind) >= NOTIFICATION or UTURN in (abs(side), abs(next_side)):
        return False
    if scape.ring[link] or not scape.mode[came_by] == scape.mode[link] == scape.mode[taken]:
        return False
    gap, no_choice = scape.along[following] - scape.along[end], ways_on(scape, following) == 1
    if kind != NOTHING and _turns_back(scape, came_by, taken):
        return gap <= _CLOSE or no_choice or (gap <= _MEDIAN and not is_signed(scape, link))
    if kind != NOTHING and gap <= _SLIP_ROAD and _is_slip_road(scape, end, following):
        return True
    if gap > _CLOSE or kind == MERGE or next_kind in (MERGE, OFF_RAMP):
        return False
    if _crosses_median(scape, end, following) and scape.along[end] - scape.along[start] <= _MEDIAN:
        return True
    if gap < _STAGGER and side * next_side < 0 and min(abs(side), abs(next_side)) == 2:
        return True
    # Otherwise one of the two must be only a part of the other.
    renames, next_renames = is_renamed(scape, came_by, link), is_renamed(scape, link, taken)
    if kind == NOTHING:
        bends = side * next_side > 0 and ways_on(scape, start) > 1
        return next_kind != NOTHING and end == start and (renames or bends)
    if next_kind == NOTHING:
        return next_renames or side * next_side > 0 or (no_choice and next_side != 0)
    return (
        no_choice or (side == 0 and kind <= CONTINUE) or (next_side == 0 and next_kind <= CONTINUE)
    )


@helper
def _turns_back(scape: Streetscape, came_by: int, taken: int) -> bool:
    return abs(turn(scape, came_by, taken)) >= _REVERSED and same_street(scape, came_by, taken)


@helper
def _is_slip_road(scape: Streetscape, junction: int, following: int) -> bool:
    """Whether the road between them cuts the corner where two streets meet."""
    link = ahead(scape, junction)
    if scape.arrives[link] or scape.rank[behind(scape, junction)] == MOTORWAY:
        return False
    for main in onward(scape, junction):
        for cross in onward(scape, following):
            corner = scape.far_end[main] == scape.far_end[cross] or is_link(scape, link)
            leads_on = (
                scape.entry[main] and abs(turn(scape, behind(scape, junction), main)) <= SLIGHT
            )
            joins = abs(turn(scape, cross, ahead(scape, following))) <= SLIGHT
            if main != link and corner and leads_on and joins and scape.arrives[cross]:
                return scape.far_end[main] == scape.far_end[cross] or ways_on(scape, following) == 1
    return False


@helper
def _crosses_median(scape: Streetscape, junction: int, following: int) -> bool:
    """Whether the road between them leads across from one carriageway of a street to the other."""
    link, same_link = ahead(scape, junction), behind(scape, following)
    for near in range(scape.first[junction], scape.first[junction + 1]):
        for far in onward(scape, following):
            if near == link or scape.leaves[near] == scape.arrives[near]:
                continue
            # Side by side, one arrives and the other leaves.
            opposed = scape.leaves[far] == scape.arrives[near] != scape.arrives[far]
            parallel = abs(angle_between(scape.aim[near], scape.aim[far])) <= SLIGHT
            across = SLIGHT <= abs(turn(scape, same_link, far)) <= 180 - SLIGHT
            if opposed and parallel and across and same_street(scape, near, far):
                return True
    return False


@helper
def _combine(scape: Streetscape, maneuvers: Maneuvers, start: int, following: int) -> None:
    came_by, taken = behind(scape, start), ahead(scape, following)
    kind, next_kind = maneuvers.type[start], maneuvers.type[following]
    modifier = modifier_of(turn(scape, came_by, taken))
    gap = scape.along[following] - scape.along[maneuvers.onto[start]]
    across = gap < _STAGGER or _crosses_median(scape, maneuvers.onto[start], following)
    if _turns_back(scape, came_by, taken):
        kind, modifier = CONTINUE, UTURN
    elif kind == FORK:
        modifier = maneuvers.modifier[start]
    elif kind == ON_RAMP or next_kind == ON_RAMP:
        kind = ON_RAMP
    elif kind == END_OF_ROAD or next_kind == END_OF_ROAD:
        kind = END_OF_ROAD
    elif across and (modifier == 0 or kind == next_kind == NOTHING):
        kind = NOTHING
    else:
        kind = CONTINUE if same_street(scape, came_by, taken) else TURN
        modifier = modifier or maneuvers.modifier[start]  # of a zigzag, the first turn is told
    maneuvers.type[start], maneuvers.modifier[start] = kind, modifier
    maneuvers.type[following], maneuvers.onto[start] = NOTHING, following


@helper
def _tell_names(scape: Streetscape, maneuvers: Maneuvers) -> None:
    """Also, the end of a road is worth that word only after a side road has been passed."""
    street, passed, junction = ahead(scape, 0), False, 1
    while junction < len(maneuvers.type) - 1:
        end, kind = maneuvers.onto[junction], maneuvers.type[junction]
        taken = ahead(scape, end)
        if kind == END_OF_ROAD and not passed:
            maneuvers.type[junction] = CONTINUE if same_street(scape, street, taken) else TURN
        renamed = kind == NOTHING and is_renamed(scape, street, taken)
        if renamed and _keeps_its_name(scape, maneuvers, end, street):
            maneuvers.type[junction] = NEW_NAME
        if maneuvers.type[junction] != NOTHING:
            street, passed = taken, False
        else:
            passed |= len(onward(scape, junction)) > 1
        junction = end + 1


@helper
def _keeps_its_name(scape: Streetscape, maneuvers: Maneuvers, junction: int, former: int) -> bool:
    """Whether the road ahead goes some way under its name, and not just back to the former one."""
    street, end = ahead(scape, junction), junction + 1
    while maneuvers.type[end] == NOTHING and not is_renamed(scape, street, ahead(scape, end)):
        end += 1
    if maneuvers.type[end] == NOTHING and same_street(scape, former, ahead(scape, end)):
        return False
    return bool(scape.along[end] - scape.along[junction] >= _NAMED_STRETCH)
