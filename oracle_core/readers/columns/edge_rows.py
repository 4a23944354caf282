"""A graph from rows that name their ends, whichever container they came in."""

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import BOTH, FORWARD, Vertices
from oracle_core.graph.notes import warn
from oracle_core.graph.well_known import srid_of
from oracle_core.readers.columns import end_points, oneway
from oracle_core.readers.columns.edge_columns import (
    choose_weight,
    needed_columns,
    read_edges,
    with_reverse,
)
from oracle_core.readers.columns.nodes import Nodes, join
from oracle_core.readers.columns.passability import (
    ARCS,
    Default,
    Ends,
    is_from_osmnx,
    mirrored_share,
)
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reading
from oracle_core.support.arrays import Floats


def has_ends(names: list[str], options: Options) -> bool:
    source = usual.matches(names, usual.SOURCE, options.source)
    return bool(source and usual.matches(names, usual.TARGET, options.target))


def choose_ends(columns: EdgeColumns) -> list[str]:
    options = columns.options
    # With one row for each street, OSMnx's `u` and `v` are in any order.
    true_ends = [name for end in ("from", "to") for name in usual.spelled_like(columns.names, end)]
    is_osmnx = is_from_osmnx(columns.names) and len(true_ends) == 2
    if is_osmnx and (options.source, options.target) in ((None, None), ("u", "v")):
        return true_ends
    source = columns.choose(usual.SOURCE, "source", options.source)
    target = columns.choose(usual.TARGET, "target", options.target)
    if source is None or target is None or source == target:
        raise OptionError("--source and --target must name two different columns")
    return [source, target]


def osmnx_default(columns: EdgeColumns, names: list[str], ends: Ends) -> Default | None:
    """OSMnx's `oneway` is not to be applied where each direction of a street has its own row."""
    if not (is_from_osmnx(columns.names) and columns.first("key")):
        return None
    if list(map(usual.plain, names)) == ["from", "to"] and (name := columns.first("oneway")):
        two_way = oneway.guessed_directions(columns, name) == BOTH
        if columns.first("u") or mirrored_share(ends, two_way) < 0.9:
            return None
    return Default(FORWARD, "each direction has its own row, as OSMnx writes it", is_final=True)


def read_edge_rows(columns: EdgeColumns, nodes: Nodes | None, default: Default = ARCS) -> Reading:
    options, document = columns.options, columns.document
    if options.tolerance is not None or options.level or options.metric:
        flags = "--tolerance, --level and --metric"
        raise OptionError(f"{flags} are for lines, but {document.name} is a table of edges")
    names = choose_ends(columns)
    columns.take("source", names[0])
    columns.take("target", names[1])
    corners = [] if nodes else end_points.corner_columns(columns.names)
    geometry = columns.first(*usual.GEOMETRY)
    columns.take("coordinates", *corners)
    columns.take("geometry", geometry)
    weights = with_reverse(columns, choose_weight(columns))
    columns.load([*names, *corners, geometry, *needed_columns(columns, weights)])
    source, target = (columns[name] for name in names)
    if len(source) == 0 and nodes is None:
        raise document.error(columns.records.line, "there are no rows under this header")
    vertices, tail, head = join(source, target, nodes)
    # A weight would give a repeated header away, and columns that are numbered have none.
    if weights.forward is None and vertices.ids.dtype == object and not names[0].isdigit():
        is_source, is_target = (vertices.ids == name for name in names)
        source.refuse(is_source[tail] & is_target[head], "repeats the header")
    default = osmnx_default(columns, names, (tail, head)) or default
    has_map = bool(nodes or corners or geometry)
    edges, _ = read_edges(columns, weights, default, (tail, head), has_map=has_map)
    crs = ""
    if geometry:
        texts = columns[geometry].texts()
        edges.lines, crs = end_points.read_lines(texts, edges.notes), srid_of("".join(texts[:1]))
    if vertices.coordinates is None:
        points = end_points.coordinates_from_edges(
            len(vertices.ids), edges, _corners(columns, corners) if corners else None
        )
        vertices = Vertices(vertices.ids, points, options.geographic)
    if nodes is not None and nodes.ids.document is not document:
        edges.notes += nodes.ids.document.notes
    columns.report()
    unit = usual.unit_of(weights.forward, osmnx=is_from_osmnx(columns.names))
    return Reading(vertices, edges, unit, crs=crs)


def _corners(columns: EdgeColumns, names: list[str]) -> Floats | None:
    """The distances do not depend on these, so a gap in them costs only the coordinates."""
    if any(np.any(columns[name].start == columns[name].end) for name in names):
        warn(columns.notes, f"some of {usual.listed(names)} are empty, so they were not applied")
        return None
    try:
        return end_points.read_corners(columns, names)
    except InputError as error:
        raise InputError(f"{error} (--ignore '{names[0]}' leaves the coordinates out)") from None
