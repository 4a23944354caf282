"""The command `match`."""

import argparse
from pathlib import Path

from oracle_core.readers.read_options import USAGES

SUMMARY = "match GPS traces to the network, from CSV or GPX to GeoJSON"

FOR_THE_TABLE = ("encoding", "delimiter", "decimal")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="an oracle file")
    add("traces", type=Path, metavar="TRACES", help="a GPX file, or a table with a point to a row")
    add("-o", "--output", type=Path, metavar="OUT.geojson", help="default: standard output")
    help = "the points' standard deviation, or its column (default: 5 m, or more if they are noisy)"
    add("--accuracy", metavar="METRES", help=help)
    help = "split at long pauses: if the vehicle moved far (auto, the default), always, or never"
    add("--gaps", choices=("auto", "split", "ignore"), default="auto", help=help)
    add("--ids", choices=("text",), help="quote the ids of the answer, for JavaScript")
    add = parser.add_argument_group("for a table").add_argument
    add("--points", metavar="X,Y", help="the columns of the coordinates; without a header, numbers")
    add("--trace", metavar="COLUMN", help="which trace a row belongs to")
    add("--time", metavar="COLUMN", help="seconds, or dates with times")
    for name in FOR_THE_TABLE:
        add(f"--{name}", metavar=USAGES[name].metavar, help=USAGES[name].help)


def run(args: argparse.Namespace) -> int:
    from app.cli.match_traces import write_matches

    write_matches(args, {name: getattr(args, name) for name in FOR_THE_TABLE})
    return 0
