"""The command line's options for reading a graph. Each is a keyword of `read_graph`."""

import argparse
import os
from pathlib import Path
from typing import Any

from oracle_core.errors import OptionError
from oracle_core.readers.read_options import USAGES, Usage, flag_of
from oracle_core.readers.registry import titles

INPUT_HELP = f"a graph: {titles()}; or demo"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual = parser.add_argument_group("reading the graph")
    remedies = parser.add_argument_group("when the file is not understood by itself")
    for name, usage in USAGES.items():
        add = (remedies if usage.is_remedy else usual).add_argument
        add(flag_of(name), help=usage.help, **_settings(usage))
        if usage.opposite:
            _, help = usage.opposite
            add(flag_of(name, False), dest=name, action="store_const", const=False, help=help)


def _settings(usage: Usage) -> dict[str, Any]:
    if usage.kind == "flag":
        return {"action": "store_const", "const": True}
    if usage.kind == "repeated":
        return {"action": "append", "metavar": usage.metavar}
    if usage.choices:
        return {"type": type(usage.choices[0]), "choices": usage.choices, "metavar": usage.metavar}
    convert = {"count": int, "number": float, "signed": float}.get(usage.kind, str)
    return {"type": convert, "metavar": usage.metavar or "COLUMN"}


def options_from(args: argparse.Namespace) -> dict[str, Any]:
    """Only those that were given, since one that does not suit the format is an error."""
    values = {name: getattr(args, name, None) for name in USAGES}
    return {name: value for name, value in values.items() if value is not None}


def require_no_options(args: argparse.Namespace) -> None:
    """The demo town is not read from a file."""
    for name, value in options_from(args).items():
        raise OptionError(f"{flag_of(name, value)} needs a graph file to read")


def files_of(graph: Path, args: argparse.Namespace) -> list[Path]:
    """All that reading the graph would open."""
    from oracle_core.readers import input_files

    profile = [Path(args.profile)] if os.path.isfile(args.profile or "") else []
    return [*input_files(graph, args.coordinates), *profile]
