"""The `geo` sections of an oracle: edges, their shapes and streets, and the tree of boxes."""

from typing import Any

import numpy as np

from oracle_core.geo.index.boxes import hilbert_order, packed_levels, within_their_boxes
from oracle_core.geo.index.edge_groups import EdgeGroups, group_arcs, renumbered, shape_rows
from oracle_core.geo.index.edge_index import some_tails
from oracle_core.geo.index.kinds import edge_kinds
from oracle_core.geo.index.street_details import detail_sections
from oracle_core.geo.index.texts import text_sections
from oracle_core.graph.columns import narrowed
from oracle_core.graph.coordinates import encode_points
from oracle_core.graph.graph import Graph
from oracle_core.graph.roads import Shapes, Streets
from oracle_core.network.arcs import Arcs
from oracle_core.network.network import Network
from oracle_core.support.arrays import Array, Floats

Sections = dict[str, Array]

DEFAULT_RADIUS_METERS = 2000.0


def build_sections(graph: Graph, arcs: Arcs, network: Network) -> tuple[dict[str, Any], Sections]:
    """The graph has coordinates, and its arcs are in the order of `arcs`."""
    assert graph.coordinates is not None
    edges = group_arcs(graph)
    boxes = _edge_boxes(graph, graph.coordinates, edges)
    order = hilbert_order(boxes)
    edges, boxes = renumbered(edges, order), boxes[order]
    corners = np.concatenate([graph.coordinates, boxes.reshape(-1, 2)])
    bounds = [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()]
    settings = {
        "bounds": bounds,
        "radius": DEFAULT_RADIUS_METERS if graph.geographic else _plane_radius(bounds, boxes),
        "total_ticks": total_ticks(arcs),
    }
    box, level_first = packed_levels(boxes)
    sections: Sections = {
        "edge_arc": edges.arc,
        "some_tails": some_tails(arcs.first),
        "edge_kind": edge_kinds(graph, arcs, network, edges),
        "box": box,
        "edge_box": within_their_boxes(boxes, box),
        "level_first": level_first,
    }
    if graph.shapes is not None and len(graph.shapes.points):
        settings["shape_scale"] = _add_shapes(sections, graph.shapes, edges)
    if graph.streets is not None:
        settings |= {"mode": graph.streets.mode, "classes": graph.streets.classes}
        _add_streets(sections, graph.streets)
        if graph.streets.details_of_arc is not None and graph.geographic:
            sections |= detail_sections(graph, graph.streets)
    return settings, sections


def _edge_boxes(graph: Graph, coordinates: Floats, edges: EdgeGroups) -> Floats:
    tails, heads = coordinates[graph.tail[edges.arc]], coordinates[graph.head[edges.arc]]
    low, high = np.minimum(tails, heads), np.maximum(tails, heads)
    if graph.shapes is not None:
        rows, first = shape_rows(graph.shapes, graph.shapes.of_arc[edges.arc])
        points, bent = graph.shapes.points[rows], np.flatnonzero(np.diff(first))
        low[bent] = np.minimum(low[bent], np.minimum.reduceat(points, first[bent]))
        high[bent] = np.maximum(high[bent], np.maximum.reduceat(points, first[bent]))
    if graph.geographic:
        across_antimeridian = high[:, 0] - low[:, 0] > 180
        low[across_antimeridian, 0], high[across_antimeridian, 0] = -180, 180
    return np.hstack([low, high])


def _plane_radius(bounds: list[float], boxes: Floats) -> float:
    """The plane has no natural length, so: a tenth of the map, or its longest edge."""
    diagonal = np.hypot(bounds[2] - bounds[0], bounds[3] - bounds[1])
    longest = np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T).max(initial=0)
    return float(f"{max(diagonal / 10, longest):.3g}")


def _add_shapes(sections: Sections, shapes: Shapes, edges: EdgeGroups) -> float:
    """Returns the scale of the points."""
    rows, first = shape_rows(shapes, shapes.of_arc[edges.arc])
    sections["shape_points"], scale = encode_points(np.asarray(shapes.points[rows], np.float64))
    sections["shape_first"] = first.astype(np.int32)
    sections["edge_of_arc"] = edges.of_arc
    if shapes.point_ids is not None:
        sections["shape_ids"] = narrowed(shapes.point_ids[rows])
    return scale


def _add_streets(sections: Sections, streets: Streets) -> None:
    sections["name_first"], sections["name_text"] = text_sections(streets.names)
    sections["name_of_arc"] = streets.name_of_arc.astype(np.min_scalar_type(len(streets.names)))
    sections["flags_of_arc"] = streets.flags_of_arc.astype(np.uint8)


def total_ticks(arcs: Arcs) -> list[float]:
    return [float(np.abs(ticks, dtype=np.float64).sum()) for ticks in (arcs.weight, arcs.secondary)]
