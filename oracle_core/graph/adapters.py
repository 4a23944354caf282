"""Other libraries' graphs as arguments of `Graph.from_arcs`, without importing those libraries."""

import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.attributes import choose_weight, listed, unit_of
from oracle_core.graph.columns import id_column, number_column, two_columns
from oracle_core.graph.edges import BOTH, FORWARD, Edges, Vertices, as_arcs, state_direction
from oracle_core.graph.notes import state
from oracle_core.graph.polylines import polylines_of
from oracle_core.graph.reference_systems import is_lon_lat
from oracle_core.graph.well_known import Points, parse_linestring
from oracle_core.support.arrays import Array, Floats

_Edge = tuple[Any, Any, dict[Any, Any]]


def arcs_of_matrix(matrix: Any, ids: Any, coordinates: Any, undirected: bool) -> dict[str, Any]:
    """Each stored entry (i, j) is an arc, even a zero. Repeated entries add up, as in scipy."""
    if not hasattr(matrix, "tocoo"):
        raise InputError(f"expected a scipy sparse matrix, not {type(matrix).__name__}")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix must be square, but has the shape {matrix.shape}")
    names = np.arange(matrix.shape[0]) if ids is None else id_column(ids, "ids")
    if len(names) != matrix.shape[0]:
        raise InputError(f"the matrix has {matrix.shape[0]} rows, but there are {len(names)} ids")
    entries = matrix.tocsr().tocoo(copy=True)
    entries.sum_duplicates()
    wrong = np.flatnonzero(np.isnan(entries.data))
    if len(wrong):
        raise InputError(f"matrix[{entries.row[wrong[0]]}, {entries.col[wrong[0]]}] is nan")
    finite = entries.data != np.inf
    edges = Edges(entries.row[finite], entries.col[finite], entries.data[finite])
    edges.direction = BOTH if undirected else FORWARD
    edges.notes["infinite entries, left out"] = int(np.sum(~finite))
    return as_arcs(Vertices(names, coordinates), edges)


def arcs_of_networkx(graph: Any, weight: str | None, unweighted: bool) -> dict[str, Any]:
    """Any of networkx's four classes, with OSMnx's coordinates, geometry and street names."""
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    if unweighted and weight is not None:
        raise OptionError("give weight or unweighted, not both")
    rows: list[_Edge] = list(graph.edges(data=True))
    keys = [key for key in {key: 0 for *_, data in rows for key in data} if isinstance(key, str)]
    name = None if unweighted or not rows else choose_weight(keys, weight)
    if name is None and not unweighted:
        _refuse_unnamed_weights(rows)
    number = {node: index for index, node in enumerate(graph)}
    edges = Edges(
        tail=np.array([number[row[0]] for row in rows], np.int32),
        head=np.array([number[row[1]] for row in rows], np.int32),
        weight=np.ones(len(rows), np.int64) if name is None else _numbers(rows, name),
        direction=FORWARD if graph.is_directed() else BOTH,
    )
    osmnx = "osmid" in keys
    if osmnx and name != "length" and all("length" in data for *_, data in rows):
        edges.meters = _numbers(rows, "length")
    if "geometry" in keys:
        edges.lines = polylines_of([_points(data.get("geometry")) for *_, data in rows])
    if "name" in keys:
        edges.names = [str(data.get("name", "")) for *_, data in rows]
    used = [name, "geometry", "name", "length" if edges.meters is not None else None]
    state(edges.notes, "weight", f"the attribute {name!r}" if name else "1 for every edge")
    if unused := [key for key in keys if key not in used]:
        state(edges.notes, "unused columns", listed(unused))
    edges.rule = "as the networkx graph has it"
    state_direction(edges)
    coordinates = _coordinates(graph)
    vertices = Vertices(_ids(graph), coordinates, is_lon_lat(str(graph.graph.get("crs", ""))))
    return as_arcs(vertices, edges) | {"unit": unit_of(name, osmnx=osmnx)}


def _ids(graph: Any) -> Array:
    try:
        return id_column(list(graph), "the graph")
    except InputError as error:
        raise InputError(f"{error}; networkx.relabel_nodes(graph, str) makes them text") from None


def _refuse_unnamed_weights(rows: list[_Edge]) -> None:
    attributes = rows[0][2] if rows else {}
    numeric = [key for key, value in attributes.items() if type(_number(value)) in (int, float)]
    if numeric:
        raise InputError(
            f"no attribute has a weight's usual name; choose weight= from {listed(numeric)}, "
            "or pass unweighted=True"
        )


def _number(value: Any) -> Any:
    """The finite number that an attribute holds or spells, or None."""
    if isinstance(value, numbers.Integral):
        return value if isinstance(value, bool) else int(value)
    try:
        number = float(value) if isinstance(value, str | numbers.Real | Decimal) else math.nan
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _numbers(rows: list[_Edge], name: str) -> Array:
    values = [_number(data.get(name)) for *_, data in rows]
    if None in values:
        tail, head, data = rows[values.index(None)]
        found = f"has the {name} {data[name]!r:.40}" if name in data else f"has no {name}"
        raise InputError(f"the edge from {tail!r} to {head!r} {found}; it needs a finite number")
    return number_column(values, name)


def _coordinates(graph: Any) -> Floats | None:
    nodes = graph.nodes(data=True)
    for keys in (("x", "y"), ("lon", "lat"), ("pos",)):
        lacking = [node for node, data in nodes if not all(key in data for key in keys)]
        if not lacking:
            rows = [
                data["pos"] if keys == ("pos",) else [data[k] for k in keys] for _, data in nodes
            ]
            return two_columns(rows, f"the nodes' {' and '.join(keys)}")
        if len(lacking) < len(nodes):
            raise InputError(f"the node {lacking[0]!r} lacks the {listed(keys)} that others have")
    return None


def _points(geometry: Any) -> Points:
    return parse_linestring(getattr(geometry, "wkt", None) or str(geometry))
