"""Parses the command line, runs one command, and turns each failure into one message."""

import argparse
import importlib.metadata
import os
import re
import signal
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from app.cli import build, info, match, matrix, plan, query, serve, update, verify
from app.cli.interrupts import Terminated
from oracle_core.errors import OracleError

PROGRAM = "planar-oracle"

# A command is a module of its name, with a `SUMMARY`, `add_arguments(parser)` and `run(args)`.
COMMANDS = (build, update, serve, query, matrix, match, info, verify, plan)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # -8.6,41.1 is a place, not a flag

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{PROGRAM}: error: {message} (see `{self.prog} --help`)\n")


def make_parser() -> argparse.ArgumentParser:
    description = "Exact shortest-path distances and routes from a prebuilt oracle."
    parser = _Parser(prog=PROGRAM, description=description)
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {_version()}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.SUMMARY, description=module.SUMMARY)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    args = make_parser().parse_args(arguments)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except OracleError as error:
        return _fail(str(error))
    except BrokenPipeError:  # as after `| head`; Python would flush again at exit, and complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        return _fail("out of memory; `planar-oracle plan INPUT` lists smaller layouts")
    except KeyboardInterrupt as stop:
        below_the_bar = "\n" if sys.stderr.isatty() else ""
        print(f"{below_the_bar}{PROGRAM}: interrupted", file=sys.stderr, flush=True)
        # An ordinary exit would wait for the threads that are still inside a kernel.
        os._exit(128 + (signal.SIGTERM if isinstance(stop, Terminated) else signal.SIGINT))
    return status


def _fail(message: str) -> int:
    print(f"{PROGRAM}: error: {message}", file=sys.stderr)
    return 1


def _version() -> str:
    try:
        return importlib.metadata.version(PROGRAM)
    except importlib.metadata.PackageNotFoundError:
        return "(not installed)"
