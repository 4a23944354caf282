"""A graph from a layer of lines: by the ids of their ends if they have any, or else by geometry."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import FORWARD, Edges, Vertices
from oracle_core.graph.notes import state, warn
from oracle_core.graph.polylines import place_numbers
from oracle_core.readers.columns import end_points
from oracle_core.readers.columns.edge_columns import read_edges, with_reverse
from oracle_core.readers.columns.edge_rows import choose_ends, osmnx_default
from oracle_core.readers.columns.nodes import join
from oracle_core.readers.columns.passability import STREETS, Default, is_from_osmnx, mirrored_share
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.coordinate_systems import looks_like_lon_lat, system_of, wants_lon_lat
from oracle_core.readers.lines.cutting import cut
from oracle_core.readers.lines.geometries import Geometries
from oracle_core.readers.lines.levels import read_levels
from oracle_core.readers.lines.ruler import ON_THE_SPHERE, Ruler, ruler_in_plane
from oracle_core.readers.lines.stretches import edges_of_stretches
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reading
from oracle_core.readers.text.cells import Records
from oracle_core.support.arrays import Floats, Int32s

_MILLIMETER = 0.001
_PAIRED = Default(FORWARD, "each row is one arc, since many have a row in the opposite direction")


@dataclass(frozen=True)
class Layer:
    records: Records
    geometries: Geometries
    error: Callable[[int, str], InputError]  # from a row, and what is wrong with it: "has ..."
    crs: str = ""
    geometry_columns: tuple[str, ...] = ()  # those among the records' that the lines came from
    # GeoJSON is in lon, lat unless it says otherwise, and by default keeps its coordinates,
    # its unit and the numbering of its vertices.
    is_geojson: bool = False
    default: Default | None = None  # the direction of rows with ids, if the container has one


def read_layer(layer: Layer, options: Options) -> Reading:
    if options.metric not in (None, "length") or (options.metric and options.weight):
        raise OptionError("lines take either --metric length or --weight PROPERTY")
    if options.coordinates or options.node_id or options.x or options.y:
        raise OptionError("lines have their own coordinates, and take no node table")
    columns = EdgeColumns(layer.records, options)
    columns.take("geometry", *layer.geometry_columns)
    with columns.document.blamed():
        ruler = _ruler(layer, columns)
    if found := _own_ids(layer, columns, ruler):
        vertices, edges, weight, length = _by_ids(layer, columns, ruler, *found)
    else:
        vertices, edges, weight, length = _by_geometry(layer, columns, ruler)
    columns.report()
    vertices = vertices._replace(geographic=ruler.geographic)
    reading = Reading(vertices, edges, crs=layer.crs, lon_lat=not layer.is_geojson)
    if weight is None and not options.unweighted:
        edges.weight = length
        state(edges.notes, "weight", f"the length of the lines, {ruler.description}")
        return (
            reading._replace(unit="meters", resolution=_MILLIMETER) if ruler.in_meters else reading
        )
    unit = usual.unit_of(weight, osmnx=bool(found) and is_from_osmnx(columns.names))
    if found and weight and unit == "weight" and ruler.in_meters and _is_length(edges, length):
        unit = "meters"
    edges.meters = length if ruler.in_meters and unit != "meters" else None
    return reading._replace(unit=unit)


def _ruler(layer: Layer, columns: EdgeColumns) -> Ruler:
    options, geometries = columns.options, layer.geometries
    system, points = system_of(layer.crs, options), geometries.points[:, :2]
    outside = np.flatnonzero((np.abs(points) > (180, 90)).any(axis=1))
    geographic = system.geographic if system else options.geographic
    if geographic is None and system is None:
        geographic = layer.is_geojson or looks_like_lon_lat(points)
    if geographic is None:
        geographic = len(outside) == 0
    if not geographic:
        own_units = layer.is_geojson and not wants_lon_lat(False, options)
        return ruler_in_plane(points, system, columns.notes, own_units=own_units)
    if len(outside):
        row = int(geometries.owner[geometries.line_of_point[outside[0]]])
        raise layer.error(
            row,
            f"has the position {geometries.points[outside[0]].tolist()}, which is not lon, lat; "
            "if the coordinates are not degrees, name their system with --crs, or give --plane",
        )
    # RFC 7946 has a line cut at the antimeridian, into ends at 180 and -180.
    points[points[:, 0] == -180, 0] = 180
    return ON_THE_SPHERE


_Joined = tuple[list[str], Vertices, Int32s, Int32s]
_Network = tuple[Vertices, Edges, str | None, Floats]  # with the weight's name, and the lengths


def _own_ids(layer: Layer, columns: EdgeColumns, ruler: Ruler) -> _Joined | None:
    """The ids that the options name, or usual ones that agree with where the lines end."""
    options = columns.options
    joins_lines = options.tolerance is not None or options.level
    if options.source or options.target or layer.default:
        if joins_lines:
            raise OptionError("--tolerance and --level are for lines without ids for their ends")
        names = choose_ends(columns)
        return names, *join(columns[names[0]], columns[names[1]], None)
    ends = (usual.candidates(columns.names, patterns) for patterns in (usual.SOURCE, usual.TARGET))
    pairs = [list(pair) for pair in islice(product(*ends), 9)]
    if ["from", "to"] in pairs and is_from_osmnx(columns.names):
        pairs = [["from", "to"]]
    for names in [] if layer.is_geojson or joins_lines else pairs:
        notes = columns.notes.copy()
        try:
            vertices, tail, head = join(columns[names[0]], columns[names[1]], None)
            if _agree(layer.geometries, ruler, tail, head):
                return names, vertices, tail, head
        except InputError:
            pass
        columns.notes &= notes  # without what was noted of these ids
    statement = "numbered afresh, from 0, as they first appear"
    if pairs:
        flags = "--source '{}' --target '{}'".format(*pairs[-1])
        statement += f"; {flags} would keep the file's own ids"
        if not (layer.is_geojson or joins_lines):
            cause = f"{usual.listed(pairs[-1])} do not tell which lines meet, and were not applied"
            warn(columns.notes, f"{cause}; if they are the ids of the ends, give {flags}")
    state(columns.notes, "vertex ids", statement)
    return None


def _agree(geometries: Geometries, ruler: Ruler, tail: Int32s, head: Int32s) -> bool:
    """Whether nearly every id has one place, and the lines that meet mostly share an id."""
    lines = geometries.by_row()
    vertex, points = end_points.ends_of_lines(tail, head, lines)
    ids, first, inverse = np.unique(vertex, return_index=True, return_inverse=True)
    gap = np.hypot(*(points - points[first][inverse]).T)
    starts, ends = np.split(points, 2)
    slack = np.median(np.hypot(*(starts - ends).T)) / 2
    slack = min(slack, 30 / ruler.unit_meters) if ruler.unit_meters else slack
    return bool(
        np.mean(gap <= slack) >= 0.95 and len(ids) <= 1.25 * (place_numbers(points).max() + 1)
    )


def _by_ids(
    layer: Layer,
    columns: EdgeColumns,
    ruler: Ruler,
    names: list[str],
    vertices: Vertices,
    tail: Int32s,
    head: Int32s,
) -> _Network:
    options, geometries, ends = columns.options, layer.geometries, (tail, head)
    columns.take("source", names[0])
    columns.take("target", names[1])
    weight = None
    if not (options.metric or options.unweighted):
        with columns.document.blamed(columns.records.line):
            weight = usual.choose_weight(columns.names, options.weight)
    default = osmnx_default(columns, names, ends) or layer.default
    default = default or (_PAIRED if mirrored_share(ends) > 0.2 else STREETS)
    edges, _ = read_edges(columns, with_reverse(columns, weight), default, ends, has_map=True)
    edges.lines = geometries.by_row()
    steps = np.append(ruler.steps(edges.lines.points), 0)
    steps[geometries.first[1:] - 1] = 0
    row = geometries.owner[geometries.line_of_point]
    length: Any = np.bincount(row, steps, geometries.row_count)
    points = end_points.coordinates_from_edges(len(vertices.ids), edges)
    if len(undrawn := np.flatnonzero(edges.lines.sizes == 0)):
        if weight is None and not options.unweighted:
            raise layer.error(int(undrawn[0]), "has no line to measure; give --weight")
        if points is not None:  # drawn straight
            length[undrawn] = ruler.steps(points[np.column_stack(ends)[undrawn].ravel()])[::2]
    return vertices._replace(coordinates=points), edges, weight, length


def _is_length(edges: Edges, length: Floats) -> bool:
    return bool(np.mean(np.abs(edges.weight - length) <= 0.01 * length + 0.5) >= 0.9)


def _by_geometry(layer: Layer, columns: EdgeColumns, ruler: Ruler) -> _Network:
    options, geometries = columns.options, layer.geometries
    if options.unweighted:
        raise OptionError("--unweighted needs the ids of the ends; give --source and --target")
    weight = columns.choose(() if options.metric else ("weight|cost",), "weight", options.weight)
    has_line = np.bincount(geometries.owner, minlength=geometries.row_count) > 0
    if not has_line.all():
        columns.keep_rows(np.flatnonzero(has_line))
        owner = (np.cumsum(has_line) - 1)[geometries.owner]
        geometries = geometries._replace(owner=owner, row_count=int(has_line.sum()))
    weights = with_reverse(columns, weight)
    whole, rows = read_edges(columns, weights, STREETS, geometries.row_count, has_map=True)
    if rows.is_open is not None:
        geometries = geometries.of_rows(rows.is_open)
    level = read_levels(columns, geometries, ruler, has_schema=rows.has_schema)
    with columns.document.blamed():
        stretches = cut(geometries, level, ruler, options.tolerance, columns.notes)
    edges = edges_of_stretches(whole, stretches, rows.parts, weighed=weight is not None)
    if edges.is_assumed and mirrored_share((edges.tail, edges.head)) > 0.5:
        cause = "most lines are also drawn in the opposite direction, and each was made two-way"
        warn(edges.notes, f"{cause}; if they are one-way links, give --directed")
    vertices = Vertices(np.arange(len(stretches.coordinates)), stretches.coordinates)
    return vertices, replace(edges, lines=stretches.lines), weight, stretches.length
