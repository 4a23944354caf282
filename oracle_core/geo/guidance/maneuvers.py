"""What to tell a driver at each junction, if anything."""

from typing import NamedTuple

import numpy as np

from oracle_core.geo.guidance.arc_chains import DURATION, LENGTH
from oracle_core.geo.guidance.junctions import Junctions
from oracle_core.graph.roads import ArcFlag
from oracle_core.support.arrays import Bytes, Floats, Int32s, Int64s
from oracle_core.support.jit import helper, hot_kernel

TYPES = (
    *("", "depart", "arrive", "turn", "continue", "end of road", "fork", "new name"),
    *("on ramp", "off ramp", "merge", "roundabout", "exit roundabout", "notification"),
)
NOTHING, _DEPART, _ARRIVE, _TURN, _CONTINUE, _END_OF_ROAD, _FORK, _NEW_NAME = range(8)
_ON_RAMP, _OFF_RAMP, _MERGE, ENTER_ROUNDABOUT, EXIT_ROUNDABOUT, _NOTIFICATION = range(8, 14)

# A modifier counts sectors to the right of straight on, so those to the left are negative.
MODIFIERS = (
    *("straight", "slight right", "right", "sharp right", "uturn"),
    *("uturn", "sharp left", "left", "slight left"),
)

# The widest deviation from straight on, in degrees, that each word covers.
_STRAIGHT, _SLIGHT, _BEND, _PLAIN, _SHARP = 20, 40, 60, 120, 174
_NO_CHOICE = 360

_FERRY, _ROUNDABOUT, _RAMP = ArcFlag.FERRY.value, ArcFlag.ROUNDABOUT.value, ArcFlag.RAMP.value


class ChainStreets(NamedTuple):
    """Street j leads from junction j to the next."""

    name: Int32s  # 0 for none
    flags: Bytes
    measures: Floats  # as in an ArcChain


class Maneuvers(NamedTuple):
    """One for each junction."""

    type: Int64s  # positions in TYPES
    modifier: Int64s  # in MODIFIERS
    exit: Int64s  # the exits of a roundabout so far


class _Choice(NamedTuple):
    """Angles are in degrees to the right of straight on."""

    turn: int
    side_roads: int
    side_road: int  # the angle of the first of them
    rival: int  # of the straightest one that may be entered, or _NO_CHOICE


def maneuvers_at(junctions: Junctions, streets: ChainStreets) -> Maneuvers:
    maneuvers = Maneuvers(*np.zeros((3, len(junctions.before)), np.int64))
    _decide(junctions, streets, maneuvers)
    return maneuvers


@hot_kernel
def _decide(junctions: Junctions, streets: ChainStreets, maneuvers: Maneuvers) -> None:
    """Fill `maneuvers`, which holds zeros, junction by junction."""
    last, exits = len(junctions.before) - 1, 0
    maneuvers.type[0], maneuvers.type[last] = _DEPART, _ARRIVE
    for junction in range(1, last):
        choice = _choice_at(junctions, junction)
        kind, modifier = _maneuver(choice, streets, junction)
        if streets.flags[junction - 1] & _ROUNDABOUT:
            exits += not streets.flags[junction] & _ROUNDABOUT or choice.rival != _NO_CHOICE
        maneuvers.type[junction], maneuvers.modifier[junction] = kind, modifier
        maneuvers.exit[junction] = exits
        if kind == EXIT_ROUNDABOUT:
            exits = 0


@helper
def _choice_at(junctions: Junctions, junction: int) -> _Choice:
    before = junctions.before[junction]
    begin, end = junctions.first[junction], junctions.first[junction + 1]
    side_road, rival = 0, _NO_CHOICE
    for road in range(begin, end):
        angle = _angle(before, junctions.bearing[road])
        if road == begin:
            side_road = angle
        if junctions.entry[road] and abs(angle) < abs(rival):
            rival = angle
    return _Choice(_angle(before, junctions.after[junction]), end - begin, side_road, rival)


@helper
def _maneuver(choice: _Choice, streets: ChainStreets, junction: int) -> tuple[int, int]:
    """Its type and its modifier."""
    turn, side_roads, side_road, rival = choice
    modifier, bend = _modifier(turn), abs(turn)
    old, new = streets.flags[junction - 1], streets.flags[junction]
    named = streets.name[junction] != 0
    same_name = streets.name[junction] == streets.name[junction - 1]
    renaming = _NEW_NAME if named and not same_name else NOTHING
    is_tee = side_roads == 1 and turn * side_road < 0 and min(bend, abs(side_road)) > _BEND
    turning = _END_OF_ROAD if is_tee else _TURN

    if (old ^ new) & _FERRY:
        return _NOTIFICATION, modifier
    if old & new & _ROUNDABOUT:
        return NOTHING, modifier
    if (old | new) & _ROUNDABOUT:
        return ENTER_ROUNDABOUT if new & _ROUNDABOUT else EXIT_ROUNDABOUT, modifier
    if bend > _SHARP:
        return _CONTINUE if same_name else _TURN, modifier
    if rival == _NO_CHOICE:
        if side_roads and old & ~new & _RAMP and bend <= _BEND:
            # The traffic to merge with comes from behind, on the side that the car moves to.
            return _MERGE, 1 if side_road > 0 else -1
        # A bend is no instruction, but a turn onto a one-way street is.
        is_turn = side_roads > 0 and bend > _BEND and not (same_name and named)
        return turning if is_turn else renaming, modifier

    both_lead_on = max(bend, abs(rival)) <= _SLIGHT
    side = 1 if turn > rival else -1
    if new & ~old & _RAMP:
        kind = _OFF_RAMP if _leads_to_slower(streets, junction) else _ON_RAMP
        return kind, side if both_lead_on else modifier
    straightest, same_street = bend < abs(rival), same_name and named and not new & _RAMP
    if straightest and same_street and bend <= _BEND:
        return NOTHING, modifier
    if both_lead_on and abs(bend - abs(rival)) <= _STRAIGHT:
        return _FORK, side
    if straightest and bend <= _SLIGHT:
        return renaming, modifier
    return _CONTINUE if same_street else turning, modifier


@helper
def _leads_to_slower(streets: ChainStreets, ramp: int) -> bool:
    """The oracle keeps no classes of road, so speeds tell an off ramp from an on ramp."""
    beyond = ramp
    while streets.flags[beyond] & _RAMP and beyond < len(streets.flags) - 1:
        beyond += 1
    return _speed(streets, beyond) < _speed(streets, ramp - 1)


@helper
def _speed(streets: ChainStreets, street: int) -> float:
    duration, distance = streets.measures[DURATION, street], streets.measures[LENGTH, street]
    return float(distance / duration) if duration > 0 else 0.0


@helper
def _angle(before: int, bearing: int) -> int:
    return (bearing - before + 180) % 360 - 180


@helper
def _modifier(turn: int) -> int:
    bend = abs(turn)
    sectors = (bend > _STRAIGHT) + (bend > _SLIGHT) + (bend > _PLAIN) + (bend > _SHARP)
    return sectors if turn > 0 else -sectors
