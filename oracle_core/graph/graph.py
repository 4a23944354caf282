"""The user's graph, with every arc as it was given."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any, Self

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.adapters import arcs_of_matrix, arcs_of_networkx
from oracle_core.graph.columns import id_column, index_column, number_column, two_columns
from oracle_core.graph.edges import Edges, Vertices, as_arcs
from oracle_core.graph.numbering import number_vertices, require_distinct
from oracle_core.graph.roads import Shapes, Streets
from oracle_core.graph.traffic_rules import ArcPaths, TrafficRules, TurnCosts, traffic_rules
from oracle_core.support.arrays import Array, Bools, Floats, Int32s

_MOST_ARCS = 1 << 30  # two darts per arc, numbered in 32 bits


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A directed graph. Vertex v is called `ids[v]`; arc a leads from `tail[a]` to `head[a]`."""

    ids: Array  # int64, uint64, or objects that are all `str`
    tail: Int32s
    head: Int32s
    weight: Array  # int64 or float64
    secondary: Array | None
    coordinates: Floats | None
    geographic: bool
    unit: str
    secondary_unit: str | None
    resolution: float | None
    secondary_resolution: float | None
    shapes: Shapes | None
    streets: Streets | None
    rules: TrafficRules
    notes: dict[str, int]
    edge_ids: Array | None = None  # of each arc; of the same types as `ids`, but they may repeat
    faces: Int32s | None = None  # rows of three vertices, from which to take the embedding

    @classmethod
    def from_arcs(
        cls,
        source: Any,
        target: Any,
        weight: Any,
        ids: Any = None,
        coordinates: Any = None,
        *,
        by_index: bool = False,
        secondary: Any = None,
        unit: str = "weight",
        secondary_unit: str | None = None,
        resolution: float | None = None,
        secondary_resolution: float | None = None,
        geographic: bool | None = None,
        shapes: Shapes | None = None,
        streets: Streets | None = None,
        forbidden_turns: Any = None,
        turn_costs: Any = None,
        forbidden_paths: Any = None,
        access_only: Any = None,
        notes: Mapping[str, int] | None = None,
        edge_ids: Any = None,
        faces: Any = None,
    ) -> Self:
        """Arc a leads from `source[a]` to `target[a]`. Columns may be lists or arrays of any kind.

        ids: every vertex, isolated ones too, in the order of the rows of `coordinates`.
        by_index: `source` and `target` hold row numbers of `ids`.
        secondary: a second, non-negative metric, which breaks ties and comes with each distance.
        resolution: a power of ten to round to. By default decimals are kept exact if they can be.
        geographic: coordinates are lon, lat. By default, if they could be and are not all whole.
        forbidden_turns: rows of (incoming arc, outgoing arc) that no path may take in a row.
        turn_costs: rows of (incoming arc, outgoing arc, weight), and perhaps the second metric.
        forbidden_paths: sequences of two or more arcs that no path may take in a row.
        access_only: for each arc, whether it may only begin or end a path, as a private road.
        notes: counts of what a reader dropped or did not understand, for the build report.
        edge_ids: an integer or a text for each arc, by which a path names its edges.
        faces: a mesh's triangles, as rows of three vertex numbers. They suggest the embedding.
        """
        points = None if coordinates is None else two_columns(coordinates, "coordinates")
        names, tail, head = _vertices(source, target, ids, by_index)
        if ids is None and points is not None:
            names, tail, head = _numbered_by_row(names, tail, head, len(points))
        _require_length("target", head, len(tail))
        graph = cls(
            ids=names,
            tail=tail,
            head=head,
            weight=number_column(weight, "weight"),
            secondary=None if secondary is None else number_column(secondary, "secondary"),
            coordinates=points,
            geographic=points is not None and _is_geographic(points, geographic),
            unit=unit,
            secondary_unit=None if secondary is None else secondary_unit or "secondary",
            resolution=_power_of_ten(resolution),
            secondary_resolution=_power_of_ten(secondary_resolution),
            shapes=shapes,
            streets=streets,
            rules=traffic_rules(
                tail, head, forbidden_turns, turn_costs, forbidden_paths, access_only
            ),
            notes={phrase: int(count) for phrase, count in (notes or {}).items() if count},
            edge_ids=None if edge_ids is None else id_column(edge_ids, "edge_ids"),
            faces=None if faces is None else _triangles(faces, len(names)),
        )
        _check_sizes(graph)
        _check_arcs(graph)
        return graph

    @staticmethod
    def from_scipy(
        matrix: Any, ids: Any = None, coordinates: Any = None, *, undirected: bool = False
    ) -> "Graph":
        """Each stored entry (i, j) of a sparse matrix is an arc, even a zero."""
        return Graph.from_arcs(**arcs_of_matrix(matrix, ids, coordinates, undirected))

    @staticmethod
    def from_networkx(
        graph: Any, weight: str | None = None, *, unweighted: bool = False
    ) -> "Graph":
        """Any networkx graph, OSMnx's included. `weight` names an attribute of its edges."""
        return Graph.from_arcs(**arcs_of_networkx(graph, weight, unweighted))

    @property
    def vertex_count(self) -> int:
        return len(self.ids)

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    @property
    def forbidden_turns(self) -> Int32s:
        return self.rules.forbidden_turns

    @property
    def turn_costs(self) -> TurnCosts:
        return self.rules.turn_costs

    @property
    def forbidden_paths(self) -> ArcPaths:
        return self.rules.forbidden_paths

    @property
    def access_only(self) -> Bools:
        return self.rules.access_only

    def __repr__(self) -> str:
        return f"<Graph of {self.vertex_count:,} vertices and {self.arc_count:,} arcs>"


def graph_of(vertices: Vertices, edges: Edges, **details: Any) -> Graph:
    """`details` go to `Graph.from_arcs`, unless the edges say otherwise."""
    return Graph.from_arcs(**details | as_arcs(vertices, edges))


def with_arcs_in_order(graph: Graph, order: Array) -> Graph:
    """The same graph, whose arc a is the old arc `order[a]`."""
    shapes, streets = graph.shapes, graph.streets
    if shapes is not None:
        shapes = replace(shapes, of_arc=shapes.of_arc[order])
    if streets is not None:
        streets = streets.of_arcs(order)
    return replace(
        graph,
        tail=graph.tail[order],
        head=graph.head[order],
        weight=graph.weight[order],
        secondary=None if graph.secondary is None else graph.secondary[order],
        edge_ids=None if graph.edge_ids is None else graph.edge_ids[order],
        shapes=shapes,
        streets=streets,
        rules=graph.rules.renumbered(order),
    )


def _vertices(source: Any, target: Any, ids: Any, by_index: bool) -> tuple[Array, Int32s, Int32s]:
    names = None if ids is None else id_column(ids, "ids").copy()
    if not by_index:
        return number_vertices(id_column(source, "source"), id_column(target, "target"), names)
    if names is None:
        raise OptionError("by_index needs ids")
    require_distinct(names)
    tail = index_column(source, "source", len(names))
    return names, tail, index_column(target, "target", len(names))


def _numbered_by_row(
    ids: Array, tail: Int32s, head: Int32s, rows: int
) -> tuple[Array, Int32s, Int32s]:
    """With more coordinates than the arcs have vertices, ids can only be row numbers."""
    if len(ids) < rows and ids.dtype == np.int64 and np.all((ids >= 0) & (ids < rows)):
        return np.arange(rows), ids[tail].astype(np.int32), ids[head].astype(np.int32)
    return ids, tail, head


def _triangles(faces: Any, vertex_count: int) -> Int32s:
    try:
        corners = np.reshape(faces, (len(faces), 3))
    except (ValueError, TypeError):
        raise InputError("faces must be rows of three vertex numbers") from None
    return index_column(corners.ravel(), "faces", vertex_count).reshape(-1, 3)


def _is_geographic(points: Floats, declared: bool | None) -> bool:
    outside = np.flatnonzero(np.abs(points) > (180, 90)) // 2
    if declared and len(outside):
        point = points[outside[0]].tolist()
        raise InputError(f"coordinates[{outside[0]}] is {point}, which is not a lon, lat")
    if declared is None:
        return len(outside) == 0 and not np.array_equal(points, np.rint(points))
    return bool(declared)


def _power_of_ten(resolution: float | None) -> float | None:
    if resolution is None:
        return None
    in_range = isinstance(resolution, Real | Decimal) and 1e-15 <= resolution <= 1
    if not in_range or not math.log10(resolution).is_integer():
        raise OptionError(f"a resolution is 1, 0.1, 0.01 and so on, not {resolution!r}")
    return float(resolution)


def _require_length(name: str, column: Array, arc_count: int) -> None:
    if len(column) != arc_count:
        raise InputError(f"source has {arc_count} values, but {name} has {len(column)}")


def _check_sizes(graph: Graph) -> None:
    per_arc = {"weight": graph.weight, "secondary": graph.secondary}
    per_arc["edge_ids"] = graph.edge_ids
    if graph.shapes is not None:
        per_arc["shapes"] = graph.shapes.of_arc
    if graph.streets is not None:
        per_arc["street names"] = graph.streets.name_of_arc
        per_arc["street flags"] = graph.streets.flags_of_arc
        per_arc["street details"] = graph.streets.details_of_arc
    for name, column in per_arc.items():
        if column is not None:
            _require_length(name, column, graph.arc_count)
    if graph.vertex_count == 0:
        raise InputError("the graph has no vertices")
    if max(graph.arc_count, graph.vertex_count) >= _MOST_ARCS:
        raise InputError("a graph must have fewer than 2^30 vertices and arcs")
    if graph.coordinates is not None and len(graph.coordinates) != graph.vertex_count:
        raise InputError(
            f"there are {graph.vertex_count} vertices but {len(graph.coordinates)} rows of "
            "coordinates; ids must list every vertex, in the order of those rows"
        )


def _check_arcs(graph: Graph) -> None:
    if graph.secondary is not None and np.any(graph.secondary < 0):
        raise InputError(f"secondary[{np.argmax(graph.secondary < 0)}] is negative")
    if graph.secondary is None and graph.turn_costs.secondary is not None:
        raise InputError("turn_costs has a second metric, but the arcs have none")
