"""The command `build`."""

import argparse
import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from app.cli import inputs
from app.cli.bars import visible_progress
from app.cli.interrupts import termination_as_interrupt
from app.cli.report import aligned, describe
from oracle_core.engines.build_options import ENGINE_CHOICES, LOCATORS, TRADEOFFS, BuildOptions
from oracle_core.errors import OptionError
from oracle_core.progress import Progress
from oracle_core.storage.atomic import check_writable
from oracle_core.support.background import interruptibly

if TYPE_CHECKING:
    from oracle_core.graph.graph import Graph
    from oracle_core.pipeline.building import Builder

SUMMARY = "build an oracle file from a graph"

_DEMO_IF_MISSING = "demo-if-missing"  # a default for deployments, which never replaces a map


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help=inputs.INPUT_HELP)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", required=True, help="the oracle file to write"
    )
    add_build_arguments(parser)


def add_build_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("layout").add_argument
    add(
        "--engine",
        choices=ENGINE_CHOICES,
        help="voronoi (the default) suits large meshes, and labels suits roads; auto chooses",
    )
    add("--tradeoff", choices=TRADEOFFS, help="speed against size (default: balanced)")
    add(
        "--levels",
        help="voronoi piece sizes such as 64,1024,16384, "
        "or a schedule: power:EPS, subpolynomial, polylog:EPS, four-thirds; "
        "after borders: or bare-borders:, tables are kept only for the borders of the leaves",
    )
    add("--memory", metavar="SIZE", help="build the fastest layout that fits, such as in 2GB")
    add("--locator", choices=LOCATORS, help="centroid never scans, and needs a planar graph")
    add("--threads", type=int, metavar="N", help="for the build (default: one per core it may use)")
    add("--scheduler", metavar="ADDRESS", help="build the voronoi engine on this Dask cluster")
    inputs.add_arguments(parser)


def build_options(args: argparse.Namespace) -> BuildOptions:
    layout = (args.engine, args.tradeoff, args.levels, args.memory, args.locator or "auto")
    return BuildOptions(*layout, args.threads, args.scheduler)


def run(args: argparse.Namespace) -> int:
    def read_unless_output() -> "Graph":
        if os.path.realpath(args.output) in map(
            os.path.realpath, inputs.files_of(args.input, args)
        ):
            raise OptionError(f"the output {args.output} would replace an input")
        return read_input(args)

    if _names(args.input, _DEMO_IF_MISSING) and os.path.lexists(args.output):
        print(f"kept {args.output}; name a graph to build it again", file=sys.stderr)
        return 0
    build_file(read_unless_output, args.output, args)
    return 0


def build_file(
    load_graph: Callable[[], "Graph"], output: Path, args: argparse.Namespace, *, hint: bool = True
) -> None:
    """Build, save and report. With `hint`, the report names a better layout if there is one."""
    options, progress, start = build_options(args), visible_progress(), time.monotonic()
    check_writable(output)
    options = replace(options, spool=os.path.dirname(os.path.realpath(output)))
    with termination_as_interrupt():
        builder = interruptibly(lambda: start_builder(load_graph, options, progress))
        oracle = interruptibly(builder.build)
        with progress.phase(f"writing {output.name}"):
            oracle.save(output)
        advice = interruptibly(lambda: builder.hint(oracle)) if hint else None
    rows = describe(oracle.info())
    rows += [("note", f"{phrase}: {count:,}") for phrase, count in builder.notes.items()]
    rows += [("hint", advice)] if advice else []
    print(f"built {output} in {time.monotonic() - start:.1f} s\n{aligned(rows)}", file=sys.stderr)


def start_builder(
    load_graph: Callable[[], "Graph"], options: BuildOptions, bars: Progress
) -> "Builder":
    with bars.phase("reading the graph"):
        from oracle_core.pipeline.building import (
            Builder,  # seconds, when Python has not cached it yet
        )

        graph = load_graph()
    return Builder(graph, options, bars)


def read_input(args: argparse.Namespace) -> "Graph":
    from oracle_core.readers import read_graph
    from oracle_core.storage.container import is_oracle_file

    if _names(args.input, "demo", _DEMO_IF_MISSING):
        from oracle_core.demo import demo_town

        inputs.require_no_options(args)
        return demo_town()
    if is_oracle_file(args.input):
        raise OptionError(f"{args.input} is an oracle file already; give the graph it came from")
    return read_graph(args.input, **inputs.options_from(args))


def _names(path: Path, *words: str) -> bool:
    """A file of that name comes first."""
    return str(path) in words and not path.exists()
