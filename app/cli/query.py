"""The command `query`."""

import argparse
import sys
from pathlib import Path

import oracle_core
from app.cli.bars import shown_if_compiling
from oracle_core.errors import OptionError

SUMMARY = "answer one pair, or a table of pairs"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="an oracle file")
    # With nargs="?", argparse would not look for these after a flag.
    add("source", metavar="SOURCE", help="a vertex id, or a point as LON,LAT").required = False
    add("target", metavar="TARGET", help="likewise; neither goes with --pairs").required = False
    add("--path", action="store_true", help="print the route too, as GET /path does")
    add("--pairs", type=Path, metavar="CSV", help="a table of pairs; prints a table of distances")


def run(args: argparse.Namespace) -> int:
    if args.pairs is not None:
        return _answer_table(args)
    if args.target is None:
        raise OptionError("query needs a SOURCE and a TARGET, or --pairs")
    from app.api.native.pair_answers import Stop, pair_json

    oracle = oracle_core.Oracle.open(args.file)
    places = (_place(oracle, text) for text in (args.source, args.target))
    source, target = (place if isinstance(place, str) else Stop(place) for place in places)
    answer = shown_if_compiling("answering", lambda: pair_json(oracle, source, target, args.path))
    print(answer.decode())
    return 0


def _answer_table(args: argparse.Namespace) -> int:
    from app.cli.query_pairs import write_distances

    if args.source is not None or args.path:
        raise OptionError("--pairs does not go with SOURCE, TARGET or --path")
    write_distances(oracle_core.Oracle.open(args.file), args.pairs, sys.stdout)
    return 0


def _place(oracle: "oracle_core.Oracle", text: str) -> str | tuple[float, float]:
    """An id may have a comma in it, so it comes first."""
    if text in oracle.ids:
        return text
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        return text
    return x, y
