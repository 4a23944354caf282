"""Rasters of costs or of elevations. The cell in column x of row y has the id y · width + x."""

from collections import Counter

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.crs import great_circle_meters
from oracle_core.graph.edges import BOTH, Edges, Vertices
from oracle_core.graph.notes import Notes, state, warn
from oracle_core.readers.coordinate_systems import lon_lat_of, looks_like_lon_lat, system_of
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.formats.raster_costs import StepCosts, costs_of
from oracle_core.readers.formats.raster_files import (
    ASCII_GRID,
    NPY_MAGIC,
    RASTER_FILE,
    TIFF_MAGIC,
    Band,
    read_band,
)
from oracle_core.readers.lines.ruler import ON_THE_SPHERE, Ruler, ruler_in_plane
from oracle_core.readers.read_options import FOR_RASTERS, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.support.arrays import Bools, Floats, Int32s

_FINEST_DEGREE = 0.1  # a cell that is smaller than this, and in range, is not measured in metres


def read_raster(dataset: Dataset, options: Options) -> Reading:
    notes: Counter[str] = Counter()
    band = read_band(dataset, options, notes)
    try:
        return _reading(band, options, notes)
    except InputError as error:
        raise InputError(f"{dataset.name}: {error}") from None


def _reading(band: Band, options: Options, notes: Counter[str]) -> Reading:
    centres = _centres(band, options)
    ruler = _ruler(centres, band, options, notes)
    costs = costs_of(band, options, notes, in_meters=ruler.in_meters)
    has_data = ~np.isnan(costs.values)
    cell = np.flatnonzero(has_data)
    if len(cell) == 0:
        raise InputError("no cell has data")
    notes["cells without data, left as holes"] += has_data.size - len(cell)
    points, neighbours = centres[cell], options.neighbours or 4
    if ruler.geographic:
        points[points[:, 0] > 180, 0] -= 360
    tail, head = _steps(has_data, neighbours)
    run = _lengths(points, tail, head, ruler)
    edges = _edges(costs, costs.values[has_data], (tail, head), run, notes)
    window = band.window
    other = "" if options.neighbours else " (--neighbours 8 adds the diagonals)"
    size = f"{window.width:,} × {window.height:,}, each with {neighbours} neighbours{other}"
    state(notes, "cells", f"{size}; lengths are {ruler.description}")
    state(notes, "ids", f"row × {band.full_width} + column, from 0 at the top left")
    row, column = np.divmod(cell, window.width)
    ids = (row + window.row) * band.full_width + column + window.column
    # Millimetres keep distances small, and lose nothing that a map of heights knows.
    is_coarse = costs.is_elevation and ruler.in_meters and run.mean() >= 1 if len(run) else False
    vertices = Vertices(ids, points, ruler.geographic)
    resolution = 0.001 if is_coarse else None
    return Reading(vertices, edges, costs.unit, resolution, band.crs, lon_lat=True)


def _centres(band: Band, options: Options) -> Floats:
    """Of all cells of the window, row by row."""
    if band.transform is None:
        if options.crs or options.geographic:
            raise OptionError("the raster has no coordinates for --crs or --geographic to name")
        if options.cell_size == 0:
            raise OptionError("--cell-size must be above 0")
        side = float(options.cell_size or 1)
        a, b, c, d, e, f = side, 0.0, 0.0, 0.0, side, 0.0
    elif options.cell_size is None:
        a, b, c, d, e, f = band.transform
    else:
        raise OptionError("--cell-size is for a raster without coordinates, but this has its own")
    if not (np.all(np.abs([a, b, c, d, e, f]) < 1e15) and a * e != b * d):
        raise InputError("its cells have no usable size or position")
    column = band.window.column + np.arange(band.window.width)
    row = band.window.row + np.arange(band.window.height)[:, None]
    return np.column_stack([(a * column + b * row + c).ravel(), (d * column + e * row + f).ravel()])


def _ruler(centres: Floats, band: Band, options: Options, notes: Notes) -> Ruler:
    if band.transform is None:
        if options.cell_size is None:
            return Ruler("in cells, since the raster has no coordinates", None, False)
        return Ruler(f"in metres, at {options.cell_size:g} to a cell", 1, True)
    system = system_of(band.crs, options)
    geographic = system.geographic if system else options.geographic
    width = abs(band.transform[0])
    if geographic is None and width < _FINEST_DEGREE and looks_like_lon_lat(centres):
        warn(
            notes, "the raster's coordinates were taken for degrees; if they are not, give --plane"
        )
        geographic = True
    if not geographic:
        return ruler_in_plane(centres, system, notes, own_units=False)
    if width * band.window.width > 360 - width / 2:
        warn(
            notes, "the raster goes round the earth, but its first and last columns are not joined"
        )
    return ON_THE_SPHERE


def _steps(has_data: Bools, neighbours: int) -> tuple[Int32s, Int32s]:
    """Each pair of neighbours once, as numbers among the cells that have data."""
    vertex = np.full(has_data.shape, -1, np.int32)
    vertex[has_data] = np.arange(np.count_nonzero(has_data))
    pairs = [(vertex[:, :-1], vertex[:, 1:]), (vertex[:-1], vertex[1:])]
    if neighbours == 8:
        pairs += [(vertex[:-1, :-1], vertex[1:, 1:]), (vertex[:-1, 1:], vertex[1:, :-1])]
    tail, head = (np.concatenate(ends, axis=None) for ends in zip(*pairs, strict=True))
    exists = (tail >= 0) & (head >= 0)
    return tail[exists], head[exists]


def _lengths(points: Floats, tail: Int32s, head: Int32s, ruler: Ruler) -> Floats:
    if ruler.system is not None:
        points = lon_lat_of(points, ruler.system)
    elif not ruler.geographic:
        x, y = points.T
        return np.asarray(np.hypot(x[head] - x[tail], y[head] - y[tail]) * ruler.factor)
    return great_circle_meters(points[tail], points[head])


def _edges(
    costs: StepCosts, values: Floats, ends: tuple[Int32s, Int32s], run: Floats, notes: Counter[str]
) -> Edges:
    tail, head = ends
    along = costs.of_steps(values[tail], values[head], run)
    against = along if costs.is_symmetric else costs.of_steps(values[head], values[tail], run)
    is_open = np.isfinite(along) & np.isfinite(against)
    notes["steps that are too steep, left out"] += int(np.sum(~is_open))
    reverse = None if costs.is_symmetric else against[is_open]
    rule = "every step is two-way" + ", with a cost for each way" * (not costs.is_symmetric)
    return Edges(
        tail[is_open], head[is_open], along[is_open], BOTH, reverse, notes=notes, rule=rule
    )


READER = Reader(
    read_raster,
    FOR_RASTERS,
    magic=b"|".join([TIFF_MAGIC, NPY_MAGIC, ASCII_GRID]),
    member=RASTER_FILE,
    raw_suffixes=(".hgt",),
    suffixes=(".tif", ".tiff", ".asc"),
    companions=r".*\.(tiff?|asc|tfw|tifw|wld|prj|msk|aux\.xml)",
)
