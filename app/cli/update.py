"""The command `update`."""

import argparse
from pathlib import Path
from typing import Any

from oracle_core.errors import OptionError
from oracle_core.readers.read_options import USAGES

SUMMARY = "give an oracle file new weights; what no table lists has its weight as built"

TABLES = {
    "speeds": "rows of from_node,to_node,km/h for segments, as OSRM takes them; 0 closes",
    "turn_penalties": "rows of from_node,via_node,to_node,seconds, as OSRM takes them",
    "weights": "rows of source,target,weight for the arcs of any graph; inf closes",
}
FOR_THE_TABLES = ("encoding", "delimiter", "decimal")


class _Once(argparse.Action):
    def __call__(self, parser: Any, args: Any, value: Any, flag: str | None = None) -> None:
        if getattr(args, self.dest) is not None:
            parser.error(f"{flag} is given twice; join the tables, in which later rows win")
        setattr(args, self.dest, value)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="an oracle file")
    add("-o", "--output", type=Path, metavar="OUT", help="default: FILE is replaced, in one step")
    for name, help in TABLES.items():
        add(f"--{name.replace('_', '-')}", type=Path, action=_Once, metavar="CSV", help=help)
    add("--watch", action="store_true", help="stay, and apply each new version of the tables")
    add("--threads", type=int, metavar="N", help="default: one per core that it may use")
    add = parser.add_argument_group("for the tables").add_argument
    for name in FOR_THE_TABLES:
        add(f"--{name}", metavar=USAGES[name].metavar, help=USAGES[name].help)


def run(args: argparse.Namespace) -> int:
    from app.cli.updating import UpdateJob

    tables = {name: path for name in TABLES if (path := getattr(args, name)) is not None}
    if args.watch and not tables:
        raise OptionError("--watch needs a table to watch: --speeds, --turn-penalties or --weights")
    if args.threads is not None and args.threads < 1:
        raise OptionError(f"--threads must be 1 or more, not {args.threads}")
    options = {name: getattr(args, name) for name in FOR_THE_TABLES}
    job = UpdateJob(args.file, args.output or args.file, tables, options, args.threads)
    if args.watch:
        job.watch()
    else:
        job.once()
    return 0
