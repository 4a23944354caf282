"""Checks every published length of Moving AI scenario files, on both engines.

    python -m benchmarks.moving_ai --data FOLDER [--tradeoff compact]

The folder holds NAME.map with NAME.map.scen, from https://movingai.com/benchmarks/.
"""

import argparse
import sys
import time

import numpy as np

from benchmarks.harness.datasets import add_data_argument
from oracle_core import build, read_graph
from oracle_core.engines.build_options import ENGINES


def check(scenarios, engine, tradeoff):
    width, _, x1, y1, x2, y2, length = np.loadtxt(scenarios, skiprows=1, usecols=range(2, 9)).T
    graph = read_graph(scenarios.with_suffix(""))
    start = time.perf_counter()
    oracle = build(graph, engine, tradeoff=tradeoff)
    seconds = time.perf_counter() - start
    error = np.abs(oracle.distances(y1 * width + x1, y2 * width + x2) - length).max()
    tolerance = 0.005 if scenarios.name.startswith("maze") else 1e-4
    cells = [scenarios.stem, engine, f"{graph.vertex_count:,}", f"{len(length):,}"]
    cells += [f"{error:.1e}", f"{tolerance:g}", f"{seconds:.0f} s"]
    print("|", " | ".join(cells), "|", flush=True)
    return error <= tolerance


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_argument(parser)
    parser.add_argument("--tradeoff", default="compact")
    args = parser.parse_args()
    files = sorted(args.data.rglob("*.map.scen")) if args.data else []
    if not files:
        parser.error("--data must name a folder with .map.scen files")
    print("| Map | Engine | Cells | Scenarios | Largest error | Allowed | Build |")
    print("|---|---|--:|--:|--:|--:|--:|")
    passed = [check(file, engine, args.tradeoff) for file in files for engine in ENGINES]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
