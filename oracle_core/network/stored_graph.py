"""What the oracle file keeps of the graph, beside the engine's own tables."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from oracle_core.errors import DamagedFileError
from oracle_core.graph.columns import narrowed
from oracle_core.graph.coordinates import Coordinates, encode_points
from oracle_core.graph.graph import Graph, with_arcs_in_order
from oracle_core.graph.units import Units
from oracle_core.network.arcs import Arcs
from oracle_core.network.links import first_of_each, pair_keys
from oracle_core.pipeline.prepare import Prepared
from oracle_core.support.arrays import Array, Int32s, Int64s, frozen


class StoredGraph(NamedTuple):
    """Nodes are the vertices, then those added for turns, then the copies of crowded ones.

    An array that would be an identity or all zeros is empty.
    """

    arcs: Arcs
    units: Units
    coordinates: Coordinates | None
    forbidden_turns: Int32s
    target_node: Int32s  # of each vertex
    junction: Int32s  # of each node added for turns; see `Expansion`
    original: Int32s  # of each copy
    potential: Int64s  # of each node but the copies

    @property
    def vertex_count(self) -> int:
        return len(self.arcs.first) - 1

    @property
    def first_copy(self) -> int:
        return self.vertex_count + len(self.junction)

    def dump(self) -> tuple[dict[str, Any], dict[str, Array]]:
        settings: dict[str, Any] = {"metric": self.units._asdict(), "coordinates": None}
        arrays = self.arcs._asdict() | {name: getattr(self, name) for name in _NODE_ARRAYS}
        if self.coordinates is not None:
            arrays["coordinates"], scale, geographic = self.coordinates
            settings["coordinates"] = {"scale": scale, "geographic": geographic}
        return settings, arrays

    @classmethod
    def load(cls, settings: Mapping[str, Any], arrays: Mapping[str, Array]) -> Self:
        placed = settings["coordinates"]
        return cls(
            Arcs(*(arrays[name] for name in Arcs._fields)),
            Units(**settings["metric"]),
            None if placed is None else Coordinates(arrays["coordinates"], **placed),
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
            "forbidden_turns": self.forbidden_turns.shape[1:] == (2,)
            and _indexes(self.forbidden_turns.ravel(), None, count),
            "potential": self.potential.shape in ((0,), (nodes,)),
            "coordinates": placed is None or placed.raw.shape == (vertices, 2),
        }
        for name, sound in holds.items():
            if not sound:
                raise DamagedFileError(f"graph.{name} does not fit the other sections")


_NODE_ARRAYS = StoredGraph._fields[3:]


def store_graph(graph: Graph, prepared: Prepared, origin: Int32s) -> tuple[StoredGraph, Graph]:
    """Also the graph with its arcs in their stored order. `origin` is that of the degree split."""
    expansion = prepared.expansion
    order = _arc_order(graph, prepared)
    graph = with_arcs_in_order(graph, order)
    with_turns = order[: len(order) if len(expansion.junction) else 0]
    columns = (
        first_of_each(graph.tail, graph.vertex_count),
        graph.head,
        narrowed(prepared.weight[order]),
        narrowed(prepared.secondary[order[: len(prepared.secondary)]]),
        expansion.tail[with_turns],
        expansion.head[with_turns],
    )
    points = graph.coordinates
    stored = StoredGraph(
        Arcs(*map(frozen, columns)),
        prepared.units,
        None if points is None else Coordinates(*encode_points(points), graph.geographic),
        graph.forbidden_turns,
        expansion.target_node,
        expansion.junction,
        origin[expansion.node_count :],
        prepared.potential,
    )
    return stored, graph


def _arc_order(graph: Graph, prepared: Prepared) -> Array:
    keys = pair_keys(graph.tail, graph.head)
    order = np.argsort(keys, kind="stable")
    repeated = np.diff(keys[order]) == 0
    places = np.flatnonzero(np.append(repeated, False) | np.insert(repeated, 0, False))
    parallel = order[places]
    costs = [ticks[parallel] for ticks in (prepared.secondary, prepared.weight) if len(ticks)]
    order[places] = parallel[np.lexsort([*costs, keys[parallel]])]
    return order


def _indexes(array: Array, length: int | None, limit: int) -> bool:
    """Whether it has that length, and holds only row numbers below the limit."""
    return (
        array.dtype == np.int32
        and array.shape == (len(array) if length is None else length,)
        and (len(array) == 0 or 0 <= array.min() <= array.max() < limit)
    )
