"""What a map knows of its arcs beyond their weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntFlag
from typing import NamedTuple

from oracle_core.support.arrays import Array, Bytes, Floats, Int32s, Int64s


class ArcFlag(IntFlag):
    FERRY = 1
    ROUNDABOUT = 2
    RAMP = 4
    TOLL = 8
    MOTORWAY = 16
    TUNNEL = 32
    RESTRICTED = 64  # private, or for access only
    CIRCULAR = 128  # beside ROUNDABOUT: a ring whose traffic has no right of way


@dataclass(frozen=True)
class Shapes:
    """The points between the ends of each arc. Both directions of a road share one shape."""

    first: Int64s  # shape s is points[first[s]:first[s + 1]]
    points: Floats  # (count, 2)
    of_arc: Int32s  # s to follow shape s, ~s to follow it backward
    point_ids: Int64s | None = None  # the input's id of each point, if it has one


class StreetDetails(NamedTuple):
    """What directions say of a road in one direction, beside its name. Texts are shown as given."""

    ref: str = ""  # road numbers: "I 80; CO 93"
    destinations: str = ""  # as signposted: "A1, A2: Berlin, Hamburg"
    exits: str = ""  # the numbers or names of a motorway's exit: "10; 12"
    pronunciation: str = ""  # of the name
    mode: str = ""  # if it is neither the map's own nor a ferry: "pushing bike", "train"
    highway: str = ""  # OpenStreetMap's word for its class: "primary", "motorway_link"
    lanes: int = 0  # in this direction; 0 if unknown
    left_hand: bool = False  # whether traffic keeps left


@dataclass(frozen=True)
class Streets:
    names: list[str]  # names[0] is ""
    name_of_arc: Int32s
    flags_of_arc: Bytes  # ArcFlag
    mode: str = "driving"  # or "cycling" or "walking"
    details: Sequence[StreetDetails] = ()  # many arcs share one
    details_of_arc: Int32s | None = None
    classes: int = 0  # the ArcFlags that the input would have shown, even if no arc has them

    def of_arcs(self, arcs: Array) -> "Streets":
        """For a graph whose arc a is this one's `arcs[a]`."""
        details = None if self.details_of_arc is None else self.details_of_arc[arcs]
        names, flags = self.name_of_arc[arcs], self.flags_of_arc[arcs]
        return replace(self, name_of_arc=names, flags_of_arc=flags, details_of_arc=details)
