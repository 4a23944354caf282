"""From any table to a graph: its rows name their ends, or draw lines, or both."""

from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph import attributes as usual
from oracle_core.graph.well_known import srid_of
from oracle_core.readers.columns.edge_rows import has_ends, read_edge_rows
from oracle_core.readers.columns.end_points import corner_columns, read_corners
from oracle_core.readers.columns.nodes import Nodes
from oracle_core.readers.columns.passability import ARCS, Default
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.coordinate_systems import system_of
from oracle_core.readers.lines.geometries import Geometries, geometries_of_texts
from oracle_core.readers.lines.layer import Layer, read_layer
from oracle_core.readers.lines.map_units import warn_of_map_units
from oracle_core.readers.lines.ruler import ON_THE_SPHERE, ruler_in_plane
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reading
from oracle_core.readers.text.cells import Records


def draws_lines(names: list[str]) -> bool:
    return bool(usual.candidates(names, usual.GEOMETRY) or corner_columns(names))


def read_records(
    records: Records, options: Options, nodes: Nodes | None = None, default: Default = ARCS
) -> Reading:
    columns = EdgeColumns(records, options)
    with_ends = has_ends(columns.names, options)
    if with_ends and not (options.metric and draws_lines(columns.names)):
        return _checked(read_edge_rows(columns, nodes, default), options)
    if not with_ends and (options.source or options.target or not draws_lines(columns.names)):
        cause = no_ends(usual.listed(columns.names), options)
        raise records.document.error(records.line, cause)
    geometry = columns.first(*usual.GEOMETRY)
    names = [geometry] if geometry else corner_columns(columns.names)
    columns.load(names)
    cells, crs = columns[names[0]], ""
    if len(cells) == 0:
        raise records.document.error(records.line, "there are no rows under this header")
    if geometry:
        geometries, crs = geometries_of_texts(cells), srid_of(*cells.select(np.arange(1)).texts())
    else:
        points: Any = np.hstack(np.split(read_corners(columns, names), 2)).reshape(-1, 2)
        rows = np.arange(len(cells))
        geometries = Geometries(2 * np.arange(len(rows) + 1), points + 0.0, rows, len(rows))

    def error(row: int, cause: str) -> InputError:
        return records.document.error(cells.line(row), f"the row {cause}")

    if nodes is not None:
        raise OptionError("lines that are measured have their own coordinates, and take no nodes")
    layer = Layer(
        records, geometries, error, crs, tuple(names), default=default if with_ends else None
    )
    return read_layer(layer, options)


def _checked(reading: Reading, options: Options) -> Reading:
    """PostGIS measures a line in its own coordinates, which may be degrees or Web Mercator."""
    lines, system = reading.edges.lines, system_of(reading.crs, options)
    if lines is not None and len(lines.points) and system and system.is_known:
        with suppress(InputError):  # if the points do not fit the system, that is reported later
            ruler = ON_THE_SPHERE
            if not system.geographic:
                ruler = ruler_in_plane(lines.points, system, Counter(), own_units=True)
            warn_of_map_units(reading.edges, ruler)
    return reading


def no_ends(found: str, options: Options) -> str:
    return (
        f"expected the columns {options.source or 'source'!r} and {options.target or 'target'!r}, "
        f"or a geometry, but found {found}; name them with --source and --target"
    )
