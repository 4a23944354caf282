"""Routes on an OpenStreetMap extract beside OSRM's: python -m benchmarks.osm_routes EXTRACT

The profiles differ, so the routes may. To tell that from a fault, each of OSRM's routes is priced
on our graph: if it is legal there and cheaper than our answer, the run fails.
"""

import argparse
import math
from collections import Counter, defaultdict
from itertools import groupby, pairwise, product
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import numpy as np

from benchmarks.osrm_rival import osrm_routed
from oracle_core import Graph, Oracle, build
from oracle_core.readers.osm import read_osm

OSRM_PROFILES = {"car": "car", "bike": "bicycle", "foot": "foot"}
OUTLIER = 0.1

LEGAL = "OSRM's route is legal here, and no faster by our speeds"
OTHER_WAY = "OSRM uses a way or direction that our profile closes"
OTHER_TURN = "OSRM makes a turn, or passes a barrier, that we forbid"
PRIVATE = "OSRM passes through a private road or gate"
ELSEWHERE = "OSRM snaps an end to another road, as it does from a track or a parking aisle"


class Comparison(NamedTuple):
    source: int
    target: int
    meters: tuple[float, float]  # ours, OSRM's
    seconds: tuple[float, float]
    cause: str

    @property
    def difference(self) -> float:
        return self.meters[0] / self.meters[1] - 1


class Pricer:
    """Prices a list of OSM nodes on the reader's graph, without the oracle."""

    def __init__(self, graph: Graph) -> None:
        self._vertices = set(graph.ids.tolist())
        self._weight = graph.weight.tolist()
        self._bans = {*map(tuple, graph.forbidden_turns.tolist()), *graph.forbidden_paths.tuples()}
        self._memory = max(map(len, self._bans), default=2)
        turns = graph.turn_costs
        pairs = zip(turns.incoming.tolist(), turns.outgoing.tolist(), strict=True)
        self._turn_seconds: dict[tuple[int, ...], float] = dict(
            zip(pairs, turns.weight.tolist(), strict=True)
        )
        self._private = set(np.flatnonzero(graph.access_only).tolist())
        self._arcs = defaultdict(list)
        ends = zip(graph.ids[graph.tail].tolist(), graph.ids[graph.head].tolist(), strict=True)
        for arc, pair in enumerate(ends):
            self._arcs[pair].append(arc)

    def price(self, nodes: list[int], source: int, target: int) -> tuple[str, float]:
        path = [node for node in nodes if node in self._vertices]
        if source not in path or target not in path[path.index(source) :]:
            return ELSEWHERE, math.inf
        path = path[path.index(source) :]
        seconds_after: dict[tuple[int, ...], float] = {(): 0.0}  # by the last few arcs
        is_private = []
        for step in pairwise(path[: path.index(target) + 1]):
            if step not in self._arcs:
                return OTHER_WAY, math.inf
            seconds_after = self._extended(seconds_after, self._arcs[step])
            is_private.append(not self._private.isdisjoint(self._arcs[step]))
        if sum(not private for private, _ in groupby(is_private)) > 1:
            return PRIVATE, math.inf
        seconds = min(seconds_after.values(), default=math.inf)
        return LEGAL if seconds < math.inf else OTHER_TURN, seconds

    def _extended(
        self, seconds_after: dict[tuple[int, ...], float], arcs: list[int]
    ) -> dict[tuple[int, ...], float]:
        extended: dict[tuple[int, ...], float] = {}
        for (last, seconds), arc in product(seconds_after.items(), arcs):
            run = (*last, arc)[-self._memory :]
            if not any(run[start:] in self._bans for start in range(len(run))):
                total = seconds + self._turn_seconds.get(run[-2:], 0) + self._weight[arc]
                extended[run] = min(total, extended.get(run, math.inf))
        return extended


def osrm_route(client: httpx.Client, points: list[list[float]]) -> Any:
    places = ";".join(f"{lon},{lat}" for lon, lat in points)
    answer = client.get(f"/route/v1/any/{places}?overview=false&annotations=nodes").json()
    return answer["routes"][0] if answer["code"] == "Ok" else None


def compare(
    graph: Graph, oracle: Oracle, client: httpx.Client, count: int
) -> tuple[list[Comparison], int]:
    """Random pairs of junctions, and how many more were drawn that only one side could route."""
    pricer, chance = Pricer(graph), np.random.default_rng(1)
    comparisons: list[Comparison] = []
    one_sided = 0
    while len(comparisons) < count:
        vertices = chance.choice(graph.vertex_count, 2, replace=False)
        source, target = graph.ids[vertices].tolist()
        points = oracle.geo.locations([source, target]).tolist()
        ours, theirs = oracle.geo.trip(*points), osrm_route(client, points)
        routed = [ours.distance < math.inf, theirs is not None]
        one_sided += routed[0] != routed[1]
        if not all(routed) or theirs["distance"] == 0:
            continue
        nodes = [int(node) for node in theirs["legs"][0]["annotation"]["nodes"]]
        cause, seconds = pricer.price(nodes, source, target)
        if seconds < math.inf and seconds < oracle.distance(source, target) - 0.01:
            raise SystemExit(f"OSRM's route from {source} to {target} is legal, and beats ours")
        meters, times = (ours.meters, theirs["distance"]), (ours.seconds, theirs["duration"])
        comparisons.append(Comparison(source, target, meters, times, cause))
    return comparisons, one_sided


def report(comparisons: list[Comparison], one_sided: int) -> None:
    differences = np.array([comparison.difference for comparison in comparisons])
    gaps = np.abs(differences)
    times = [comparison.seconds[0] / comparison.seconds[1] for comparison in comparisons]
    rows = {
        "median difference in length, either way": f"{np.median(gaps):.2%}",
        "median difference in length, signed": f"{np.median(differences):+.2%}",
        "90th and 99th percentile": "{:.1%}, {:.1%}".format(*np.quantile(gaps, [0.9, 0.99])),
        "routes within 3%": f"{np.mean(gaps <= 0.03):.1%}",
        "median duration, as a share of OSRM's": f"{np.median(times):.3f}",
        "its 10th and 90th percentile": "{:.2f}, {:.2f}".format(*np.quantile(times, [0.1, 0.9])),
        "further pairs that only one side could route": str(one_sided),
    }
    print(f"| {len(comparisons):,} routes, ours against OSRM's | |\n|---|---|")
    for name, value in rows.items():
        print(f"| {name} | {value} |")
    causes = Counter(each.cause for each in comparisons if abs(each.difference) > OUTLIER)
    print(f"\n| Lengths more than {OUTLIER:.0%} apart | Routes |\n|---|---|")
    for cause, count in causes.most_common():
        print(f"| {cause} | {count} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", type=Path)
    parser.add_argument("--profile", choices=OSRM_PROFILES, default="car")
    parser.add_argument("--routes", type=int, default=1000)
    parser.add_argument("--worst", type=int, default=0, help="list this many outliers")
    args = parser.parse_args()
    graph = read_osm(args.extract, args.profile)
    oracle = build(graph, engine="labels")
    rival = osrm_routed(args.extract, OSRM_PROFILES[args.profile])
    with rival as url, httpx.Client(base_url=url, trust_env=False) as client:
        comparisons, one_sided = compare(graph, oracle, client, args.routes)
    report(comparisons, one_sided)
    for comparison in sorted(comparisons, key=lambda each: -abs(each.difference))[: args.worst]:
        print(comparison)


if __name__ == "__main__":
    main()
