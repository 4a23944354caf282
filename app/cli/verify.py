"""The command `verify`."""

import argparse
from pathlib import Path

import oracle_core
from app.cli.bars import visible_progress
from oracle_core.errors import OptionError
from oracle_core.support.background import interruptibly

SUMMARY = "check a file's checksums, structure and answers"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="an oracle file")
    parser.add_argument(
        "--samples",
        type=int,
        default=20,
        metavar="N",
        help="searches to compare with (default: 20)",
    )


def run(args: argparse.Namespace) -> int:
    from oracle_core.pipeline.verification import check_answers

    if args.samples < 0:
        raise OptionError("--samples cannot be negative")
    progress = visible_progress()
    oracle = oracle_core.Oracle.open(args.file, verify=False)
    with progress.phase("checking checksums and structure"):
        interruptibly(oracle.check)
    distances, paths = interruptibly(lambda: check_answers(oracle, args.samples, progress))
    print(
        f"{args.file} is sound: its checksums and structure hold, "
        f"and {distances:,} distances and {paths:,} paths agree with Dijkstra's algorithm"
    )
    return 0
