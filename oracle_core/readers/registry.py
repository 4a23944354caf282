"""From a path to a graph: unpack, decode, recognise, and call the format's reader."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.edges import two_way
from oracle_core.graph.graph import Graph, graph_of
from oracle_core.readers.detect import SAMPLE, detect_format, is_osm
from oracle_core.readers.files import File, check_growth, load_files, only_file, peek
from oracle_core.readers.formats import gmns
from oracle_core.readers.formats.dimacs import read_dimacs
from oracle_core.readers.formats.edge_table import read_edge_table
from oracle_core.readers.formats.geojson import read_geojson
from oracle_core.readers.formats.graphml import read_graphml
from oracle_core.readers.formats.metis import read_metis
from oracle_core.readers.formats.movingai import read_movingai
from oracle_core.readers.read_options import FilePath, Options, options_of, require_applicable
from oracle_core.readers.reading import Reading
from oracle_core.readers.text.document import decode

_READERS = {
    "csv": read_edge_table,
    "dimacs": read_dimacs,
    "geojson": read_geojson,
    "graphml": read_graphml,
    "metis": read_metis,
    "movingai": read_movingai,
}


def read_graph(path: FilePath, **options: Any) -> Graph:
    """Reads a graph in any supported format, compressed or not.

    The options are those of `planar-oracle build`, as keywords: `coordinates`, `weight`,
    `undirected`, `profile`, `metric` and the others in docs/inputs.md. One that does not apply to
    the format is an error. What was skipped or assumed is counted in the graph's `notes`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a graph file, not {type(path).__name__}")
    chosen, name = options_of(options), os.fspath(path)
    if os.path.isdir(name):
        tables = gmns.tables_in(Path(name))
        files = [file for table in tables for file in load_files(table, chosen.max_unpacked)]
        return _read_gmns(name, files, chosen)
    if chosen.format in (None, "osm") and is_osm(peek(name, SAMPLE)):
        check_growth(name, chosen.max_unpacked)
        return _read_osm(name, chosen)
    files = load_files(name, chosen.max_unpacked)
    roles = [gmns.role_of(file.name) for file in files]
    if chosen.format == "gmns" or (len(files) > 1 and "link" in roles):
        return _read_gmns(name, files, chosen)
    return _read_file(only_file(files, name), chosen)


def input_files(path: FilePath, coordinates: FilePath | None = None) -> list[Path]:
    """The files that `read_graph` would open."""
    files = gmns.tables_in(Path(path)) if os.path.isdir(path) else [Path(path)]
    return files if coordinates is None else [*files, Path(coordinates)]


def _read_file(file: File, options: Options) -> Graph:
    if options.format == "osm" or (options.format is None and is_osm(file.content)):
        return _read_unpacked_osm(file, options)
    document = decode(file, options)
    if options.format is None and is_osm(document.text):
        return _read_unpacked_osm(file, options)
    format = options.format or detect_format(document, options)
    require_applicable(options, format, file.name)
    return _graph(file.name, _READERS[format](document, options), options)


def _read_gmns(place: str, files: list[File], options: Options) -> Graph:
    if options.format not in (None, "gmns"):
        raise OptionError(f"--format {options.format} needs one file, but {place} holds several")
    require_applicable(options, "gmns", place)
    return _graph(place, gmns.read_gmns(place, files, options), options)


def _graph(name: str, reading: Reading, options: Options) -> Graph:
    vertices, edges, unit, resolution = reading
    if options.geographic is not None and vertices.coordinates is None:
        raise OptionError(f"--geographic and --plane are about coordinates, but {name} has none")
    if options.unit == "meters":
        edges = replace(edges, meters=None)
    edges = two_way(edges) if options.undirected else edges
    try:
        return graph_of(vertices, edges, unit=options.unit or unit, resolution=resolution)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read_osm(path: str, options: Options, name: str | None = None) -> Graph:
    from oracle_core.readers.osm import read_osm  # pyosmium is slow to import

    require_applicable(options, "osm", name or path)
    return read_osm(path, os.fspath(options.profile or "car"), options.metric or "time")


def _read_unpacked_osm(file: File, options: Options) -> Graph:
    """From a pipe or an archive, which pyosmium cannot read twice or at all."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "map")
        copy.write_bytes(file.content)
        try:
            return _read_osm(str(copy), options, file.name)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), file.name)) from None
