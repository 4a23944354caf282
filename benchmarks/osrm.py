"""OSRM's protocol on Porto, beside osrm-routed: one core for each server, and another for wrk.

python -m benchmarks.osrm [EXTRACT] [--layouts voronoi:balanced,labels:fast] [--seconds 2]
"""

import argparse
import os
import statistics
import tempfile
from contextlib import ExitStack
from pathlib import Path

import httpx
import numpy as np

from benchmarks.osrm_rival import osrm_routed, pin
from benchmarks.wrk import wrk
from oracle_core import Graph, Oracle, build, read_graph
from tests.support.servers import running_server
from tests.support.shared_data import DATA

RIVAL = "osrm-routed"

# Name: service, points per request, distinct requests, options.
WORKLOADS = {
    "route, `overview=false`": ("route", 2, 500, "overview=false"),
    "route, default overview": ("route", 2, 500, ""),
    "route, `steps=true`": ("route", 2, 200, "overview=false&steps=true"),
    "table, 100 × 100": ("table", 100, 10, ""),
    "table, 100 × 100, with distances": ("table", 100, 10, "annotations=duration,distance"),
    "nearest": ("nearest", 1, 500, ""),
    "trip, 100 stops": ("trip", 100, 5, "overview=false"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("extract", nargs="?", type=Path, default=DATA / "osm" / "porto.osm.pbf")
    parser.add_argument("--layouts", default="voronoi:balanced,labels:fast")
    parser.add_argument("--seconds", type=int, default=2, help="of one run of wrk")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="the workloads whose names hold this")
    args = parser.parse_args()

    graph = read_graph(args.extract)
    oracles = {layout: build(graph, *layout.split(":")) for layout in args.layouts.split(",")}
    server_core, *other_cores = sorted(os.sched_getaffinity(0))
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        urls = {RIVAL: stack.enter_context(osrm_routed(args.extract, core=server_core))}
        for number, (layout, oracle) in enumerate(oracles.items()):
            oracle.save(folder / f"{number}.oracle")
            server = stack.enter_context(running_server(folder / f"{number}.oracle"))
            for process in (server.process, *server.workers()):
                pin(process.pid, server_core)
            urls[layout] = server.url.rstrip("/")
        os.sched_setaffinity(0, other_cores or [server_core])
        print(f"| Requests per second | {' | '.join(urls)} |\n|---{'|--:' * len(urls)}|")
        for name, workload in WORKLOADS.items():
            if args.only not in name:
                continue
            paths = _checked_paths(graph, next(iter(oracles.values())), urls, workload)
            _print_row(name, _rates(urls, paths, args))


def _checked_paths(
    graph: Graph, oracle: Oracle, urls: dict[str, str], workload: tuple[str, int, int, str]
) -> list[str]:
    """Requests between points about 20 m from random junctions, which every server answers."""
    service, size, count, options = workload
    rng, paths = np.random.default_rng(size), []
    with httpx.Client(trust_env=False, timeout=60) as client:
        for _ in range(count):
            points = (rng.choice(graph.coordinates, size) + rng.normal(0, 2e-4, (size, 2))).round(6)
            coordinates = ";".join(f"{x},{y}" for x, y in points.tolist())
            path = f"/{service}/v1/driving/{coordinates}?generate_hints=false&{options}".rstrip("&")
            answers = {name: client.get(url + path).json() for name, url in urls.items()}
            if all(answer["code"] == "Ok" for answer in answers.values()):
                paths.append(path)
                for name in urls.keys() - {RIVAL}:
                    _check(oracle, points, answers[name])
    if len(paths) < 0.9 * count:
        raise SystemExit(f"only {len(paths)} of {count} {service} requests were answered")
    return paths


def _check(oracle: Oracle, points: np.ndarray, answer: dict) -> None:
    seconds = oracle.geo.matrix(points, points).round(1)
    if "routes" in answer:
        right = answer["routes"][0]["duration"] == seconds[0, 1]
    elif "trips" in answer:
        order = np.argsort([stop["waypoint_index"] for stop in answer["waypoints"]])
        right = (
            abs(answer["trips"][0]["duration"] - seconds[order, np.roll(order, -1)].sum()) < 0.05
        )
    elif "durations" in answer:
        cells = np.nan_to_num(np.array(answer["durations"], float), nan=np.inf)
        right = np.array_equal(cells, seconds)
    else:
        right = abs(answer["waypoints"][0]["distance"] - oracle.geo.snap(points[0]).offset) < 1e-6
    if not right:
        raise SystemExit(f"a wrong answer for {points.tolist()}")


def _rates(urls: dict[str, str], paths: list[str], args: argparse.Namespace) -> dict[str, float]:
    """The servers take turns, so that each meets the same noise."""
    rates: dict[str, list[float]] = {name: [] for name in urls}
    for _ in range(args.rounds):
        for name, url in urls.items():
            # osrm-routed closes a connection after 512 requests.
            load = wrk(url, paths, args.seconds, connections=4, hangs_up=name == RIVAL)
            rates[name].append(load.per_second)
            # Waits behind what wrk left unfinished, which would slow the next server.
            httpx.get(url + paths[0], trust_env=False, timeout=60)
    return {name: statistics.median(runs) for name, runs in rates.items()}


def _print_row(workload: str, rates: dict[str, float]) -> None:
    cells = [
        f"{rate:,.0f}" + ("" if name == RIVAL else f" ({rate / rates[RIVAL]:.2f}×)")
        for name, rate in rates.items()
    ]
    print(f"| {workload} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
