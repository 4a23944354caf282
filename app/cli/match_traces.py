"""`match`: traces in, and a GeoJSON feature out for each stretch that is matched."""

import argparse
import math
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from app.cli.bars import shown_if_compiling, visible_progress
from app.cli.outputs import refuse_to_replace_inputs
from oracle_core.errors import OptionError
from oracle_core.geo import Geo, Matching, PointError
from oracle_core.oracle import Oracle
from oracle_core.readers.read_options import options_of
from oracle_core.readers.traces import GpsTrace, TraceColumns, TraceFile, read_traces
from oracle_core.storage.atomic import replacing

_Feature = dict[str, Any]


def write_matches(args: argparse.Namespace, table_options: dict[str, object]) -> None:
    """The output file is replaced only when every trace is done."""
    _check_output(args.output, [args.file, args.traces])
    geo = Oracle.open(args.file).geo
    if geo is None:
        raise OptionError(f"{args.file} has no coordinates, so nothing can be matched to it")
    accuracy = _number(args.accuracy)
    named = TraceColumns(args.points, args.trace, args.time, None if accuracy else args.accuracy)
    read = partial(read_traces, args.traces, named, options_of(table_options))
    source, counts = shown_if_compiling("reading the traces", read), Counter[str]()
    columns = ", ".join(f"{use} from {name!r}" for use, name in source.columns.items())
    print(f"{args.traces}: {columns}", file=sys.stderr)
    for phrase, count in source.notes.items():
        print(f"{args.traces}: {phrase}: {count:,}", file=sys.stderr)
    with replacing(args.output) if args.output else nullcontext(sys.stdout.buffer) as out:
        opening = b'{"type":"FeatureCollection","features":[\n'
        for feature in _features(geo, source, args, accuracy, counts):
            out.write(opening + orjson.dumps(feature, option=orjson.OPT_SERIALIZE_NUMPY))
            opening = b",\n"
        out.write(b"\n]}\n")
    print(", ".join(f"{name}: {count:,}" for name, count in counts.items()), file=sys.stderr)


def _check_output(output: Path | None, inputs: list[Path]) -> None:
    if output is None:
        return
    refuse_to_replace_inputs(output, inputs)
    if output.suffix.lower() not in (".geojson", ".json"):
        raise OptionError(f"the output is GeoJSON, so name it *.geojson, not {output.name}")


def _number(text: str | None) -> float | None:
    """None if it is absent, or a column's name."""
    try:
        value = float(text or "")
    except ValueError:
        return None
    if not 0 < value < math.inf:
        raise OptionError(f"--accuracy is a length above 0, or a column, not {text}")
    return value


def _features(
    geo: Geo,
    source: TraceFile,
    args: argparse.Namespace,
    accuracy: float | None,
    counts: Counter[str],
) -> Iterator[_Feature]:
    """A trace of which nothing is matched has one feature, without a geometry."""
    total = sum(len(trace.rows) for trace in source.traces)
    with visible_progress().phase("matching", total) as advance:
        for trace in source.traces:
            try:
                match = geo.match(
                    trace.points, trace.times, accuracy or trace.accuracy, gaps=args.gaps
                )
            except PointError as error:
                line = source.x.line(int(trace.rows[error.index]))
                raise source.x.document.error(line, error.reason) from None
            for number, matching in enumerate(match.matchings):
                yield _feature(geo, trace, number, matching, args.ids == "text")
            if not match.matchings:
                properties = {"trace": trace.name, "points": 0}
                yield {"type": "Feature", "properties": properties, "geometry": None}
            counts["traces"] += 1
            counts["stretches"] += len(match.matchings)
            counts["traces not matched"] += not match.matchings
            counts["points"] += len(trace.rows)
            counts["points left out"] += len(trace.rows) - sum(
                len(m.indices) for m in match.matchings
            )
            advance(len(trace.rows))


def _feature(geo: Geo, trace: GpsTrace, number: int, matching: Matching, as_text: bool) -> _Feature:
    properties = {
        "trace": trace.name,
        "stretch": number,
        "first_point": matching.indices[0],
        "last_point": matching.indices[-1],
        "points": len(matching.indices),
        "confidence": round(matching.confidence, 3),
        "distance": round(matching.weight, 6),
        "length": round(matching.length, 6),
    }
    if "seconds" in (geo.unit, geo.secondary_unit):
        properties["seconds"] = round(matching.duration, 6)
    for name, ids in (("path", matching.path), ("edges", matching.edges)):
        if ids is not None:
            properties[name] = list(map(str, ids)) if as_text else ids
    line = np.round(matching.line, 7) if geo.geographic else matching.line
    geometry = {"type": "LineString", "coordinates": line}
    return {"type": "Feature", "properties": properties, "geometry": geometry}
