"""The seconds that each turn takes, and where a vehicle may turn round. Linear in the turns."""

from typing import NamedTuple

import numpy as np

from oracle_core.graph.roads import ArcFlag
from oracle_core.readers.osm.access_tags import Permission
from oracle_core.readers.osm.extract import Ways
from oracle_core.readers.osm.profile import TurnSettings
from oracle_core.readers.osm.road_graph import RoadGraph, TurnPairs
from oracle_core.readers.osm.sorted_ids import distinct, find_ids
from oracle_core.readers.osm.way_cutting import RoadArcs, Roads
from oracle_core.support.arrays import Array, Bools, Floats


class TimedTurns(NamedTuple):
    forbidden: TurnPairs
    timed: TurnPairs  # those that are allowed and not free
    seconds: Floats


class Headings(NamedTuple):
    """Each arc's direction at its two ends, in radians anticlockwise from east."""

    at_tail: Array
    at_head: Array


def time_turns(
    network: RoadGraph,
    banned: TurnPairs,
    headings: Headings,
    keeps_left: Bools,
    settings: TurnSettings,
) -> TimedTurns:
    """`keeps_left` is for each arc. The forbidden turns are the banned ones, and most U-turns."""
    arcs, (roads, two_way_roads) = network.arcs, network.road_counts()
    turns = network.turns_from(np.arange(len(arcs.head)))
    is_allowed = ~find_ids(distinct(banned.codes()), turns.codes())[1]
    is_u_turn = turns.outgoing == arcs.reverse[turns.incoming]

    has_room = (two_way_roads <= 1) | (network.access == Permission.CLOSED)
    has_room |= network.rule_column("is_turning_place", np.False_)
    has_room |= (roads > 2) & settings.u_turn_at_junctions
    may_turn_round = np.ones(len(arcs.head), bool)  # as one must, where nothing else is allowed
    may_turn_round[turns.incoming[is_allowed & ~is_u_turn]] = False
    may_turn_round |= has_room[arcs.head]
    is_allowed &= ~is_u_turn | may_turn_round[turns.incoming]
    forbidden = turns.where(~is_allowed)
    turns, is_u_turn = turns.where(is_allowed), is_u_turn[is_allowed]

    seconds = _by_angle(turns, headings, keeps_left, settings)
    seconds[(roads <= 2)[arcs.head][turns.incoming]] = 0  # a bend in the road is no turn
    seconds[is_u_turn] = settings.u_turn
    forward, backward = (
        network.rule_column(field, np.float64(0))[arcs.head]
        for field in ("forward_delay", "backward_delay")
    )
    seconds += np.where(arcs.backward, backward, forward)[turns.incoming]
    seconds = seconds.round(1)
    return TimedTurns(forbidden, turns.where(seconds > 0), seconds[seconds > 0])


def _by_angle(
    turns: TurnPairs, headings: Headings, keeps_left: Bools, settings: TurnSettings
) -> Floats:
    """The table runs from a reversal on the near side, through straight on, to one on the far."""
    leftward = _wrapped(headings.at_tail[turns.outgoing] - headings.at_head[turns.incoming])
    across = np.nan_to_num(np.where(keeps_left[turns.incoming], -leftward, leftward), copy=False)
    near, far = settings.near_side, settings.far_side
    angles = np.append(np.linspace(-np.pi, 0, len(near)), np.linspace(0, np.pi, len(far)))
    return np.asarray(np.interp(across, angles, [*near[::-1], *far]))


def headings_of(ways: Ways, roads: Roads, arcs: RoadArcs) -> Headings:
    """NaN at the end of an arc whose last two nodes lie in one place."""
    first = _heading(ways.points[roads.start], ways.points[roads.start + 1])[arcs.road]
    last = _heading(ways.points[roads.end - 1], ways.points[roads.end])[arcs.road]
    return Headings(
        np.where(arcs.backward, last + np.pi, first), np.where(arcs.backward, first + np.pi, last)
    )


def circles_clockwise(ways: Ways) -> bool:
    """Whether most of the map's roundabouts do, as they do where traffic keeps left."""
    circling = ways.passages.column(lambda way: way.forward.flags & ArcFlag.ROUNDABOUT.value, bool)
    links = ways.links() & np.repeat(circling, np.diff(ways.first))
    slots = np.flatnonzero(links[:-1] & links[1:])
    before, middle, after = (ways.points[slots + step] for step in range(3))
    return bool(np.nansum(_wrapped(_heading(middle, after) - _heading(before, middle))) < 0)


def _heading(start: Floats, end: Floats) -> Floats:
    east = ((end[:, 0] - start[:, 0] + 180) % 360 - 180) * np.cos(np.radians(start[:, 1]))
    north = end[:, 1] - start[:, 1]
    return np.where((east == 0) & (north == 0), np.nan, np.arctan2(north, east))


def _wrapped(radians: Floats) -> Floats:
    return (radians + np.pi) % (2 * np.pi) - np.pi
