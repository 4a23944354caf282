"""The command `serve`. Each option is taken from the command line, or else the environment."""

import argparse
import math
import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import Field, fields
from functools import partial
from typing import Any

from app.cli.bars import visible_progress
from app.cli.build import add_build_arguments
from app.http.limits import Limits
from app.http.setting_fields import flag_of, variable_of
from app.http.settings import Settings
from oracle_core.errors import OptionError

SUMMARY = "answer over HTTP"

_OPTIONS = [field for field in fields(Settings) + fields(Limits) if field.metadata]
_TRUTH = dict.fromkeys(["1", "true", "yes", "on"], True)
_TRUTH |= dict.fromkeys(["0", "false", "no", "off"], False)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Every option is also an environment variable: --max-cells is ORACLE_MAX_CELLS, and FILE "
        "is ORACLE_FILE. Layout and input options apply when FILE is a graph."
    )
    file_help = (
        "an oracle file, or a graph to build one from (default: a demo town); "
        "or several oracle files with names, as car=a.oracle bike=b.oracle"
    )
    parser.add_argument("file", nargs="*", default=(), metavar="FILE", help=file_help)
    service = parser.add_argument_group("service")
    limits = parser.add_argument_group("limits: the most")
    for field in _OPTIONS:
        group = limits if field in fields(Limits) else service
        group.add_argument(flag_of(field.name), **_description(field))
    add_build_arguments(parser)
    parser.set_defaults(actions=[action for action in parser._actions if action.dest != "help"])


def run(args: argparse.Namespace) -> int:
    # The imports take seconds after an install. A log is for JSON, so only a terminal is told.
    with visible_progress().phase("starting") if sys.stderr.isatty() else nullcontext():
        from app.cli.startup import serve

    own = {"file", *(field.name for field in _OPTIONS)}
    given = [action for action in args.actions if _is_given(action, args)]
    build_flags = [action.option_strings[0] for action in given if action.dest not in own]
    for action in args.actions:
        if not _is_given(action, args):
            _read_variable(action, args)
    serve(settings_from(args), args, build_flags)
    return 0


def settings_from(args: argparse.Namespace) -> Settings:
    def chosen(kind: type[Settings | Limits]) -> dict[str, Any]:
        values = {field.name: getattr(args, field.name, None) for field in fields(kind)}
        return {name: value for name, value in values.items() if value is not None}

    return Settings(**chosen(Settings), limits=Limits(**chosen(Limits)))


def _description(field: Field[Any]) -> dict[str, Any]:
    default, purpose = field.default, field.metadata["help"]
    if isinstance(default, bool):
        shown = "on" if default else "off"
        return {"action": argparse.BooleanOptionalAction, "help": f"{purpose} (default: {shown})"}
    if isinstance(default, tuple):
        shown = ",".join(default) or "none"
        return {"type": _words, "metavar": "A,B", "help": f"{purpose} (default: {shown})"}
    described = {"help": f"{purpose} (default: {default or 'none'})"}
    if isinstance(default, str):
        return described
    kind = int if isinstance(default, int) else float
    return described | {"type": partial(_number, kind, field.metadata["least"]), "metavar": "N"}


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())


def _number(kind: Callable[[str], float], least: float, text: str) -> float:
    try:
        value = kind(text)
    except ValueError:
        value = math.nan
    if not least <= value < 2**63:
        noun = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"expected {noun}, {least:g} or more, not {text!r}")
    return value


def _is_given(action: argparse.Action, args: argparse.Namespace) -> bool:
    return getattr(args, action.dest, action.default) is not action.default


def _read_variable(action: argparse.Action, args: argparse.Namespace) -> None:
    name = action.option_strings[0] if action.option_strings else action.dest
    variable = variable_of(name.removeprefix("--").replace("-", "_"))
    text = os.environ.get(variable)
    if text or (text is not None and action.type is _words):  # only a list can be empty
        try:
            setattr(args, action.dest, _convert(action, text))
        except (argparse.ArgumentTypeError, ValueError) as error:
            raise OptionError(f"{variable}: {error}") from None


def _convert(action: argparse.Action, text: str) -> object:
    if action.nargs == 0:
        if text.lower() not in _TRUTH:
            raise ValueError(f"expected true or false, not {text!r}")
        if isinstance(action, argparse.BooleanOptionalAction):
            return _TRUTH[text.lower()]
        return action.const if _TRUTH[text.lower()] else action.default
    if action.nargs == "*":  # a lone path may have spaces in it
        words = _words(text)
        return words if all("=" in word for word in words) and not os.path.exists(text) else [text]
    value = action.type(text) if callable(action.type) else text
    if action.choices is not None and value not in action.choices:
        raise ValueError(f"expected one of {', '.join(map(str, action.choices))}, not {text!r}")
    return value
