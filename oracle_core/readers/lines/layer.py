"""A graph from a layer of lines: by the ids of their ends if they have any, or else by geometry."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import FORWARD, Edges, Vertices
from oracle_core.graph.notes import state, warn
from oracle_core.readers.columns import end_points
from oracle_core.readers.columns.edge_columns import read_edges, with_reverse
from oracle_core.readers.columns.edge_rows import osmnx_default
from oracle_core.readers.columns.passability import STREETS, Default, is_from_osmnx, mirrored_share
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.coordinate_systems import looks_like_lon_lat, system_of, wants_lon_lat
from oracle_core.readers.lines.cutting import cut
from oracle_core.readers.lines.geometries import Geometries
from oracle_core.readers.lines.levels import read_levels
from oracle_core.readers.lines.map_units import is_in_map_units, is_length, warn_of_map_units
from oracle_core.readers.lines.own_ids import OwnIds, named_ids, twin_share, usual_ids
from oracle_core.readers.lines.ruler import ON_THE_SPHERE, Ruler, ruler_in_plane
from oracle_core.readers.lines.stretches import edges_of_stretches
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reading
from oracle_core.readers.text.cells import Records
from oracle_core.support.arrays import Floats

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
    if options.source or options.target or layer.default:
        found: OwnIds | None = named_ids(columns)
    else:
        joins_lines = layer.is_geojson or options.tolerance is not None or bool(options.level)
        found = usual_ids(columns, layer.geometries, ruler, wanted=not joins_lines)
    network = (
        _by_ids(layer, columns, ruler, found) if found else _by_geometry(layer, columns, ruler)
    )
    unit, resolution = _weigh(network, columns, ruler, has_ids=found is not None)
    columns.report()
    vertices = network.vertices._replace(geographic=ruler.geographic)
    return Reading(vertices, network.edges, unit, resolution, layer.crs, not layer.is_geojson)


class _Joined(NamedTuple):
    vertices: Vertices
    edges: Edges
    weight: str | None  # the column
    length: Floats  # of each edge, by the ruler


def _weigh(
    network: _Joined, columns: EdgeColumns, ruler: Ruler, *, has_ids: bool
) -> tuple[str, float | None]:
    """Settles the edges' two metrics, and returns the unit and resolution of the first."""
    (_, edges, weight, length), options = network, columns.options
    is_guess = options.weight is None and edges.reverse_weight is None
    is_guess = is_guess and bool(re.match("len|dist", usual.plain(weight or "")))
    remark = ""
    if is_guess and ruler.is_distorted and is_in_map_units(edges):
        weight, remark = None, f"; {weight!r} was measured on the map"
        del columns.roles["weight"]
    if weight is None and not options.unweighted:
        edges.weight = length
        state(edges.notes, "weight", f"the length of the lines, {ruler.description}{remark}")
        return ("meters", _MILLIMETER) if ruler.in_meters else ("weight", None)
    warn_of_map_units(edges, ruler)
    unit = usual.unit_of(weight, osmnx=has_ids and is_from_osmnx(columns.names))
    may_be_meters = has_ids and weight and unit == "weight" and ruler.in_meters
    if may_be_meters and is_length(edges.weight, length, slack=0.5):
        unit = "meters"
    edges.meters = length if ruler.in_meters and unit != "meters" else None
    return unit, None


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


def _by_ids(layer: Layer, columns: EdgeColumns, ruler: Ruler, found: OwnIds) -> _Joined:
    options, geometries, ends = columns.options, layer.geometries, (found.tail, found.head)
    columns.take("source", found.names[0])
    columns.take("target", found.names[1])
    remedy = "--tolerance 0.01, without --source and --target, joins lines where they touch"
    state(columns.notes, "junctions", "where lines share the id of an end", remedy)
    weight = None
    if not (options.metric or options.unweighted):
        with columns.document.blamed(columns.records.line):
            weight = usual.choose_weight(columns.names, options.weight)
    lines = geometries.by_row()
    steps = np.append(ruler.steps(lines.points), 0)
    steps[geometries.first[1:] - 1] = 0
    row = geometries.owner[geometries.line_of_point]
    length: Any = np.bincount(row, steps, geometries.row_count)
    default = osmnx_default(columns, found.names, ends) or layer.default
    default = default or (_PAIRED if twin_share(found, length) > 0.3 else STREETS)
    edges, _ = read_edges(columns, with_reverse(columns, weight), default, ends, has_map=True)
    edges.lines = lines
    if edges.is_assumed and default is _PAIRED:
        cause = "many rows have a twin that leads the opposite way, so each was made one-way"
        warn(edges.notes, f"{cause}; if that is wrong, give --undirected")
    elif default is STREETS:
        _warn_of_mirrors(edges)
    points = end_points.coordinates_from_edges(len(found.vertices.ids), edges)
    if len(undrawn := np.flatnonzero(edges.lines.sizes == 0)):
        if weight is None and not options.unweighted:
            raise layer.error(int(undrawn[0]), "has no line to measure; give --weight")
        if points is not None:  # drawn straight
            length[undrawn] = ruler.steps(points[np.column_stack(ends)[undrawn].ravel()])[::2]
    return _Joined(found.vertices._replace(coordinates=points), edges, weight, length)


def _warn_of_mirrors(edges: Edges) -> None:
    if edges.is_assumed and mirrored_share((edges.tail, edges.head)) > 0.5:
        cause = "most lines also have one in the opposite direction, and each was made two-way"
        warn(edges.notes, f"{cause}; if they are one-way links, give --directed")


def _by_geometry(layer: Layer, columns: EdgeColumns, ruler: Ruler) -> _Joined:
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
    _warn_of_mirrors(edges)
    vertices = Vertices(np.arange(len(stretches.coordinates)), stretches.coordinates)
    return _Joined(vertices, replace(edges, lines=stretches.lines), weight, stretches.length)
