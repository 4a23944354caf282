"""What a driver sees of the roads at a leg's junctions, and how two roads compare."""

from typing import NamedTuple

import numpy as np

from oracle_core.geo.guidance.junctions import AHEAD, BEHIND, Junctions
from oracle_core.geo.guidance.maneuvers import angle_between
from oracle_core.geo.index.street_details import LOCAL, MINOR, TRUNK, Details
from oracle_core.support.arrays import Bools, Floats, Int32s, Int64s
from oracle_core.support.jit import helper


class Streetscape(NamedTuple):
    """The roads are those of `Junctions`, and the fields are its own or those of `Details`."""

    first: Int64s  # for each junction
    along: Floats  # metres from the start of the leg
    aim: Int64s  # for each road
    leaves: Bools
    arrives: Bools
    far_end: Int64s
    entry: Bools
    stem: Int32s  # of its name
    first_number: Int32s
    last_number: Int32s
    rank: Int32s
    mode: Int32s
    ring: Int32s


def streetscape_of(junctions: Junctions, along: Floats, stems: Int32s, of: Details) -> Streetscape:
    return Streetscape(
        first=junctions.first,
        along=along,
        aim=np.where(of.ring, junctions.bearing, junctions.aim),  # a ring bends all the time
        leaves=junctions.leaving >= 0,
        arrives=junctions.arriving >= 0,
        far_end=junctions.far_end,
        entry=junctions.entry,
        stem=stems,
        first_number=of.first_number,
        last_number=of.last_number,
        rank=of.rank,
        mode=of.mode,
        ring=of.ring,
    )


@helper
def behind(scape: Streetscape, junction: int) -> int:
    return int(scape.first[junction] + BEHIND)


@helper
def ahead(scape: Streetscape, junction: int) -> int:
    return int(scape.first[junction] + AHEAD)


@helper
def onward(scape: Streetscape, junction: int) -> range:
    """All its roads but the one behind."""
    return range(scape.first[junction] + AHEAD, scape.first[junction + 1])


@helper
def ways_on(scape: Streetscape, junction: int) -> int:
    count = 0
    for road in onward(scape, junction):
        count += scape.entry[road]
    return count


@helper
def turn(scape: Streetscape, came_by: int, road: int) -> int:
    """In degrees to the right."""
    return angle_between(scape.aim[came_by] + 180, scape.aim[road])


@helper
def is_signed(scape: Streetscape, road: int) -> bool:
    return bool(scape.stem[road] != 0 or scape.first_number[road] != 0)


@helper
def same_street(scape: Streetscape, road: int, other: int) -> bool:
    """By their names, or by their numbers if one has no name. Blank roads are not the same."""
    if scape.stem[road] and scape.stem[other]:
        return bool(scape.stem[road] == scape.stem[other])
    for number in (scape.first_number[road], scape.last_number[road]):
        if number and number in (scape.first_number[other], scape.last_number[other]):
            return True
    return False


@helper
def is_renamed(scape: Streetscape, road: int, other: int) -> bool:
    """Whether the other road has a name or a number to announce."""
    return is_signed(scape, other) and not same_street(scape, road, other)


@helper
def is_link(scape: Streetscape, road: int) -> bool:
    return bool(scape.rank[road] % 2 == 1)


@helper
def is_motorway(scape: Streetscape, road: int) -> bool:
    return scape.rank[road] <= TRUNK and not is_link(scape, road)


@helper
def is_ramp(scape: Streetscape, road: int) -> bool:
    return scape.rank[road] <= TRUNK + 1 and is_link(scape, road)


@helper
def is_lesser(scape: Streetscape, road: int, other: int) -> bool:
    """Whether it is plainly the smaller, as between main roads, local streets and minor ways."""
    rank, other_rank = scape.rank[road], scape.rank[other]
    return bool(other_rank < LOCAL <= rank or other_rank < MINOR <= rank)
