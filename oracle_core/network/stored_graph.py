"""What the oracle file keeps of the graph, beside the engine's own tables."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from oracle_core.errors import DamagedFileError
from oracle_core.graph.coordinates import Coordinates
from oracle_core.graph.graph import Graph
from oracle_core.graph.units import Units
from oracle_core.network.arcs import Arcs
from oracle_core.network.stored_rules import StoredRules
from oracle_core.support.arrays import Array, Bools, Int32s, Int64s, frozen

_NO_ARCS = frozen(np.empty(0, np.int32))


class StoredGraph(NamedTuple):
    """Nodes are the vertices, then those added for turns, then the copies of crowded ones.

    An array that would be an identity or all zeros is empty.
    """

    arcs: Arcs
    units: Units
    coordinates: Coordinates | None
    rules: StoredRules
    target_node: Int32s  # of each vertex
    junction: Int32s  # of each node added for turns; see `Expansion`
    original: Int32s  # of each copy
    potential: Int64s  # of each node but the copies
    repeated_arc: Int32s  # of each of the last nodes added for turns
    closed_arcs: Int32s = _NO_ARCS  # by an update, in some segment or all; their weights are finite
    preferred_arc: Int32s = _NO_ARCS  # for each arc, the cheapest now between the same two nodes

    @property
    def vertex_count(self) -> int:
        return len(self.arcs.first) - 1

    @property
    def first_copy(self) -> int:
        return self.vertex_count + len(self.junction)

    @property
    def first_repeat(self) -> int:
        return self.first_copy - len(self.repeated_arc)

    @property
    def forbidden_turns(self) -> Int32s:
        return self.rules.forbidden_turns

    def is_closed(self) -> Bools:
        """For each arc."""
        closed = np.zeros(len(self.arcs.head), np.bool_)
        closed[self.closed_arcs] = True
        return closed

    def as_graph(self) -> Graph:
        """The arcs, closed ones too, and the rules, with vertices for ids and ticks for units."""
        arcs, count = self.arcs, self.vertex_count
        rules = self.rules.unpacked(len(arcs.head))
        return Graph.from_arcs(
            np.repeat(np.arange(count), np.diff(arcs.first)),
            arcs.head,
            arcs.weight,
            np.arange(count),
            by_index=True,
            secondary=arcs.secondary if self.units.has_secondary else None,
            **rules._asdict(),
        )

    def dump(self) -> tuple[dict[str, Any], dict[str, Array]]:
        settings: dict[str, Any] = {"metric": self.units._asdict(), "coordinates": None}
        arrays = self.arcs._asdict() | self.rules.sections
        arrays |= {name: getattr(self, name) for name in _NODE_ARRAYS}
        if self.coordinates is not None:
            arrays["coordinates"], scale, geographic = self.coordinates
            settings["coordinates"] = {"scale": scale, "geographic": geographic}
        return settings, arrays

    @classmethod
    def load(cls, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> Self:
        placed, arrays = settings["coordinates"], {**_NEW_IN_FORMAT_2, **arrays}
        return cls(
            Arcs(*(arrays[name] for name in Arcs._fields)),
            Units(**settings["metric"]),
            None if placed is None else Coordinates(arrays["coordinates"], **placed),
            StoredRules(arrays),
            *(arrays[name] for name in _NODE_ARRAYS),
        )

    def check_structure(self) -> None:
        arcs, vertices, nodes = self.arcs, self.vertex_count, self.first_copy
        count, has_turns = len(arcs.head), len(self.junction) > 0
        placed = self.coordinates
        holds = {
            "metric": self.units.secondary_bits in range(54) and self.units.digits in range(301),
            "first": _indexes(arcs.first, vertices + 1, count + 1)
            and (arcs.first[0], arcs.first[-1]) == (0, count)
            and np.all(arcs.first[1:] >= arcs.first[:-1]),
            "head": _indexes(arcs.head, count, vertices),
            "weight": arcs.weight.shape == (count,) and arcs.weight.dtype.kind == "i",
            "secondary": arcs.secondary.shape == (count * self.units.has_secondary,),
            "tail_node": _indexes(arcs.tail_node, count * has_turns, nodes),
            "head_node": _indexes(arcs.head_node, count * has_turns, nodes),
            "target_node": _indexes(self.target_node, vertices * has_turns, nodes),
            "junction": _indexes(np.maximum(self.junction, ~self.junction), None, vertices),
            "original": _indexes(self.original, None, nodes),
            "repeated_arc": _indexes(self.repeated_arc, None, count)
            and len(self.repeated_arc) <= len(self.junction),
            "closed_arcs": _indexes(self.closed_arcs, None, count),
            "preferred_arc": _indexes(
                self.preferred_arc, count * bool(self.preferred_arc.size), count
            ),
            "forbidden_turns or another rule": self.rules.is_sound(count),
            "potential": self.potential.shape in ((0,), (nodes,)),
            "coordinates": placed is None or placed.raw.shape == (vertices, 2),
        }
        for name, sound in holds.items():
            if not sound:
                raise DamagedFileError(f"graph.{name} does not fit the other sections")


_NODE_ARRAYS = StoredGraph._fields[4:]
_NEW_IN_FORMAT_2 = dict.fromkeys(("repeated_arc", "closed_arcs", "preferred_arc"), _NO_ARCS)


def _indexes(array: Array, length: int | None, limit: int) -> bool:
    """Whether it has that length, and holds only row numbers below the limit."""
    return (
        array.dtype == np.int32
        and array.shape == (len(array) if length is None else length,)
        and (len(array) == 0 or 0 <= array.min() <= array.max() < limit)
    )
