"""One band of a GeoTIFF, an ASCII grid, an SRTM tile or a numpy array, and where its cells are."""

import io
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.notes import Notes, state, warn
from oracle_core.readers.dataset import Dataset, files_in
from oracle_core.readers.files import File, allowance, bare_name, too_large
from oracle_core.readers.read_options import Options
from oracle_core.support.arrays import Array, Floats
from oracle_core.support.extras import required
from oracle_core.support.machine import memory_limit
from oracle_core.support.sizes import size_text

TIFF_MAGIC, NPY_MAGIC = rb"II[*+]\0|MM\0[*+]", b"\x93NUMPY"
ASCII_GRID = rb"(?i:\s*n(cols|rows)\s+\d+\s+n(cols|rows)\s)"
RASTER_FILE = r".*\.(tiff?|asc)"

_SRTM_VOID = -32768
_SRTM_SHAPES = {2 * math.prod(shape): shape for shape in [(1201, 1201), (3601, 3601), (3601, 1801)]}
_SRTM_CORNER = re.compile(r"([ns])(\d\d)_?([ew])(\d\d\d)")
_BYTES_PER_NEIGHBOUR = 80  # at the peak of reading

# x = a · column + b · row + c and y = d · column + e · row + f, at the centres of cells.
Transform = tuple[float, float, float, float, float, float]


class Window(NamedTuple):
    column: int
    row: int
    width: int
    height: int


class Band(NamedTuple):
    values: Floats  # of the window's cells; NaN where there is no data
    window: Window
    full_width: int
    transform: Transform | None = None
    crs: str = ""
    unit: str = ""  # of the values, if the file states one
    is_elevation: bool = False  # the file says so


def read_band(dataset: Dataset, options: Options, notes: Notes) -> Band:
    if not dataset.members:
        is_tile, is_array = dataset.suffix == ".hgt", dataset.start.startswith(NPY_MAGIC)
        if options.band not in (None, 1) and (is_tile or is_array):
            raise OptionError(f"--band is {options.band}, but {dataset.name} has only one")
        if is_tile:
            return _srtm_band(dataset.file, options, notes)
        if is_array:
            return _array_band(read_array(dataset.file), dataset.name, options)
    rasterio = required("rasterio", f"reading {dataset.name}")
    with dataset.on_disk() as given:
        path = _only_raster(given)
        with _opened(rasterio, path) as raster:
            return _gdal_band(raster, path, options, notes)


def read_array(file: File) -> Array:
    """The two-dimensional array of numbers in an .npy file, which is never unpickled."""
    stream, npy = io.BytesIO(file.content), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):  # of headers from Python 2
            is_first = npy.read_magic(stream) == (1, 0)
            read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            shape, by_column, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, TokenError):
        raise InputError(f"{file.name}: the array's header is damaged or cut off") from None
    sides = shape if len(shape) == 2 else tuple(side for side in shape if side != 1)
    if len(sides) != 2 or min(sides) < 1 or dtype.kind not in "biuf":
        found = f"{dtype!s:.60} in the shape {shape}"
        raise InputError(f"{file.name}: expected rows and columns of numbers, but found {found}")
    if len(file.content) - stream.tell() < math.prod(sides) * dtype.itemsize:
        raise InputError(f"{file.name}: the file is cut off; copy or download it again")
    cells = np.frombuffer(file.content, dtype, math.prod(sides), stream.tell())
    return cells.reshape(sides, order="F" if by_column else "C")


def _array_band(cells: Array, name: str, options: Options) -> Band:
    height, width = cells.shape
    if not (options.surface or options.format):
        raster = "or for a raster --surface cost or --surface elevation"
        if height == width > 1 and not cells.diagonal().any():
            cause = "this looks like an adjacency matrix; give --format matrix"
            raise InputError(f"{name}: {cause}, {raster}")
        if width in (2, 3) and height > 3 * width:
            cause = "this looks like a list of edges; give its columns to Graph.from_arcs"
            raise InputError(f"{name}: {cause}, {raster}")
    window = _window(height, width, name, options)
    return Band(_floats(_cut(cells, window), options.nodata), window, width)


def _srtm_band(file: File, options: Options, notes: Notes) -> Band:
    size, side = len(file.content), math.isqrt(len(file.content) // 2)
    height, width = _SRTM_SHAPES.get(size, (side, side))
    if side < 2 or size != 2 * height * width:
        raise InputError(f"{file.name}: {size:,} bytes are no square of heights; is it cut off?")
    if size not in _SRTM_SHAPES:
        warn(notes, f"a tile has 1201 or 3601 rows, but this has {side}; is it cut off?")
    cells = np.frombuffer(file.content, ">i2").reshape(height, width)
    window = _window(height, width, file.name, options)
    values = _floats(_cut(cells, window), options.nodata)
    values[values == _SRTM_VOID] = np.nan
    band = Band(values, window, width, unit="m", is_elevation=True)
    if corner := _SRTM_CORNER.search(bare_name(file.name)):
        south = int(corner[2]) * (1 if corner[1] == "n" else -1)
        west = int(corner[4]) * (1 if corner[3] == "e" else -1)
        transform = (1 / (width - 1), 0, west, 0, -1 / (height - 1), south + 1)
        return band._replace(transform=transform, crs="EPSG:4326")
    if options.cell_size is None:
        cause = "only a name such as N42E001.hgt says where a tile is"
        raise InputError(f"{file.name}: {cause}; restore it, or give --cell-size in metres")
    return band


def _only_raster(path: Path) -> Path:
    if not path.is_dir():
        return path
    found = [file for file in path.rglob("*") if re.fullmatch(RASTER_FILE, file.name.lower())]
    if len(found) != 1:
        raise InputError(f"{path}: it holds {len(found)} rasters; name the file of one")
    return found[0]


@contextmanager
def _opened(rasterio: Any, path: Path) -> Iterator[Any]:
    """GDAL gets only the two formats: others, such as VRT, could make it open any address."""
    is_tiff = _starts_like(path, TIFF_MAGIC)
    if not (is_tiff or _starts_like(path, ASCII_GRID)):
        raise InputError(f"{path}: this is no GeoTIFF, ASCII grid, .hgt or .npy file")
    for sidecar in files_in(path.parent, re.escape(path.name.lower()) + r"\.(msk|ovr)"):
        if not _starts_like(sidecar, TIFF_MAGIC):
            raise InputError(f"{sidecar}: this is no TIFF; move it away from the raster")
    settings = {"driver": "GTiff"} if is_tiff else {"driver": "AAIGrid", "DATATYPE": "Float64"}
    errors = rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError, ValueError
    with warnings.catch_warnings(action="ignore"):  # that it has no coordinates
        try:
            with rasterio.open(path.absolute(), **settings) as raster:
                yield raster
        except errors as error:
            cause = error.__cause__ or error
            raise InputError(f"{path}: it is damaged or cut off: {cause!s:.200}") from None


def _starts_like(path: Path, pattern: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return bool(re.match(pattern, file.read(200)))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _gdal_band(raster: Any, path: Path, options: Options, notes: Notes) -> Band:
    index = _band_index(raster, path, options, notes)
    column, row, width, height = window = _window(raster.height, raster.width, str(path), options)
    block = math.prod(raster.block_shapes[index]) * raster.count  # which GDAL unpacks whole
    limit = allowance(path.stat().st_size, options.max_unpacked)
    if max(width * height, block) * np.dtype(np.float32).itemsize > limit:
        raise too_large(str(path), limit)
    if "complex" in raster.dtypes[index]:
        raise InputError(f"{path}: its values are complex numbers")
    cells = raster.read(index + 1, window=((row, row + height), (column, column + width)))
    values = _floats(cells, options.nodata)
    is_masked = raster.read_masks(index + 1, window=((row, row + height), (column, column + width)))
    values[is_masked == 0] = np.nan
    if (raster.scales[index], raster.offsets[index]) != (1, 0):
        values = values * raster.scales[index] + raster.offsets[index]
        state(notes, "scale", f"value × {raster.scales[index]:g} + {raster.offsets[index]:g}")
    crs, unit = raster.crs.to_wkt() if raster.crs else "", raster.units[index] or ""
    is_elevation = bool(re.search(r"VERT_?CR?S\[", crs))
    band = Band(values, window, raster.width, None, "", unit, is_elevation)
    if raster.transform.is_identity and not crs:
        if raster.gcps[0] or raster.rpcs:
            warn(notes, "its control points were not applied; gdalwarp puts it on a grid")
        return band
    a, b, c, d, e, f = raster.transform[:6]
    return band._replace(transform=(a, b, c + (a + b) / 2, d, e, f + (d + e) / 2), crs=crs)


def _band_index(raster: Any, path: Path, options: Options, notes: Notes) -> int:
    """From 0."""
    kinds = [kind.name for kind in raster.colorinterp]
    if options.band is None and len(kinds) - kinds[1:].count("alpha") > 1:
        picture = ", and looks like a picture" * ("green" in kinds)
        raise InputError(f"{path}: it has {len(kinds)} bands{picture}; choose with --band")
    index = (options.band or 1) - 1
    if index >= len(kinds):
        raise OptionError(f"--band is {options.band}, but the raster has only {len(kinds)}")
    if len(kinds) > 1:
        state(notes, "band", f"{index + 1} of {len(kinds)}")
    if kinds[index] == "palette":
        warn(notes, "the raster has a palette, so its values may be classes; they were not mapped")
    return index


def _window(height: int, width: int, name: str, options: Options) -> Window:
    window = Window(0, 0, width, height)
    if options.window is not None:
        if not re.fullmatch(r"\s*\d{1,9}(\s*,\s*\d{1,9}){3}\s*", options.window):
            raise OptionError(f"--window is COLUMN,ROW,WIDTH,HEIGHT, not {options.window!r:.60}")
        window = Window(*map(int, options.window.split(",")))
        fits = 0 < window.width <= width - window.column
        if not (fits and 0 < window.height <= height - window.row):
            size = f"{width:,} columns and {height:,} rows"
            raise OptionError(f"--window {options.window} is empty, or not within {size}")
    need = window.width * window.height * (options.neighbours or 4) * _BYTES_PER_NEIGHBOUR
    if need > memory_limit():
        cause = f"{window.width:,} × {window.height:,} cells need about {size_text(need)} of memory"
        raise InputError(f"{name}: {cause}; take a part with --window, or resample it")
    return window


def _cut(cells: Array, window: Window) -> Array:
    return cells[window.row :, window.column :][: window.height, : window.width]


def _floats(cells: Array, nodata: float | None) -> Floats:
    with np.errstate(all="ignore"):
        values = cells.astype(np.float64)
        if nodata is not None:
            values[cells == float(nodata)] = np.nan  # compared in the precision of the cells
    return values
