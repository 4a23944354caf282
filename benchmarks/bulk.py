"""Questions that need very many distances. One core and labels `balanced`, unless a row says.

    python -m benchmarks.bulk FOLDER [CLAIM ...] [--data DATA] [--earlier CHECKOUT]

FOLDER keeps the oracles for the next run, and needs 20 GB free for the claim `file`.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import shapely
from scipy.sparse import csgraph

from benchmarks.harness.datasets import Dataset, add_data_argument, load
from benchmarks.harness.osm_copies import generated
from benchmarks.harness.processes import cost_of
from benchmarks.harness.tables import Comparisons, print_comparisons
from benchmarks.harness.timing import timed
from oracle_core import Oracle, build
from tests.support.servers import COMMAND

_ROUNDS = 7
# Answers each line, a seed, with the seconds that a matrix took and its sum.
_MATRICES = """
import sys, time, numpy, oracle_core
oracle = oracle_core.Oracle.open(sys.argv[1])
for seed in sys.stdin:
    ends = numpy.random.default_rng(int(seed)).integers(1, len(oracle.ids), (2, 5000))
    start = time.process_time()
    found = oracle.matrix(*ends)
    print(time.process_time() - start, found.sum(), flush=True)
    del found
"""


class Claims:
    def __init__(self, args: argparse.Namespace) -> None:
        self._folder, self._earlier = args.folder.resolve(), args.earlier
        self._dataset: Callable[[str], Dataset] = cache(partial(load, data=args.data))
        self._random = np.random.default_rng(0)

    def matrix(self) -> Comparisons:
        """The earlier release reads a file of format 1, which it builds itself."""
        if self._earlier is None:
            return
        graph, file = self._dataset("ny-time").graph, self._folder / "ny-time-earlier.oracle"
        np.save(
            self._folder / "arcs.npy", [graph.ids[graph.tail], graph.ids[graph.head], graph.weight]
        )
        script = "import sys, numpy; from oracle_core import *\n"
        script += "build(Graph.from_arcs(*numpy.load(sys.argv[1])), 'labels').save(sys.argv[2])"
        command = [sys.executable, "-c", script, self._folder / "arcs.npy"]
        generated(file, lambda to: subprocess.run([*command, to], cwd=self._earlier, check=True))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        with (
            subprocess.Popen([sys.executable, "-c", _MATRICES, file], **pipes) as ours,
            subprocess.Popen(
                [sys.executable, "-c", _MATRICES, file], cwd=self._earlier, **pipes
            ) as old,
        ):
            runs = np.array([[_asked(one, seed) for one in (ours, old)] for seed in range(_ROUNDS)])
        assert np.array_equal(runs[:, 0, 1], runs[:, 1, 1])
        yield "5,000² by id on New York", "the earlier release", runs[1:, :, 0]

    def points(self) -> Comparisons:
        oracle, graph, times = self._oracle("porto"), self._dataset("porto").graph, []
        for _ in range(_ROUNDS):
            vertices = self._random.integers(graph.vertex_count, size=(2, 2000))
            points = graph.coordinates[vertices] + self._random.normal(0, 2e-4, (2, 2000, 2))
            jobs = partial(oracle.geo.matrix, *points), partial(oracle.matrix, *graph.ids[vertices])
            times.append([timed(job)[0] for job in jobs])
        yield "2,000² by point on Porto", "the same by id", times[1:]

    def file(self) -> Comparisons:
        oracle, table = self._oracle("ny-time"), self._folder / "ids.csv"
        np.savetxt(
            table, self._random.choice(oracle.ids.array(), 50_000), "%d", header="id", comments=""
        )
        file = self._folder / "ny-time-labels.oracle"
        for name, options in (("all.npy", []), ("near.csv", ["--cutoff=100000"])):
            command = [*COMMAND, "matrix", file, "--sources", table, "-o", self._folder / name]
            costs = []
            for threads in (2, 1):
                costs.append(cost_of(*command, *options, f"--threads={threads}"))
                size = (self._folder / name).stat().st_size
                (self._folder / name).unlink()
                os.sync()
            print(f"{name}: {size / 1e9:.1f} GB; peak {costs[0].peak_bytes / 1e6:,.0f} MB")
            what = f"50,000² on New York to `{name}`, {size / 1e9:.1f} GB, on two cores"
            yield what, "one core", [[cost.seconds for cost in costs]]

    def everywhere(self) -> Comparisons:
        for name, engine in (("ny-time", "labels"), ("grid-512", "voronoi")):
            oracle, plain, times = self._oracle(name, engine), self._dataset(name).plain, []
            for source in self._random.integers(len(oracle.ids), size=3 * _ROUNDS).tolist():
                mine, found = timed(partial(oracle.distances_from, oracle.ids[source]))
                theirs, right = timed(partial(csgraph.dijkstra, plain.matrix, indices=source))
                assert np.array_equal(found, right)
                times.append((mine, theirs))
            yield f"One to all on {name}, {engine}", "scipy's Dijkstra", times[1:]

    def closest(self) -> Comparisons:
        """pandarm cannot take turn rules, so it gets the arcs alone."""
        import pandas as pd
        from pandarm import Network

        from oracle_core import Graph

        graph, times = self._dataset("porto").graph, []
        (x, y), ids = map(pd.Series, graph.coordinates.T), np.arange(graph.vertex_count)
        arcs = pd.Series(graph.tail), pd.Series(graph.head), pd.DataFrame({"time": graph.weight})
        network = Network(x, y, *arcs, twoway=False)
        oracles = (
            build(Graph.from_arcs(graph.tail, graph.head, graph.weight, ids), "labels"),
            self._oracle("porto"),
        )
        for _ in range(3):
            places = self._random.choice(ids, 1000, replace=False)

            def by_pandarm(places: np.ndarray = places) -> np.ndarray:
                network.set_pois("places", 1e5, 5, x[places], y[places])
                return network.nearest_pois(1e5, "places", num_pois=5).to_numpy()

            theirs, right = timed(by_pandarm)
            plain, found = timed(partial(oracles[0].closest, ids, places, 5))
            assert np.mean(np.abs(found.distances - right) < 0.5) > 0.98  # it rounds, and snaps
            turning = timed(partial(oracles[1].closest, graph.ids, graph.ids[places], 5))[0]
            times.append((plain, turning, theirs))
        what = "The 5 closest of 1,000 places, for all of Porto"
        yield what, "pandarm", np.array(times)[:, [0, 2]]
        yield "The same, but ours with turn costs", "pandarm", np.array(times)[:, 1:]

    def isochrones(self) -> Comparisons:
        oracle, graph = self._oracle("porto"), self._dataset("porto").graph
        for limit in (300, 600, 1200):
            inside = beyond = 0
            excess, times = [], []
            for source in self._random.choice(graph.ids, 20).tolist():
                mine, areas = timed(partial(oracle.geo.isochrones, source, limit))
                theirs, distance = timed(partial(oracle.distances_from, source))
                area = shapely.geometry.shape(areas["features"][0]["geometry"])
                covered = shapely.intersects_xy(area, *graph.coordinates.T)
                assert area.is_valid
                assert covered[distance <= limit].all()
                inside, beyond = inside + covered.sum(), beyond + (distance[covered] > limit).sum()
                excess += (distance[covered & (distance > limit)] - limit).tolist()
                times.append((mine, theirs))
            share, median = beyond / inside, np.median(excess)
            print(f"{limit} s: {share:.1%} of those inside are beyond, by a median {median:.0f} s")
            yield f"An isochrone of {limit} s on Porto", "one to all", times

    def _oracle(self, name: str, engine: str = "labels") -> Oracle:
        def write(path: Path) -> None:
            build(self._dataset(name).graph, engine).save(path)

        return Oracle.open(generated(self._folder / f"{name}-{engine}.oracle", write))


def _asked(process: subprocess.Popen[str], seed: int) -> list[float]:
    print(seed, file=process.stdin)
    return list(map(float, process.stdout.readline().split()))


def main() -> None:
    every = [name for name in vars(Claims) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("claims", nargs="*", default=every, help=f"of {', '.join(every)}")
    parser.add_argument("--earlier", type=Path, help="a checkout of the release to compare with")
    add_data_argument(parser)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    claims = Claims(args)
    print_comparisons(row for claim in args.claims for row in getattr(claims, claim)())


if __name__ == "__main__":
    main()
