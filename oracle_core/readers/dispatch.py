"""From a path to a graph: recognise the format, check the options, and call its reader."""

import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.edges import two_way
from oracle_core.graph.graph import Graph, graph_of
from oracle_core.readers.dataset import Dataset, files_in
from oracle_core.readers.detect import detect_format, reader_of, readers
from oracle_core.readers.read_options import EVERYWHERE, FilePath, Options, flag_of, options_of
from oracle_core.readers.reading import Reading
from oracle_core.support.background import interruptibly


def read_graph(path: FilePath, **options: Any) -> Graph:
    """Reads a graph in any supported format, compressed or not.

    The options are those of `planar-oracle build`, as keywords: `coordinates`, `weight`,
    `undirected`, `profile`, `metric` and the others in docs/inputs.md. One that does not apply to
    the format is an error. What was skipped or assumed is counted in the graph's `notes`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a graph file, not {type(path).__name__}")
    return interruptibly(partial(_read, path, options_of(options)))


def _read(path: FilePath, chosen: Options) -> Graph:
    dataset = Dataset(path, chosen)
    format = chosen.format or detect_format(dataset, chosen)
    _require_applicable(chosen, format, dataset.name)
    result = reader_of(format).read(dataset, chosen)
    return result if isinstance(result, Graph) else _graph(dataset.name, result, chosen)


def input_files(path: FilePath, coordinates: FilePath | None = None) -> list[Path]:
    """The files that `read_graph` may open."""
    path, known = Path(path), readers().values()
    if os.path.isdir(path):
        files = files_in(path, "|".join(filter(None, (reader.companions for reader in known))))
    else:
        files = [path]
        for reader in known:
            if reader.companions and path.suffix.lower() in reader.suffixes and path.is_file():
                same_stem = rf"(?={re.escape(path.stem.lower())}\.)(?:{reader.companions})"
                files += [other for other in files_in(path.parent, same_stem) if other != path]
    return files if coordinates is None else [*files, Path(coordinates)]


def _require_applicable(options: Options, format: str, file: str) -> None:
    for option, value in options.given().items():
        if option not in EVERYWHERE and option not in reader_of(format).options:
            takers = [name for name, reader in readers().items() if option in reader.options]
            raise OptionError(
                f"{flag_of(option, value)} does not apply to {file}, whose format is {format}; "
                f"it is for {', '.join(takers)}"
            )


def _graph(name: str, reading: Reading, options: Options) -> Graph:
    vertices, edges = reading.vertices, reading.edges
    if options.geographic is not None and vertices.coordinates is None:
        raise OptionError(f"--geographic and --plane are about coordinates, but {name} has none")
    if options.unit == "meters":
        edges = replace(edges, meters=None)
    edges = two_way(edges) if options.undirected else edges
    try:
        unit = options.unit or reading.unit
        return graph_of(vertices, edges, unit=unit, resolution=reading.resolution)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
