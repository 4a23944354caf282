"""The command `query`."""

import argparse
import sys
from functools import partial
from pathlib import Path

import oracle_core
from app.cli.bars import shown_if_compiling
from oracle_core.errors import OptionError
from oracle_core.readers.read_options import USAGES, options_of

SUMMARY = "answer one pair, or a table of pairs"

_FOR_THE_TABLE = ("encoding", "delimiter", "decimal")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="an oracle file")
    # With nargs="?", argparse would not look for these after a flag.
    add("source", metavar="SOURCE", help="a vertex id, or a point as LON,LAT").required = False
    add("target", metavar="TARGET", help="likewise; neither goes with --pairs").required = False
    add("--path", action="store_true", help="print the route too, as GET /path does")
    add("--pairs", type=Path, metavar="CSV", help="a table of pairs; prints a table of distances")
    add("--ids", choices=("text",), help="quote the ids of the answer, for JavaScript")
    add("--radius", type=float, metavar="METRES", help="how far a point may be from the network")
    add = parser.add_argument_group("with --pairs").add_argument
    for end in ("source", "target"):
        help = f"the {end}'s column, or its two columns as X,Y; without a header, numbers"
        add(f"--{end}", dest=f"{end}_columns", metavar="COLUMNS", help=help)
    add("--far", choices=("error", "null"), help="null leaves a far point's distance empty")
    for name in _FOR_THE_TABLE:
        add(f"--{name}", metavar=USAGES[name].metavar, help=USAGES[name].help)


def run(args: argparse.Namespace) -> int:
    if args.pairs is not None:
        return _answer_table(args)
    if args.target is None:
        raise OptionError("query needs a SOURCE and a TARGET, or --pairs")
    if args.far or any(_table_options(args).values()):
        raise OptionError("the options for a table go with --pairs")
    from app.api.native.pair_answers import Stop, pair_json

    oracle = oracle_core.Oracle.open(args.file)
    places = (_place(oracle, text) for text in (args.source, args.target))
    source, target = (end if isinstance(end, str) else Stop(end, args.radius) for end in places)
    answer = partial(pair_json, oracle, source, target, args.path, args.ids)
    print(shown_if_compiling("answering", answer).decode())
    return 0


def _answer_table(args: argparse.Namespace) -> int:
    from app.cli.query_pairs import write_distances

    if args.source is not None or args.path or args.ids:
        raise OptionError("--pairs does not go with SOURCE, TARGET, --path or --ids")
    oracle, options = oracle_core.Oracle.open(args.file), options_of(_table_options(args))
    snapping = {"radius": args.radius, "far": args.far or "error"}
    write_distances(oracle, args.pairs, sys.stdout, options, **snapping)
    return 0


def _table_options(args: argparse.Namespace) -> dict[str, object]:
    ends = {"source": args.source_columns, "target": args.target_columns}
    return ends | {name: getattr(args, name) for name in _FOR_THE_TABLE}


def _place(oracle: "oracle_core.Oracle", text: str) -> str | tuple[float, float]:
    """An id may have a comma in it, so it comes first."""
    if text in oracle.ids:
        return text
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        return text
    return x, y
