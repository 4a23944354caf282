"""A leg's manoeuvres on a map without road classes, as every file of format 1 is.

Each junction is judged alone, by its angles and its names.
"""

from typing import NamedTuple

from oracle_core.geo.guidance.arc_chains import DURATION, LENGTH
from oracle_core.geo.guidance.junctions import Junctions, after, before, side_roads
from oracle_core.geo.guidance.maneuvers import (
    BEND,
    CONTINUE,
    END_OF_ROAD,
    EXIT_ROUNDABOUT,
    FORK,
    MERGE,
    NEW_NAME,
    NOTHING,
    NOTIFICATION,
    OFF_RAMP,
    ON_RAMP,
    ROUNDABOUT,
    SHARP,
    SLIGHT,
    STRAIGHT,
    TURN,
    Maneuvers,
    angle_between,
    modifier_of,
)
from oracle_core.graph.roads import ArcFlag
from oracle_core.support.arrays import Bytes, Floats, Int32s
from oracle_core.support.jit import helper, hot_kernel

_NO_CHOICE = 360

_FERRY, _ROUND, _RAMP = ArcFlag.FERRY.value, ArcFlag.ROUNDABOUT.value, ArcFlag.RAMP.value


class ChainStreets(NamedTuple):
    """Street j leads from junction j to the next."""

    name: Int32s  # 0 for none
    flags: Bytes
    measures: Floats  # as in an ArcChain


class _Choice(NamedTuple):
    """Angles are in degrees to the right of straight on."""

    turn: int
    side_count: int
    side_road: int  # the angle of the first of them
    rival: int  # of the straightest one that may be entered, or _NO_CHOICE


@hot_kernel
def instruct_unclassed(junctions: Junctions, streets: ChainStreets, maneuvers: Maneuvers) -> None:
    """Fill `maneuvers`, which holds only the departure and the arrival."""
    exits = previous = 0
    for junction in range(1, len(maneuvers.type) - 1):
        choice = _choice_at(junctions, junction)
        kind, modifier = _maneuver(choice, streets, junction)
        if streets.flags[junction - 1] & _ROUND:
            exits += not streets.flags[junction] & _ROUND or choice.rival != _NO_CHOICE
        maneuvers.type[junction], maneuvers.modifier[junction] = kind, modifier
        if kind == EXIT_ROUNDABOUT:
            if maneuvers.type[previous] == ROUNDABOUT:
                maneuvers.exit[previous], maneuvers.onto[previous] = exits, junction
            maneuvers.exit[junction], exits = exits, 0
        previous = previous if kind == NOTHING else junction


@helper
def _choice_at(junctions: Junctions, junction: int) -> _Choice:
    heading, roads = before(junctions, junction), side_roads(junctions, junction)
    side_road, rival = 0, _NO_CHOICE
    for road in roads:
        angle = angle_between(heading, junctions.bearing[road])
        if road == roads.start:
            side_road = angle
        if junctions.entry[road] and abs(angle) < abs(rival):
            rival = angle
    return _Choice(angle_between(heading, after(junctions, junction)), len(roads), side_road, rival)


@helper
def _maneuver(choice: _Choice, streets: ChainStreets, junction: int) -> tuple[int, int]:
    """Its type and its modifier."""
    turn, side_count, side_road, rival = choice
    modifier, bend = modifier_of(turn), abs(turn)
    old, new = streets.flags[junction - 1], streets.flags[junction]
    named = streets.name[junction] != 0
    same_name = streets.name[junction] == streets.name[junction - 1]
    renaming = NEW_NAME if named and not same_name else NOTHING
    is_tee = side_count == 1 and turn * side_road < 0 and min(bend, abs(side_road)) > BEND
    turning = END_OF_ROAD if is_tee else TURN

    if (old ^ new) & _FERRY:
        return NOTIFICATION, modifier
    if old & new & _ROUND:
        return NOTHING, modifier
    if (old | new) & _ROUND:
        return ROUNDABOUT if new & _ROUND else EXIT_ROUNDABOUT, modifier
    if bend > SHARP:
        return CONTINUE if same_name else TURN, modifier
    if rival == _NO_CHOICE:
        if side_count and old & ~new & _RAMP and bend <= BEND:
            # The traffic to merge with comes from behind, on the side that the car moves to.
            return MERGE, 1 if side_road > 0 else -1
        # A bend is no instruction, but a turn onto a one-way street is.
        is_turn = side_count > 0 and bend > BEND and not (same_name and named)
        return turning if is_turn else renaming, modifier

    both_lead_on = max(bend, abs(rival)) <= SLIGHT
    side = 1 if turn > rival else -1
    if new & ~old & _RAMP:
        kind = OFF_RAMP if _leads_to_slower(streets, junction) else ON_RAMP
        return kind, side if both_lead_on else modifier
    straightest, same_street = bend < abs(rival), same_name and named and not new & _RAMP
    if straightest and same_street and bend <= BEND:
        return NOTHING, modifier
    if both_lead_on and abs(bend - abs(rival)) <= STRAIGHT:
        return FORK, side
    if straightest and bend <= SLIGHT:
        return renaming, modifier
    return CONTINUE if same_street else turning, modifier


@helper
def _leads_to_slower(streets: ChainStreets, ramp: int) -> bool:
    """Speeds tell an off ramp from an on ramp."""
    beyond = ramp
    while streets.flags[beyond] & _RAMP and beyond < len(streets.flags) - 1:
        beyond += 1
    return _speed(streets, beyond) < _speed(streets, ramp - 1)


@helper
def _speed(streets: ChainStreets, street: int) -> float:
    duration, distance = streets.measures[DURATION, street], streets.measures[LENGTH, street]
    return float(distance / duration) if duration > 0 else 0.0
