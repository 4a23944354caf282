"""A Voronoi build on worker processes of this machine: time, memory and the sizes of its tasks.

python -m benchmarks.voronoi_cluster grid-1024 [--workers 1 2] [--tradeoff compact]

The command's own process gets as many threads as there are workers, for the bisection.
"""

import argparse
import multiprocessing
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import distributed

from benchmarks.harness import datasets
from benchmarks.harness.builds import peak_bytes
from benchmarks.harness.tables import figure, machine, markdown
from oracle_core import build
from oracle_core.progress import Progress

_HEADINGS = ["Build, s", "On the cluster, s", "Workers' CPU, s", "Own CPU, s"]
_HEADINGS += ["File, MB", "Own peak, MB", "Worker's peak, MB"]


class Run(NamedTuple):
    checksum: str
    figures: list[float]  # under the headings
    task_seconds: dict[str, list[float]]  # by kind


class PhaseTimes(Progress):
    def __init__(self) -> None:
        self.on_cluster = 0.0

    @contextmanager
    def phase(self, name, total=None):
        start = time.perf_counter()
        yield lambda _units: None
        self.on_cluster += (time.perf_counter() - start) * ("cluster" in name)


def _build_small(tradeoff: str) -> None:
    build(datasets.random_grid(96), tradeoff=tradeoff)


def run(args: argparse.Namespace, workers: int) -> Run:
    graph, phases = datasets.load(args.dataset, args.data).graph, PhaseTimes()
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
    with (
        distributed.LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
        tempfile.TemporaryDirectory(dir=args.scratch) as folder,
    ):
        _build_small(args.tradeoff)  # so that loading kernels is not timed
        client.run(_build_small, args.tradeoff)
        file, theirs = Path(folder, "oracle"), sum(client.run(time.process_time).values())
        wall, own = time.perf_counter(), time.process_time()
        with distributed.get_task_stream(client) as stream:
            shared = {"threads": workers, "scheduler": client, "spool": folder}
            oracle = build(graph, tradeoff=args.tradeoff, progress=phases, **shared)
            oracle.save(file)
        wall, own = time.perf_counter() - wall, time.process_time() - own
        theirs = sum(client.run(time.process_time).values()) - theirs
        sizes = file.stat().st_size, peak_bytes(), max(client.run(peak_bytes).values())
    seconds = defaultdict(list)
    for task in stream.data:
        spans = [each for each in task["startstops"] if each["action"] == "compute"]
        seconds[task["key"].partition("-")[0]] += [each["stop"] - each["start"] for each in spans]
    figures = [wall, phases.on_cluster, theirs, own, *(size / 1e6 for size in sizes)]
    return Run(oracle.checksum, figures, dict(seconds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("dataset", help=datasets.NAMES)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--tradeoff", default="balanced")
    parser.add_argument("--scratch", type=Path, metavar="FOLDER", help="for the files")
    datasets.add_data_argument(parser)
    args, runs = parser.parse_args(), []
    for workers in args.workers:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            runs.append(fresh.submit(run, args, workers).result())
    if len({each.checksum for each in runs}) > 1:
        raise SystemExit("the files differ")
    rows = [[n, *map(figure, each.figures)] for n, each in zip(args.workers, runs, strict=True)]
    tasks = [
        [kind, len(seconds), figure(sum(seconds)), figure(max(seconds))]
        for kind, seconds in runs[0].task_seconds.items()
    ]
    print(markdown([f"{args.dataset}, workers", *_HEADINGS], rows), end="\n\n")
    print(markdown(["Task", "Count", "All, s", "Longest, s"], tasks), machine(), sep="\n\n")


if __name__ == "__main__":
    main()
