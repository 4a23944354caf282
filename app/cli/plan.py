"""The command `plan`."""

import argparse
from functools import partial
from pathlib import Path

from app.cli import inputs
from app.cli.bars import visible_progress
from app.cli.build import read_input, start_builder
from app.cli.interrupts import interruptibly
from oracle_core.engines.build_options import ENGINES, LOCATORS, BuildOptions

SUMMARY = "estimate each layout's size and speed without building it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help=inputs.INPUT_HELP)
    parser.add_argument("--engine", choices=ENGINES, help="only this engine's layouts")
    parser.add_argument("--locator", choices=LOCATORS, help="only layouts with this locator")
    inputs.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from oracle_core.pipeline.planner import table

    options = BuildOptions(engine=args.engine, locator=args.locator or "auto")
    load_graph, progress = partial(read_input, args), visible_progress()
    print(table(interruptibly(lambda: start_builder(load_graph, options, progress).plans())))
    return 0
