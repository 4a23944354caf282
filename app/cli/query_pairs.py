"""`query --pairs`: a table of pairs in, and the same table with distances out."""

import csv
import math
import sys
from functools import partial
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from app.cli.bars import shown_if_compiling
from oracle_core.export.spreadsheets import harmless, harmless_id
from oracle_core.geo import FarPointError, PointError
from oracle_core.oracle import Oracle
from oracle_core.readers.pairs import Pairs, read_pairs
from oracle_core.readers.places import Gazetteer, PlaceColumn
from oracle_core.readers.read_options import Options
from oracle_core.support.arrays import Floats

_BATCH = 1 << 16


def write_distances(
    oracle: Oracle, path: Path | str, out: TextIO, options: Options | None = None, **snapping: Any
) -> None:
    """Nothing is written unless every pair is sound. Unreachable is `inf`, and too far is empty.

    `snapping` goes to `Geo.distances`.
    """
    read = partial(read_pairs, path, Gazetteer.of(oracle), options)
    pairs = shown_if_compiling("reading the pairs", read)
    found = shown_if_compiling("answering", partial(_distances, oracle, pairs, snapping))
    pairs.notes["pairs with a point too far from the network"] += int(np.isnan(found).sum())
    for phrase, count in (+pairs.notes).items():
        print(f"{path}: {phrase}: {count:,}", file=sys.stderr)
    columns = [
        *_end_columns("source", pairs.sources),
        *_end_columns("target", pairs.targets),
        ("distance", _distance_cells(found, oracle.is_integral)),
    ]
    own = {name for name, _ in columns}
    for name, cells in pairs.others:
        columns.append(("input_" * (name.lower() in own) + name, list(map(harmless, cells))))
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(harmless(name) for name, _ in columns)
    writer.writerows(zip(*(cells for _, cells in columns), strict=True))


def _distances(oracle: Oracle, pairs: Pairs, snapping: dict[str, Any]) -> Floats:
    sources, targets = pairs.sources, pairs.targets
    by_id = not (sources.has_points or targets.has_points)
    found = np.empty(len(sources.places))
    for start in range(0, len(found), _BATCH):
        rows = slice(start, start + _BATCH)
        ends = [end.places[rows] for end in (sources, targets)]
        if by_id or oracle.geo is None:
            found[rows] = oracle.distances(*(ids.tolist() for ids in ends))
            continue
        try:
            found[rows] = oracle.geo.distances(*ends, **snapping)
        except PointError as error:
            may_skip = isinstance(error, FarPointError) and not error.swapped
            advice = "; give a wider --radius, or --far null to leave it empty" * may_skip
            raise sources.error(start + error.index, error.reason + advice) from None
    return found


def _end_columns(name: str, end: PlaceColumn) -> list[tuple[str, list[Any]]]:
    if end.places.ndim == 2:
        return list(zip(end.cells, end.places.T.tolist(), strict=True))
    return [(name, list(map(_place_cell, end.places.tolist())))]


def _place_cell(place: int | str | tuple[float, float]) -> int | str:
    if isinstance(place, tuple):
        return ",".join(repr(number).removesuffix(".0") for number in place)
    return harmless_id(place) if isinstance(place, str) else place


def _distance_cells(found: Floats, is_integral: bool) -> list[float | None]:
    return [
        None if math.isnan(value) else int(value) if is_integral and value.is_integer() else value
        for value in found.tolist()
    ]
