"""The command `plan`."""

import argparse
from functools import partial
from pathlib import Path

from app.cli import inputs
from app.cli.bars import visible_progress
from app.cli.build import read_input, start_builder
from oracle_core.engines.build_options import ENGINE_CHOICES, LOCATORS, BuildOptions
from oracle_core.support.background import interruptibly

SUMMARY = "estimate each layout's size and speed without building it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help=inputs.INPUT_HELP)
    parser.add_argument("--engine", choices=ENGINE_CHOICES, help="only this engine's layouts")
    parser.add_argument("--locator", choices=LOCATORS, help="only layouts with this locator")
    inputs.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from oracle_core.pipeline.planner import table

    options = BuildOptions(engine=args.engine, locator=args.locator or "auto")
    load_graph, progress = partial(read_input, args), visible_progress()
    print(table(interruptibly(lambda: start_builder(load_graph, options, progress).plans())))
    return 0
