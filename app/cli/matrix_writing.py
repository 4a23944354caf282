"""`matrix`: tables of places in, and a file out that is replaced only when it is whole."""

import argparse
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from app.cli.bars import shown_if_compiling, visible_progress
from app.cli.interrupts import termination_as_interrupt
from app.cli.outputs import refuse_to_replace_inputs
from oracle_core.errors import OptionError
from oracle_core.export.blocks import MatrixBlocks, Side, near_rows
from oracle_core.export.in_order import on_cluster, on_threads
from oracle_core.export.matrix_files import MatrixFile, kind_of
from oracle_core.geo import FarPointError, PointError
from oracle_core.oracle import Oracle
from oracle_core.readers.places import Gazetteer, PlaceTable, read_places
from oracle_core.readers.read_options import Options, options_of
from oracle_core.routing.closest import checked_count, checked_cutoff
from oracle_core.storage.atomic import check_writable, replacing
from oracle_core.support.machine import core_count
from oracle_core.support.sizes import size_text

_LEAST_CSV_BYTES = 6  # of a line


def write_matrix(args: argparse.Namespace, table_options: dict[str, object]) -> None:
    start, kind, options = time.monotonic(), kind_of(args.output), options_of(table_options)
    _check_options(args)
    oracle = Oracle.open(args.file)
    if args.both_metrics and oracle.secondary_unit is None:
        raise OptionError(f"{args.file} has only one metric")
    sources = _read(oracle, args.sources, args.source, args.source_id, "source", options)
    targets = sources
    if args.targets or args.target or args.target_id:
        path = args.targets or args.sources
        targets = _read(oracle, path, args.target, args.target_id, "target", options)
    blocks = shown_if_compiling("placing", partial(_blocks, oracle, sources, targets, args))
    file = kind(blocks, sources.labels, targets.labels)
    _check_room(file, args.output)
    with termination_as_interrupt():
        _write(file, args)
    print(
        f"wrote {args.output} in {time.monotonic() - start:.1f} s: {blocks.shape[0]:,} sources by "
        f"{blocks.shape[1]:,} targets, in {oracle.unit}; {size_text(args.output.stat().st_size)}",
        file=sys.stderr,
    )


def _check_options(args: argparse.Namespace) -> None:
    refuse_to_replace_inputs(args.output, [args.file, args.sources, args.targets or args.sources])
    check_writable(args.output)
    checked_cutoff(args.cutoff)
    if args.closest is not None:
        checked_count(args.closest)
    if args.threads is not None and (args.threads < 1 or args.scheduler):
        raise OptionError("--threads must be 1 or more, and does not go with --scheduler")


def _read(
    oracle: Oracle, path: Path, columns: str | None, label: str | None, end: str, options: Options
) -> PlaceTable:
    read = partial(read_places, path, Gazetteer.of(oracle), columns, label, options, end)
    table = shown_if_compiling(f"reading the {end}s", read)
    used = ", ".join(map(repr, table.column.cells))
    print(f"{path}: {len(table.labels):,} {end}s, placed by {used}", file=sys.stderr)
    for phrase, count in table.notes.items():
        print(f"{path}: {phrase}: {count:,}", file=sys.stderr)
    return table


def _blocks(
    oracle: Oracle, sources: PlaceTable, targets: PlaceTable, args: argparse.Namespace
) -> MatrixBlocks:
    """Every place is tried here, so that a mistake shows before any work is done."""
    sides = [_side(oracle, table, args) for table in (sources, targets)]
    blocks = MatrixBlocks(
        oracle,
        sides[0],
        sides[1],
        by_point=sources.column.has_points or targets.column.has_points,
        radius=args.radius,
        cutoff=checked_cutoff(args.cutoff),
        count=args.closest,
        metrics=1 + args.both_metrics,
    )
    try:
        _ = blocks.matrix
    except PointError as error:
        end = error.list_name == "targets"
        may_skip = isinstance(error, FarPointError) and not error.swapped
        advice = "; give a wider --radius, or --far null to leave it empty" * may_skip
        row = int(sides[end].near[error.index])
        raise (sources, targets)[end].column.error(row, error.reason + advice) from None
    for side, name in zip(sides, ("sources", "targets"), strict=True):
        if far := len(side.places) - len(side.near):
            print(f"{name} that are too far from the network: {far:,}", file=sys.stderr)
    return blocks


def _side(oracle: Oracle, table: PlaceTable, args: argparse.Namespace) -> Side:
    places = table.column.places
    if args.far == "null" and oracle.geo is not None and table.column.has_points:
        near = near_rows(oracle.geo, places, args.radius)
        if len(near):  # if none is, the columns are wrong, and the error will say so
            return Side(places, near)
    return Side(places, np.arange(len(places)))


def _check_room(file: MatrixFile, output: Path) -> None:
    blocks, suffix = file.blocks, output.suffix.lower()
    each = {".npy": 8 * blocks.metrics, ".csv": _LEAST_CSV_BYTES * (not blocks.is_sparse)}
    least = blocks.shape[0] * blocks.shape[1] * each.get(suffix, 0)
    if least > (free := shutil.disk_usage(output.resolve().parent).free):
        raise OptionError(
            f"{output} would take {size_text(least)} or more, and its disk has {size_text(free)}; "
            "a table with --cutoff or --closest is smaller"
        )


def _write(file: MatrixFile, args: argparse.Namespace) -> None:
    if args.scheduler:
        parts = on_cluster(file, args.scheduler)
    else:
        parts = on_threads(file, args.threads or core_count())
    phase = visible_progress().phase(f"writing {args.output.name}", file.blocks.shape[0])
    with closing(parts), phase as advance, replacing(args.output) as out:

        def counted() -> Iterator[Any]:
            for rows, part in zip(file.ranges, parts, strict=True):
                yield part
                advance(len(rows))

        file.write(out, counted())
