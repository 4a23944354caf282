"""The command `matrix`."""

import argparse
from pathlib import Path

from oracle_core.readers.read_options import USAGES

SUMMARY = "write a matrix of any size to CSV, Parquet or .npy"

FOR_THE_TABLES = ("encoding", "delimiter", "decimal")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="an oracle file")
    add("--sources", type=Path, metavar="TABLE", required=True, help="an id or a point to a row")
    add("--targets", type=Path, metavar="TABLE", help="default: the sources")
    help = "*.csv or *.parquet, with a row per pair; or *.npy, the dense matrix"
    add("-o", "--output", type=Path, metavar="OUT", required=True, help=help)
    add("--cutoff", type=float, metavar="X", help="only the pairs within this distance")
    add("--closest", type=int, metavar="K", help="only the K closest targets of each source")
    add("--both-metrics", action="store_true", help="add the second metric, such as metres")
    add("--radius", type=float, metavar="METRES", help="how far a point may be from the network")
    add("--far", choices=("error", "null"), help="null leaves a far point's distances empty")
    add("--threads", type=int, metavar="N", help="default: one per core that it may use")
    add("--scheduler", metavar="ADDRESS", help="compute on a Dask cluster, whose workers see FILE")
    add = parser.add_argument_group("for the tables").add_argument
    for end in ("source", "target"):
        help = f"the {end}s' column, or two as X,Y; without a header, numbers"
        add(f"--{end}", metavar="COLUMNS", help=help)
        add(f"--{end}-id", metavar="COLUMN", help=f"what the output calls each {end}")
    for name in FOR_THE_TABLES:
        add(f"--{name}", metavar=USAGES[name].metavar, help=USAGES[name].help)


def run(args: argparse.Namespace) -> int:
    from app.cli.matrix_writing import write_matrix

    write_matrix(args, {name: getattr(args, name) for name in FOR_THE_TABLES})
    return 0
