"""New weights and closures, beside OSRM, routingkit-cch and scipy. Labels `balanced`.

    python -m benchmarks.updates FOLDER [CLAIM ...] [--data DATA] [--side 5]

FOLDER keeps the maps, the oracles and OSRM's files for the next run. With `--side`, the claims
`files` and `watch` are on a square of joined copies of Porto.
"""

import argparse
import subprocess
import time
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from scipy.sparse import csgraph

from benchmarks.harness.datasets import add_data_argument, data_file, load
from benchmarks.harness.feeds import segment_ids, watching, write_table
from benchmarks.harness.osm_copies import generated, write_tiled
from benchmarks.harness.processes import cost_of
from benchmarks.harness.rivals import Cch
from benchmarks.harness.tables import Comparisons, print_comparisons
from benchmarks.harness.timing import timed
from benchmarks.osrm_duel import RIVAL, duel_with
from benchmarks.osrm_rival import osrm_routed, preprocessing_costs, program, routed
from oracle_core import Oracle, build, read_graph
from oracle_core.support.threads import using_threads
from tests.support.servers import COMMAND, running_server, wait_until

# osrm-datastore leaves shared memory behind, so it gets namespaces that end with it.
_ISOLATED = ["unshare", "--map-root-user", "--ipc", "--mount", "sh", "-c"]


class Claims:
    def __init__(self, args: argparse.Namespace) -> None:
        self._data, self._rounds, self._random = args.data, args.rounds, np.random.default_rng(0)
        self._porto = self._map = data_file(args.data, "osm/porto.osm.pbf")
        self._stem = args.folder / f"porto{args.side**2}"
        if args.side > 1:
            write = partial(write_tiled, self._porto, args.side)
            self._map = generated(self._file(".osm.pbf"), write)

    def files(self) -> Comparisons:
        speeds, out = self._speeds(self._file("-all.csv"), None), self._file("-updated.oracle")
        ours = [*COMMAND, "update", self._oracle_file, "-o", out, "--speeds", speeds]
        cost_of(*ours)  # to compile
        costs = [(cost_of(*ours), cost_of(*self._customize(speeds))) for _ in range(self._rounds)]
        for clock, name in (("seconds", "elapsed"), ("cpu_seconds", "CPU")):
            times = [[getattr(cost, clock) for cost in pair] for pair in costs]
            yield f"Every segment, file to file, {name}", "osrm-customize", times

    def watch(self) -> Comparisons:
        live, table = self._file("-live.oracle"), self._file("-some.csv")
        Oracle.open(self._oracle_file).save(live)
        store = f"mount -t tmpfs tmpfs /dev/shm && {program('osrm-datastore')} -l ERROR {self._mld}"
        mine, theirs = [], []
        with running_server(live, "--reload-interval=0.02") as server:

            def served() -> str:
                return server.client.get("/readyz").headers["X-Oracle-Version"]

            def seconds_until_served() -> float:
                before, start = served(), time.monotonic()
                self._speeds(table, 100)
                wait_until(lambda: served() != before, 600)
                return time.monotonic() - start

            with watching(live, table):
                seconds_until_served()  # the first is cold
                for _ in range(self._rounds):
                    mine.append(seconds_until_served())
                    start = time.monotonic()
                    cost_of(*self._customize(table))
                    subprocess.run([*_ISOLATED, store], check=True)
                    theirs.append(time.monotonic() - start)
        rival = "osrm-customize and osrm-datastore"
        yield "100 segments, until served", rival, list(zip(mine, theirs, strict=True))

    def memory(self) -> Comparisons:
        new_york, rival = load("ny-time", self._data), Cch()
        graph, oracle = new_york.graph, build(new_york.graph, "labels")
        metric, arcs = rival.metric_of(new_york), new_york.plain.matrix.tocoo()
        ends, times = (graph.ids[arcs.row], graph.ids[arcs.col]), []
        for _ in range(self._rounds + 1):
            weight = (arcs.data * self._random.uniform(1, 2, arcs.nnz)).astype(np.int64)
            with using_threads(1):
                seconds, updated = timed(partial(oracle.updated, weights=(*ends, weight)))
            times.append((seconds, timed(partial(metric.reset, weight.tolist()))[0]))
        yield "New York, every arc, one thread", rival.name, times[1:]
        new = {"tail": arcs.row, "head": arcs.col, "weight": weight}
        fresh = build(replace(graph, **new), "labels")
        for what, ask in (("100,000 pairs", Oracle.distances), ("2,000 paths", _paths)):
            times = []
            for _ in range(15):
                pairs = self._random.choice(graph.ids, (2, 100_000))
                (one, found), (other, right) = (
                    timed(partial(ask, o, *pairs)) for o in (updated, fresh)
                )
                assert np.array_equal(found, right)
                times.append((one, other))
            yield f"{what} after that", "a fresh build", times

    def table(self) -> Comparisons:
        speeds, file = self._speeds(self._file("-all.csv"), None), self._file("-updated.oracle")
        Oracle.open(self._oracle_file).updated(speeds=speeds).save(file)
        cost_of(*self._customize(speeds))
        paths = [f"/table/v1/driving/{self._places(100)}?generate_hints=false" for _ in range(50)]
        with duel_with(routed(self._mld, "--algorithm=MLD"), {"ours": file}) as servers:
            servers.ask(paths[:2])
            runs = servers.ask(paths * 4)
        times = [runs[name].seconds / (4 * len(paths)) for name in ("ours", RIVAL)]
        yield "A 100 × 100 table after an update", "osrm-routed with MLD", [times]

    def detour(self) -> Comparisons:
        """The square lies on the middle of the best route."""
        porto, geo = load("porto", self._data), Oracle.open(self._oracle_file).geo
        half, times = np.array([0.5 / 83.8, 0.5 / 111.2]), []
        while len(times) < 201:
            source, target = self._random.integers(porto.graph.vertex_count, size=2)
            ends = porto.graph.ids[[source, target]].tolist()
            if (best := geo.route(*ends)).path and best.meters > 3000:
                middle = best.geometry[len(best.geometry) // 2]
                mine, route = timed(
                    partial(geo.route, *ends, avoid=(*middle - half, *middle + half))
                )
                assert route.distance >= best.distance
                search = partial(csgraph.dijkstra, porto.plain.matrix, return_predecessors=True)
                times.append((mine, timed(partial(search, indices=source))[0]))
        times = np.mean(times[1:], axis=0)
        yield "A route round a closed square kilometre", "scipy's Dijkstra", [times]

    def alternatives(self) -> Comparisons:
        paths = [f"/route/v1/driving/{self._places(2)}?alternatives=true" for _ in range(500)]
        with duel_with(osrm_routed(self._porto), {"ours": self._oracle_file}) as servers:
            servers.ask(paths[:2])
            runs = servers.ask(paths)
        for name, run in runs.items():
            share = np.mean([len(body.get("routes", ())) > 1 for body in run.bodies])
            print(f"{name} gives an alternative for {share:.1%} of {len(paths)} pairs")
        times = [runs[name].seconds / len(paths) for name in ("ours", RIVAL)]
        yield "A route with an alternative", RIVAL, [times]

    def _file(self, suffix: str) -> Path:
        return Path(f"{self._stem}{suffix}")

    @cached_property
    def _oracle_file(self) -> Path:
        return generated(
            self._file(".oracle"), lambda to: build(read_graph(self._map), "labels").save(to)
        )

    @cached_property
    def _mld(self) -> Path:
        list(preprocessing_costs(self._map, self._file("-osrm")))
        return self._file("-osrm") / "map.osrm"

    def _customize(self, speeds: Path) -> list[Path | str]:
        return [program("osrm-customize"), self._mld, "--segment-speed-file", speeds, "-l", "ERROR"]

    @cached_property
    def _segments(self) -> np.ndarray:
        return segment_ids(self._oracle_file)

    def _speeds(self, path: Path, count: int | None) -> Path:
        """For so many segments, or for all."""
        rows = self._segments
        rows = rows if count is None else rows[self._random.integers(len(rows), size=count)]
        return write_table(path, np.column_stack([rows, self._random.integers(10, 90, len(rows))]))

    @cached_property
    def _points(self) -> np.ndarray:
        oracle = Oracle.open(self._oracle_file)
        return oracle.geo.locations(oracle.ids.array())

    def _places(self, count: int) -> str:
        points = self._random.choice(self._points, count) + self._random.normal(0, 2e-4, (count, 2))
        return ";".join(f"{x:.6f},{y:.6f}" for x, y in points)


def _paths(oracle: Oracle, sources: np.ndarray, targets: np.ndarray) -> list[bool]:
    pairs = zip(sources[:2000].tolist(), targets.tolist(), strict=False)
    return [oracle.path(*pair) is None for pair in pairs]


def main() -> None:
    every = [name for name in vars(Claims) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("claims", nargs="*", default=every, help=f"of {', '.join(every)}")
    parser.add_argument("--side", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=5)
    add_data_argument(parser)
    args = parser.parse_args()
    claims = Claims(args)
    print_comparisons(row for claim in args.claims for row in getattr(claims, claim)())


if __name__ == "__main__":
    main()
