"""The part of a map that a profile can use, before it becomes a graph."""

from typing import NamedTuple

import numpy as np

from oracle_core.readers.osm.rules import Passage
from oracle_core.support.arrays import Bools, Floats, Int64s


class Ways(NamedTuple):
    """Way w passes the nodes in the slots `first[w]` to `first[w + 1] - 1`."""

    ids: Int64s
    names: list[str]
    passages: list[Passage]
    first: Int64s
    node_ids: Int64s  # by slot
    points: Floats  # lon, lat by slot; NaN for a node that the file lacks

    def way_of_slot(self) -> Int64s:
        return np.repeat(np.arange(len(self.ids)), np.diff(self.first))

    def links(self) -> Bools:
        """Whether a stretch of road leads from each slot to the next."""
        present = ~np.isnan(self.points[:, 0])
        linked = present & np.roll(present, -1)
        linked[self.first[self.first > 0] - 1] = False
        return linked

    def absent_share(self) -> float:
        return float(np.isnan(self.points[:, 0]).sum()) / max(len(self.points), 1)

    def has_road(self) -> bool:
        return bool(self.links().any())


class Restriction(NamedTuple):
    """At the node `via`, the turns between these ways are forbidden, or else the only ones."""

    from_ways: list[int]
    via: int
    to_ways: list[int]
    only: bool
    u_turn: bool


class Extract(NamedTuple):
    ways: Ways
    barriers: list[int]  # the nodes that stop the vehicle
    restrictions: list[Restriction]
