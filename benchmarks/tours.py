"""Tours: TSPLIB's `ftv` instances against their best values, and 100 stops beside osrm-routed.

python -m benchmarks.tours [--layouts labels:balanced] [--trips 30]
"""

import argparse
import math
import re
import tarfile
import time
from pathlib import Path

import httpx
import numpy as np

from benchmarks.harness.datasets import add_data_argument, data_file
from benchmarks.osrm_duel import RIVAL, Duel, duel
from oracle_core import Graph, build

_STOPS = 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_data_argument(parser)
    parser.add_argument("--layouts", default="labels:balanced")
    parser.add_argument("--trips", type=int, default=30)
    args = parser.parse_args()
    _tsplib(data_file(args.data, "tours/tsplib-atsp.tar.xz"))
    if args.trips:
        with duel(data_file(args.data, "osm/porto.osm.pbf"), args.layouts) as servers:
            _trips(servers, args.trips)


def _tsplib(path: Path) -> None:
    with tarfile.open(path) as archive:
        files = {
            one.name: archive.extractfile(one).read().decode() for one in archive if one.isfile()
        }
    print("| Instance | Best | Ours | Above | ms |\n|---|--:|--:|--:|--:|")
    for name, best in re.findall(r"(ftv\d+): (\d+)", files["atsp/bestSolutions.txt"]):
        if text := files.get(f"atsp/{name}.atsp"):
            cells = np.array(text.split("EDGE_WEIGHT_SECTION")[1].replace("EOF", "").split(), int)
            count = math.isqrt(len(cells))
            tail, head = np.nonzero(~np.eye(count, dtype=bool))
            oracle = build(Graph.from_arcs(tail, head, cells[tail * count + head]), "labels")
            oracle.tour(range(count))
            started = time.process_time()
            distance = oracle.tour(range(count)).distance
            above, ms = distance / int(best) - 1, 1000 * (time.process_time() - started)
            print(f"| {name} | {best} | {distance:.0f} | {above:.2%} | {ms:.0f} |")


def _trips(servers: Duel, count: int) -> None:
    """Every order is priced by OSRM's own table, so that the two road models do not count."""
    rng = np.random.default_rng(0)
    stops = rng.choice(servers.graph.coordinates, (count, _STOPS))
    stops = (stops + rng.normal(0, 2e-4, stops.shape)).round(6).tolist()
    places = [";".join(f"{x},{y}" for x, y in trip) for trip in stops]
    paths = [f"/trip/v1/driving/{each}?generate_hints=false" for each in places]
    servers.ask(paths[:1])
    runs = servers.ask(paths)
    durations = {name: [] for name in runs}
    for trip, each in enumerate(places):
        if all(run.bodies[trip]["code"] == "Ok" for run in runs.values()):
            url = f"{servers.urls[RIVAL]}/table/v1/driving/{each}"
            table = np.array(httpx.get(url, trust_env=False).json()["durations"], float)
            for name, run in runs.items():
                order = np.argsort(
                    [stop["waypoint_index"] for stop in run.bodies[trip]["waypoints"]]
                )
                durations[name].append(table[order, np.roll(order, -1)].sum())
    print("\n| Server | ms per trip | Duration against OSRM's | Shorter in |\n|---|--:|--:|--:|")
    for name, run in runs.items():
        ratios = np.divide(durations[name], durations[RIVAL])
        pace = f"{1000 * run.seconds / count:.1f} ({runs[RIVAL].seconds / run.seconds:.1f}×)"
        print(f"| {name} | {pace} | {ratios.mean():.3f} | {sum(ratios < 1)} of {len(ratios)} |")


if __name__ == "__main__":
    main()
