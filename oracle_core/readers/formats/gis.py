"""Shapefile, GeoPackage, FlatGeobuf, SpatiaLite and File Geodatabase, through pyogrio's GDAL."""

import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph.attributes import EDGE_ID, candidates, listed, spelled_like
from oracle_core.graph.notes import Notes, state, warn
from oracle_core.readers.columns.arrow import table_records
from oracle_core.readers.columns.edge_rows import has_ends
from oracle_core.readers.columns.node_table import given_nodes
from oracle_core.readers.dataset import Dataset, files_in
from oracle_core.readers.lines.geometries import geometries_of_wkb
from oracle_core.readers.lines.layer import Layer, read_layer
from oracle_core.readers.read_options import FOR_LINES, FOR_TABLES, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.tabular import read_records
from oracle_core.support.extras import required

# GDAL gets only files that start like this: others, such as VRT, could make it open any address.
_SHAPEFILE = b"\0\0\x27\x0a"
_MAGIC = _SHAPEFILE + b"|SQLite format 3\0|fgb.fgb"
_MAIN_FILE = r".*\.(shp|gpkg|fgb|sqlite|gdbtable)"
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_NETWORK = ("links", "edges", "lines")  # as AequilibraE, OSMnx and GDAL call theirs
_MAY_BE_LINES = re.compile("LineString|Curve|Unknown|GeometryCollection")


class _LayerEntry(NamedTuple):
    path: Path
    name: str
    kind: str | None  # of its geometries


def read_gis(dataset: Dataset, options: Options) -> Reading:
    pyogrio, *_ = (
        required(module, f"reading {dataset.name}")
        for module in ("pyogrio", "pyarrow", "pyproj", "shapely")
    )
    with dataset.on_disk() as path, _gdal_messages(pyogrio, path) as messages:
        layers = _layers(pyogrio, path)
        entry = _choose(pyogrio, layers, path, options)
        name = dataset.name + str(entry.path).removeprefix(str(path.absolute())) * path.is_dir()
        details, table = _table(pyogrio, entry, options)
        geometry = details["geometry_name"] or "wkb_geometry"
        binary = np.array(table.column(geometry).to_pylist(), object) if entry.kind else None
        if binary is not None and _has_curves(binary):
            binary = pyogrio.raw.read(entry.path, layer=entry.name, columns=[])[2]  # as segments
        garbled = _garbled(table.schema.names, messages)
        records = table_records(name, table.drop_columns([geometry] * bool(entry.kind) + garbled))
        _describe(records.document.notes, entry, layers, garbled)
    if binary is None:
        return read_records(records, options, given_nodes(options))._replace(lon_lat=True)
    geometries = geometries_of_wkb(binary, records.document)
    return read_layer(Layer(records, geometries, records.error, details["crs"] or ""), options)


def _describe(
    notes: Notes, entry: _LayerEntry, layers: list[_LayerEntry], garbled: list[str]
) -> None:
    others = [layer.name for layer in layers if layer != entry]
    state(notes, "layer", repr(entry.name) + (f"; not {listed(others)}" if others else ""))
    if entry.path.suffix.lower() == ".shp" and not _beside(entry.path, ".dbf"):
        warn(notes, "the shapefile has no .dbf beside it, so its directions and names are unknown")
    if garbled:
        warn(notes, f"{listed(garbled)} is declared as numbers but holds text, and was left out")


def _garbled(names: list[str], messages: list[Any]) -> list[str]:
    """SQLite keeps text in a column of numbers, and GDAL would make it 0."""
    said = (re.search(r"of field (.*) parsed incompletely", str(one.message)) for one in messages)
    fields = {match[1] for match in said if match}
    return [name for name in names if any(field.endswith(f".{name}") for field in fields)]


def _has_curves(binary: Any) -> bool:
    """By the type in each WKB, which GDAL writes with the low byte first."""
    codes = {value[1:3] for value in binary if value}
    return any(int.from_bytes(code, "little") % 1000 > 7 for code in codes)


@contextmanager
def _gdal_messages(pyogrio: Any, path: Path) -> Iterator[list[Any]]:
    """GDAL's warnings are collected, and its errors become ours."""
    errors = pyogrio.errors
    # pyogrio listens only on the thread that imported it; on others, GDAL would print.
    getattr(pyogrio.core, "_register_error_handler", lambda: None)()
    with warnings.catch_warnings(record=True) as messages:
        warnings.simplefilter("always")
        try:
            yield messages
        except InputError:
            raise
        except (errors.DataSourceError, errors.DataLayerError, OSError, ValueError) as error:
            cause = str(error).partition("; It might help")[0]
            raise InputError(f"{path}: it is damaged, or cannot be read: {cause}") from None


def _layers(pyogrio: Any, path: Path) -> list[_LayerEntry]:
    files = [path.absolute()]  # GDAL would download a name that looks like a URL
    if path.is_dir():
        found = sorted(files[0].rglob("*"))
        files = [file for file in found if re.fullmatch(_MAIN_FILE, file.name.lower())]
    elif path.suffix.lower() in _SIDECARS:
        files = _beside(files[0], ".shp") or files
    sources = {file.parent if file.suffix == ".gdbtable" else _checked(file): 0 for file in files}
    return [
        _LayerEntry(source, name, kind)
        for source in sources
        if source.is_file() or source.suffix.lower() == ".gdb"
        for name, kind in pyogrio.list_layers(source)
    ]


def _checked(path: Path) -> Path:
    with path.open("rb") as file:
        start = file.read(100)
    if not re.match(_MAGIC, start, re.DOTALL):
        raise InputError(f"{path}: this is no Shapefile, GeoPackage, FlatGeobuf or SpatiaLite file")
    if start.startswith(_SHAPEFILE):
        if path.suffix.lower() != ".shp" or not _beside(path, ".shx"):
            raise InputError(f"{path}: a shapefile is NAME.shp with its .shx, .dbf and .prj")
        _require_size(path, 2 * int.from_bytes(start[24:28], "big") or 100)
        for table in _beside(path, ".dbf"):
            with table.open("rb") as file:
                rows, header, row = struct.unpack("<4xIHH", file.read(12).ljust(12, b"\xff"))
            _require_size(table, header + rows * row)
    return path


def _require_size(path: Path, size: int) -> None:
    """GDAL would read what there is of a shapefile, without a word."""
    if path.stat().st_size < size:
        raise InputError(f"{path}: the file is cut off; copy or download it again")


def _beside(path: Path, suffix: str) -> list[Path]:
    return files_in(path.parent, re.escape(path.stem.lower() + suffix))


def _choose(pyogrio: Any, layers: list[_LayerEntry], path: Path, options: Options) -> _LayerEntry:
    """The only layer of lines, or else the only table that names the ends of edges."""

    def details(layer: _LayerEntry) -> Any:
        return pyogrio.read_info(layer.path, layer=layer.name)

    names = [layer.name for layer in layers]
    if options.layer is not None:
        wanted = spelled_like(names, options.layer)
        found = [layer for layer in layers if layer.name in wanted]
    else:
        found = [layer for layer in layers if _MAY_BE_LINES.search(layer.kind or "")]
        tables = (layer for layer in layers if layer.kind is None)
        found = found or [one for one in tables if has_ends(list(details(one)["fields"]), options)]
        if len(found) > 1:
            found = [layer for layer in found if details(layer)["features"]]
            found = [layer for layer in found if layer.name.lower() in _NETWORK] or found
    if len(found) == 1:
        return found[0]
    if len({layer.name for layer in found}) < len(found):
        files = listed(layer.path.name for layer in found)
        raise InputError(f"{path}: {files} could each be the network; name one of these files")
    if found:
        choices = listed(layer.name for layer in found)
        raise InputError(f"{path}: {choices} could each be the network; choose with --layer")
    lacking = f"layer {options.layer!r}" if options.layer else "layer of lines or table of edges"
    raise InputError(f"{path}: there is no {lacking}; the layers are {listed(names)}")


def _table(pyogrio: Any, entry: _LayerEntry, options: Options) -> tuple[Any, Any]:
    """A shapefile without a .cpg is in UTF-8 if it can be, and otherwise as its header says."""
    is_shapefile = entry.path.suffix.lower() == ".shp"
    # A key such as `id` or `link_id` is not among the fields.
    layer = pyogrio.read_info(entry.path, layer=entry.name)
    is_row_number = layer["fid_column"].lower() in ("fid", "ogc_fid", "objectid")
    has_key = bool(layer["fid_column"]) and layer["fid_column"] not in layer["fields"]
    has_key &= not (is_row_number and candidates(list(layer["fields"]), EDGE_ID))

    def read(encoding: str | None) -> tuple[Any, Any]:
        details, table = pyogrio.read_arrow(
            entry.path, layer=entry.name, encoding=encoding, return_fids=has_key
        )
        table.validate(full=True)
        return details, table

    if not is_shapefile or options.encoding:
        return read(options.encoding if is_shapefile else None)
    for encoding in [None] if _beside(entry.path, ".cpg") else ["UTF-8", None]:
        try:
            return read(encoding)
        except ValueError:
            continue
    return read("CP1252")


READER = Reader(
    read_gis,
    (FOR_TABLES | FOR_LINES | {"coordinates", "layer"}) - {"delimiter"},
    magic=b"(?s)" + _MAGIC,
    member=_MAIN_FILE,
    raw_suffixes=_SIDECARS,
    suffixes=(".shp", *_SIDECARS),
    companions=r".*\.(shp|shx|dbf|prj|cpg|gpkg|fgb|sqlite|gdbtable)",
)
