"""The words for what a driver does at a junction. They are OSRM's."""

from typing import NamedTuple

import numpy as np

from oracle_core.support.arrays import Int64s
from oracle_core.support.jit import helper

TYPES = (
    *("", "depart", "arrive", "turn", "continue", "end of road", "fork", "new name"),
    *("on ramp", "off ramp", "merge", "notification"),
    *("roundabout", "rotary", "roundabout turn", "exit roundabout", "exit rotary"),
)
NOTHING, DEPART, ARRIVE, TURN, CONTINUE, END_OF_ROAD, FORK, NEW_NAME = range(8)
ON_RAMP, OFF_RAMP, MERGE, NOTIFICATION = range(8, 12)
ROUNDABOUT, ROTARY, ROUNDABOUT_TURN, EXIT_ROUNDABOUT, EXIT_ROTARY = range(12, 17)

# A modifier counts sectors to the right of straight on, so those to the left are negative.
MODIFIERS = (
    *("straight", "slight right", "right", "sharp right", "uturn"),
    *("uturn", "sharp left", "left", "slight left"),
)
UTURN = 4

# The widest deviation from straight on, in degrees, that each word covers.
STRAIGHT, SLIGHT, BEND, PLAIN, SHARP = 20, 40, 60, 120, 174


class Maneuvers(NamedTuple):
    """One for each junction."""

    type: Int64s  # positions in TYPES
    modifier: Int64s  # in MODIFIERS
    exit: Int64s  # of a roundabout, or 0
    onto: Int64s  # the junction where it ends: the road ahead there names the step


def no_maneuvers(count: int) -> Maneuvers:
    """But the departure and the arrival."""
    maneuvers = Maneuvers._make([*np.zeros((3, count), np.int64), np.arange(count)])
    maneuvers.type[0], maneuvers.type[-1] = DEPART, ARRIVE
    return maneuvers


@helper
def angle_between(heading: int, bearing: int) -> int:
    """In degrees to the right."""
    return (bearing - heading + 180) % 360 - 180


@helper
def modifier_of(turn: int) -> int:
    bend = abs(turn)
    sectors = (bend > STRAIGHT) + (bend > SLIGHT) + (bend > PLAIN) + (bend > SHARP)
    return sectors if turn > 0 else -sectors
