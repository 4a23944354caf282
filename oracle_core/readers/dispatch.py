"""From a path to a graph: recognise the format, check the options, and call its reader."""

import os
import re
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.edges import Edges, state_direction, two_way, without_negative_arcs
from oracle_core.graph.graph import Graph, graph_of
from oracle_core.graph.notes import state, warn
from oracle_core.readers import frames
from oracle_core.readers.coordinate_systems import placed
from oracle_core.readers.dataset import Dataset, files_in
from oracle_core.readers.detect import detect_format, reader_of, readers
from oracle_core.readers.read_options import EVERYWHERE, FilePath, Options, flag_of, options_of
from oracle_core.readers.reading import Reading
from oracle_core.support.background import interruptibly


def read_graph(path: Any, **options: Any) -> Graph:
    """Reads a graph in any supported format, compressed or not, or from a table in memory.

    The options are those of `planar-oracle build`, as keywords: `coordinates`, `weight`,
    `undirected`, `profile`, `metric` and the others in docs/inputs.md. One that does not apply to
    the format is an error. The graph's `notes` say how the input was understood.
    """
    is_path = isinstance(path, str | os.PathLike)
    if not (is_path or frames.is_frame(path)):
        wanted = "the path of a graph file, or a data frame"
        raise InputError(f"expected {wanted}, not {type(path).__name__}")
    return interruptibly(partial(_read if is_path else _read_frame, path, options_of(options)))


def _read_frame(frame: Any, chosen: Options) -> Graph:
    if chosen.format:
        raise OptionError("--format is for a file, not for a table in memory")
    _require_applicable(chosen, "parquet", frames.NAME)
    return _graph(frames.NAME, type(frame).__name__, frames.read_frame(frame, chosen), chosen)


def _read(path: FilePath, chosen: Options) -> Graph:
    dataset = Dataset(path, chosen)
    format = chosen.format or detect_format(dataset, chosen)
    _require_applicable(chosen, format, dataset.name)
    result = reader_of(format).read(dataset, chosen)
    return result if isinstance(result, Graph) else _graph(dataset.name, format, result, chosen)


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


def _graph(name: str, format: str, reading: Reading, options: Options) -> Graph:
    notes: Counter[str] = Counter()
    state(notes, "format", format)
    notes.update(reading.edges.notes)
    try:
        reading = placed(reading._replace(edges=replace(reading.edges, notes=notes)), options)
        edges, unit = _adjusted(reading.edges, options), options.unit or reading.unit
        return graph_of(reading.vertices, edges, unit=unit, resolution=reading.resolution)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _adjusted(edges: Edges, options: Options) -> Edges:
    """With the options that mean the same in every format."""
    if options.unit == "meters":
        edges = replace(edges, meters=None)
    if options.negative == "absent":
        edges = without_negative_arcs(edges)
    elif options.negative is None and edges.reverse_weight is None:
        count = int(np.count_nonzero((edges.weight < 0) & (edges.direction != 0)))
        advice = "if they mark edges that do not exist, as in pgRouting, give --negative absent"
        warn(edges.notes, f"negative costs were kept as weights; {advice}", count)
    edges = two_way(edges) if options.undirected else edges
    state_direction(edges)
    return edges
