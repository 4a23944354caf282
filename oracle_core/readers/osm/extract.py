"""The part of a map that a profile can use, before it becomes a graph."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from oracle_core.readers.osm.node_tags import NodeRule
from oracle_core.readers.osm.patterns import Tags
from oracle_core.readers.osm.way_tags import Passage
from oracle_core.support.arrays import Array, Bools, Floats, Int64s

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Shared(Generic[_Value]):
    """A column whose rows share a few values: row r has `values[index[r]]`."""

    values: list[_Value]
    index: Array

    def column(self, read: Callable[[_Value], Any], dtype: Any) -> Array:
        """What `read` makes of each row's value."""
        return np.array([read(value) for value in self.values], dtype)[self.index]


class Ways(NamedTuple):
    """Way w passes the nodes in the slots `first[w]` to `first[w + 1] - 1`."""

    ids: Int64s
    passages: Shared[Passage]
    names: Shared[str]
    signs: Shared[Tags]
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


class RuledNodes(NamedTuple):
    """The nodes that stop or delay the vehicle, or let it turn round."""

    ids: Int64s
    rules: Shared[NodeRule]


class Restriction(NamedTuple):
    """The turns between these ways are forbidden, or else the only ones."""

    from_ways: list[int]
    via_node: int | None
    via_ways: list[int]  # if there is no via node
    to_ways: list[int]
    only: bool
    u_turn: bool


class Extract(NamedTuple):
    ways: Ways
    nodes: RuledNodes
    restrictions: list[Restriction]
