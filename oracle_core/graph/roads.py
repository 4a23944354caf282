"""What a map knows of its arcs beyond their weights."""

from dataclasses import dataclass
from enum import IntFlag

from oracle_core.support.arrays import Bytes, Floats, Int32s, Int64s


class ArcFlag(IntFlag):
    FERRY = 1
    ROUNDABOUT = 2
    RAMP = 4


@dataclass(frozen=True)
class Shapes:
    """The points between the ends of each arc. Both directions of a road share one shape."""

    first: Int64s  # shape s is points[first[s]:first[s + 1]]
    points: Floats  # (count, 2)
    of_arc: Int32s  # s to follow shape s, ~s to follow it backward
    point_ids: Int64s | None = None  # the input's id of each point, if it has one


@dataclass(frozen=True)
class Streets:
    names: list[str]  # names[0] is ""
    name_of_arc: Int32s
    flags_of_arc: Bytes  # ArcFlag
    mode: str = "driving"  # or "cycling" or "walking"
