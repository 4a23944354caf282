"""Map matching: how right it is on Kubička's tracks, and how fast beside osrm-routed.

python -m benchmarks.matching accuracy [--tracks ARCHIVE]
python -m benchmarks.matching speed [--layouts labels:balanced,voronoi:balanced]
"""

import argparse
import csv
import statistics
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.harness.datasets import add_data_argument, data_file
from benchmarks.osrm_duel import RIVAL, Duel, duel
from oracle_core import Graph, build
from tests.support.tracks import read_tracks

_THINNINGS = (1, 5, 15, 60)
_OPTIONS = {"default options": "", "`radiuses` of 10 m": "radiuses={tens}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=("accuracy", "speed"))
    add_data_argument(parser)
    parser.add_argument("--tracks", type=Path, help="an archive of more tracks")
    parser.add_argument("--layouts", default="labels:balanced")
    parser.add_argument("--traces", type=int, default=500)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    if args.what == "accuracy":
        _accuracy(args.tracks or data_file(args.data, "traces/kubicka-25.tar.xz"))
    else:
        with duel(data_file(args.data, "osm/porto.osm.pbf"), args.layouts) as servers:
            _speed(servers, _taxi_traces(args.data)[: args.traces], args.rounds)


def _accuracy(archive: Path) -> None:
    scores = defaultdict(list)
    for track in read_tracks(archive):
        ids, weights = np.arange(len(track.nodes)), track.meters(track.arcs).round(2)
        geo = build(Graph.from_arcs(*track.arcs.T, weights, ids, track.nodes), "labels").geo
        for step in _THINNINGS:
            fixes = np.vstack([track.fixes[:-1:step], track.fixes[-1]])
            scores[step].append(track.score(geo.match(fixes[:, :2], fixes[:, 2]).paths))
    print("| Points used | Mean | Median | Worst |\n|---|--:|--:|--:|")
    for step, shares in scores.items():
        cells = (f"{summary(shares):.1%}" for summary in (np.mean, np.median, min))
        print(f"| 1 in {step} | {' | '.join(cells)} |")


def _taxi_traces(data: Path | None) -> list[list[dict[str, str]]]:
    traces = defaultdict(list)
    with open(data_file(data, "traces/porto-taxi.csv")) as file:
        for row in csv.DictReader(file):
            traces[row["trace"]].append(row)
    return [trace for trace in traces.values() if len(trace) > 1]


def _speed(servers: Duel, traces: list[list[dict[str, str]]], rounds: int) -> None:
    total = sum(map(len, traces))
    print("| Options | Server | Points per second | Points matched | Matchings |")
    print("|---|---|--:|--:|--:|")
    for title, options in _OPTIONS.items():
        paths = [_path(trace, options) for trace in traces]
        runs = [servers.ask(paths) for _ in range(rounds)]
        seconds = {name: statistics.median(run[name].seconds for run in runs) for name in runs[0]}
        for name, (_, answers) in runs[0].items():
            points = [point for answer in answers for point in answer.get("tracepoints", ())]
            matchings = sum(len(answer.get("matchings", ())) for answer in answers)
            rate = f"{total / seconds[name]:,.0f} ({seconds[RIVAL] / seconds[name]:.1f}×)"
            matched = sum(map(bool, points)) / total
            print(f"| {title} | {name} | {rate} | {matched:.1%} | {matchings} |", flush=True)


def _path(trace: list[dict[str, str]], options: str) -> str:
    coordinates = ";".join(f"{row['lon']},{row['lat']}" for row in trace)
    query = f"generate_hints=false&timestamps={';'.join(row['time'] for row in trace)}"
    options = options.format(tens=";".join(["10"] * len(trace)))
    return f"/match/v1/driving/{coordinates}?{query}&{options}".rstrip("&")


if __name__ == "__main__":
    main()
