"""The junctions that a leg's steps list, each with all its roads in the order of their bearings."""

from typing import NamedTuple

import numpy as np

from oracle_core.geo.guidance.junctions import AHEAD, BEHIND, Junctions, side_roads
from oracle_core.graph.roads import ArcFlag
from oracle_core.support.arrays import Bools, Bytes, Floats, Int64s
from oracle_core.support.jit import hot_kernel, inline

CLASSES = {
    "toll": ArcFlag.TOLL.value,
    "motorway": ArcFlag.MOTORWAY.value,
    "ferry": ArcFlag.FERRY.value,
    "restricted": ArcFlag.RESTRICTED.value,
    "tunnel": ArcFlag.TUNNEL.value,
}
CLASS_FLAGS = sum(CLASSES.values())


class Intersection(NamedTuple):
    location: tuple[float, float]
    bearings: list[int]  # of its roads, away from it, rising
    entry: list[bool]  # whether each road may be taken
    road_in: int | None  # positions in `bearings`; None at the start of a leg
    road_out: int | None  # None at its end
    classes: tuple[str, ...] = ()  # of the road out


class Intersections(NamedTuple):
    """Those of a whole leg, as columns. The roads of row i are `first_road[i:i + 2]`."""

    location: Floats
    flags: Bytes  # the classes of the road out, as in CLASSES
    first_road: Int64s
    road_in: Int64s  # counted from the row's first road, or -1
    road_out: Int64s
    bearing: Int64s  # of each road
    entry: Bools

    def row(self, row: int) -> Intersection:
        roads = slice(*self.first_road[row : row + 2])
        road_in, road_out = self.road_in.item(row), self.road_out.item(row)
        return Intersection(
            (self.location.item(row, 0), self.location.item(row, 1)),
            self.bearing[roads].tolist(),
            self.entry[roads].tolist(),
            road_in if road_in >= 0 else None,
            road_out if road_out >= 0 else None,
            tuple(name for name, flag in CLASSES.items() if self.flags[row] & flag),
        )


def intersections_at(
    junctions: Junctions, listed: Int64s, location: Floats, flags: Bytes
) -> Intersections:
    """For the `listed` junctions, which lie at `location` and have those `flags`."""
    most_roads = len(junctions.bearing)
    found = Intersections(
        location,
        flags,
        np.empty(len(listed) + 1, np.int64),
        np.empty(len(listed), np.int64),
        np.empty(len(listed), np.int64),
        np.empty(most_roads, np.int64),
        np.empty(most_roads, np.bool_),
    )
    _list_roads(junctions, listed, found)
    return found


@hot_kernel
def _list_roads(junctions: Junctions, listed: Int64s, found: Intersections) -> None:
    """Fill row r of `found` with the side roads of junction `listed[r]`, and the route's own."""
    found.first_road[0], last = 0, len(junctions.first) - 2
    for row, junction in enumerate(listed):
        found.first_road[row + 1] = found.first_road[row]
        behind = junctions.bearing[junctions.first[junction] + BEHIND]
        ahead = junctions.bearing[junctions.first[junction] + AHEAD]
        may_turn_back = junction == last or behind == ahead
        if junction > 0:
            _add_road(found, row, behind, may_turn_back)
        if junction < last:
            _add_road(found, row, ahead, True)
        for road in side_roads(junctions, junction):
            _add_road(found, row, junctions.bearing[road], junctions.entry[road])
        found.road_in[row] = _position(found, row, behind, may_turn_back) if junction > 0 else -1
        found.road_out[row] = _position(found, row, ahead, True) if junction < last else -1


@inline
def _position(found: Intersections, row: int, bearing: int, entry: bool) -> int:
    """How many of the row's roads sort before this one."""
    count = 0
    for road in range(found.first_road[row], found.first_road[row + 1]):
        count += 2 * found.bearing[road] + found.entry[road] < 2 * bearing + entry
    return count


@inline
def _add_road(found: Intersections, row: int, bearing: int, entry: bool) -> None:
    """Into the last row, which stays sorted, unless it holds the like already."""
    at, end = (
        found.first_road[row] + _position(found, row, bearing, entry),
        found.first_road[row + 1],
    )
    if at < end and found.bearing[at] == bearing and found.entry[at] == entry:
        return
    for road in range(end, at, -1):
        found.bearing[road], found.entry[road] = found.bearing[road - 1], found.entry[road - 1]
    found.bearing[at], found.entry[at] = bearing, entry
    found.first_road[row + 1] = end + 1
