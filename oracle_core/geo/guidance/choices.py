"""What to say at one junction, taken alone.

Most junctions have a natural way on, which a driver takes if nothing is said: the street's own
continuation, or else the straightest road, provided that no other road rivals it. Only leaving it,
or a junction without one, is worth an instruction.
"""

from oracle_core.geo.guidance.maneuvers import (
    BEND,
    CONTINUE,
    END_OF_ROAD,
    FORK,
    MERGE,
    NOTHING,
    NOTIFICATION,
    OFF_RAMP,
    ON_RAMP,
    SHARP,
    SLIGHT,
    TURN,
    UTURN,
    angle_between,
    modifier_of,
)
from oracle_core.geo.guidance.streetscape import (
    Streetscape,
    ahead,
    behind,
    is_lesser,
    is_link,
    is_motorway,
    is_ramp,
    is_renamed,
    is_signed,
    onward,
    same_street,
    turn,
    ways_on,
)
from oracle_core.geo.index.street_details import MINOR
from oracle_core.support.jit import helper

NO_ROAD = -1

_OWN_STREET, _NO_LESSER, _ANY = range(3)  # where the natural way on is sought, in this order
_WIDEST_SPLIT = 100  # degrees between two carriageways that are seen as one road
_LEAST_CONTRAST = 12  # degrees by which a road must bend more than another, to be seen to
_LONG_ROAD = 60  # metres


@helper
def join_carriageways(scape: Streetscape, junction: int) -> None:
    """Where a street divides into two one-way halves, give both the aim of its middle."""
    roads = range(scape.first[junction], scape.first[junction + 1])
    for out in roads:
        for back in roads:
            halves = not (scape.arrives[out] or scape.leaves[back] or out == back)
            if not halves or scape.ring[out] or scape.ring[back]:
                continue
            apart = angle_between(scape.aim[out], scape.aim[back])
            alike = same_street(scape, out, back) and scape.rank[out] == scape.rank[back]
            if (
                alike
                and abs(apart) <= _WIDEST_SPLIT
                and not _has_road_within(scape, roads, out, apart)
            ):
                scape.aim[out] = scape.aim[back] = (scape.aim[out] + apart // 2) % 360


@helper
def _has_road_within(scape: Streetscape, roads: range, road: int, angle: int) -> bool:
    for other in roads:
        apart = angle_between(scape.aim[road], scape.aim[other])
        if 0 < apart < angle or angle < apart < 0:
            return True
    return False


@helper
def instruction_at(scape: Streetscape, junction: int) -> tuple[int, int]:
    """Its type and its modifier. A change of name alone is left for later."""
    came_by, taken = behind(scape, junction), ahead(scape, junction)
    angle = turn(scape, came_by, taken)
    same_mode = scape.mode[came_by] == scape.mode[taken]
    if abs(angle) > SHARP:
        return TURN if is_renamed(scape, came_by, taken) else CONTINUE, UTURN
    natural = natural_way_on(scape, junction)
    fork_side = _side_of_fork(scape, junction, natural)
    if abs(fork_side) <= 1:
        return FORK, fork_side
    if natural == taken and not same_mode:
        return NOTIFICATION, modifier_of(angle)
    if is_ramp(scape, taken) and not is_ramp(scape, came_by):
        kind = OFF_RAMP if is_motorway(scape, came_by) else ON_RAMP
        return kind, _modifier_among_roads(scape, junction, natural)
    if natural == taken:
        return _following(scape, junction)
    if natural == NO_ROAD and _is_tee(scape, junction):
        return END_OF_ROAD, 2 if angle > 0 else -2
    kind = CONTINUE if same_street(scape, came_by, taken) else TURN
    return kind, _modifier_among_roads(scape, junction, natural)


@helper
def natural_way_on(scape: Streetscape, junction: int) -> int:
    came_by, roads = behind(scape, junction), onward(scape, junction)
    if len(roads) == 1:
        return ahead(scape, junction)
    for among in (_OWN_STREET, _NO_LESSER, _ANY):
        best, least = NO_ROAD, 360
        for road in roads:
            bend = abs(turn(scape, came_by, road))
            if scape.entry[road] and bend < least and _is_among(scape, came_by, road, among):
                best, least = road, bend
        if best != NO_ROAD and (among != _ANY or least <= BEND):
            rivals = 0
            for road in roads:
                rivals += road != best and _rivals(scape, came_by, best, road)
            if not rivals:
                return best
    return NO_ROAD


@helper
def _is_among(scape: Streetscape, came_by: int, road: int, among: int) -> bool:
    if among == _ANY:
        return bool(scape.rank[road] < MINOR)
    branches_off = is_link(scape, road) and not is_link(scape, came_by)
    if is_lesser(scape, road, came_by) or branches_off:
        return False
    return among == _NO_LESSER or same_street(scape, came_by, road)


@helper
def _rivals(scape: Streetscape, came_by: int, road: int, other: int) -> bool:
    """Whether a driver who is told nothing might take the other road, or stop to wonder."""
    bend, other_bend = abs(turn(scape, came_by, road)), abs(turn(scape, came_by, other))
    if scape.aim[other] == scape.aim[road] and not scape.entry[other]:
        return False  # its other carriageway
    if bend > BEND:
        return other_bend <= 2 * bend and other_bend <= SHARP
    if not scape.entry[other] and bend < SLIGHT:
        return False
    stays, other_stays = same_street(scape, came_by, road), same_street(scape, came_by, other)
    if other_bend > max(2 * bend, bend + _LEAST_CONTRAST):
        return other_stays and not stays and other_bend <= BEND
    if is_link(scape, other) and not (is_link(scape, road) or is_link(scape, came_by)):
        return False
    if scape.rank[road] > scape.rank[came_by] or (other_stays and not stays):
        return True
    if is_lesser(scape, other, came_by):
        return other_stays
    return not (stays and scape.rank[other] > scape.rank[road] and other_bend >= bend)


@helper
def _following(scape: Streetscape, junction: int) -> tuple[int, int]:
    """The natural way on needs no word, unless it joins a street that runs through."""
    came_by, taken = behind(scape, junction), ahead(scape, junction)
    angle = turn(scape, came_by, taken)
    for road in onward(scape, junction):
        in_line = road != taken and abs(turn(scape, road, taken)) < SLIGHT
        if not in_line or not scape.arrives[road] or scape.rank[road] != scape.rank[taken]:
            continue
        if is_motorway(scape, taken) and is_ramp(scape, came_by):
            # The traffic to merge with comes from behind, on the side that the car moves to.
            return MERGE, 1 if turn(scape, came_by, road) > 0 else -1
        joins = same_street(scape, road, taken) and is_renamed(scape, came_by, taken)
        if joins and is_signed(scape, came_by) and not is_ramp(scape, taken):
            is_long = scape.along[junction + 1] - scape.along[junction] > _LONG_ROAD
            return TURN, 0 if is_long and abs(angle) < SLIGHT else modifier_of(angle)
    return NOTHING, modifier_of(angle)


@helper
def _side_of_fork(scape: Streetscape, junction: int, natural: int) -> int:
    """-1, 0 or 1 if the road ahead is one of two or three alike that all lead on; otherwise 2."""
    came_by, taken = behind(scape, junction), ahead(scape, junction)
    angle, to_left, to_right, straightest = turn(scape, came_by, taken), 0, 0, 180
    for road in onward(scape, junction):
        other = turn(scape, came_by, road)
        if abs(other) > BEND or not scape.entry[road]:
            continue
        straightest = min(straightest, abs(other))
        if road == taken or (abs(other) > SLIGHT and abs(other - angle) > SLIGHT):
            continue
        alike = is_link(scape, road) == is_link(scape, taken)
        if not alike or abs(scape.rank[road] - scape.rank[taken]) > 1:
            return 2
        to_left, to_right = to_left + (other < angle), to_right + (other >= angle)
    # Links and motorways have no side roads, so whatever splits from them is a branch.
    splits = is_link(scape, came_by) and is_link(scape, taken) and len(onward(scape, junction)) == 2
    splits |= is_motorway(scape, came_by) and is_motorway(scape, taken)
    undecided = natural == NO_ROAD and not is_lesser(scape, taken, came_by)
    is_fork = 1 <= to_left + to_right <= 2 and straightest <= SLIGHT and abs(angle) <= BEND
    return min(to_left, 1) - min(to_right, 1) if is_fork and (splits or undecided) else 2


@helper
def _is_tee(scape: Streetscape, junction: int) -> bool:
    came_by, taken = behind(scape, junction), ahead(scape, junction)
    if len(onward(scape, junction)) != 2:
        return False
    angle, other = turn(scape, came_by, taken), turn(scape, came_by, taken + 1)
    return angle * other < 0 and max(abs(abs(angle) - 90), abs(abs(other) - 90)) < SLIGHT


@helper
def _modifier_among_roads(scape: Streetscape, junction: int, natural: int) -> int:
    """The word for the angle, or the next one if another road has a better claim to it."""
    came_by, taken = behind(scape, junction), ahead(scape, junction)
    angle = turn(scape, came_by, taken)
    modifier = modifier_of(angle)
    if natural not in (NO_ROAD, taken):
        main = turn(scape, came_by, natural)
        is_exit = is_motorway(scape, came_by) and is_ramp(scape, taken) and abs(angle) <= SLIGHT
        if is_exit or modifier == modifier_of(main) == 0:
            return 1 if angle > main else -1
    if ways_on(scape, junction) < 3 or abs(modifier) < 2:
        return modifier
    side = 1 if angle > 0 else -1
    for road in onward(scape, junction):
        other = turn(scape, came_by, road)
        if road == taken or not scape.entry[road] or modifier_of(other) != modifier:
            continue
        if abs(modifier) == 3:
            return 2 * side if abs(angle) < abs(other) else modifier
        if abs(abs(angle) - 90) > abs(abs(other) - 90):
            return side if abs(angle) < abs(other) else 3 * side
    return modifier
