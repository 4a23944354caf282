"""Every preset of both engines beside the rivals: sizes, queries near and far, paths and builds.

python -m benchmarks.frontier --data FOLDER [DATASET ...] [--write]
python -m benchmarks.frontier --quick
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.harness import datasets, plots
from benchmarks.harness.builds import BuildError, build_and_open
from benchmarks.harness.contenders import Contender, between_presets, presets
from benchmarks.harness.memory import presets_without_room
from benchmarks.harness.rivals import Cch, ChRouter, Scipy
from benchmarks.harness.tables import figure, machine, markdown, write_between_markers
from benchmarks.harness.timing import race
from benchmarks.harness.workloads import pairs_by_rank, random_pairs
from oracle_core.engines.build_options import ENGINES

ROOT = Path(__file__).parents[1]
RESULTS, PAGE, IMAGES = (
    ROOT / "benchmarks/results",
    ROOT / "docs/benchmarks.md",
    ROOT / "docs/images",
)

FULL = ["ny-time", "ny-length", "porto", "delaunay", "grid-512", "grid-1024", "pyrenees"]
QUICK = ["town", "grid-96"]
HTTP = "http"  # not a graph: Porto through OSRM's protocol, beside osrm-routed

# Key: heading, and the factor from seconds or bytes to its unit.
COLUMNS = {
    "bytes_per_vertex": ("Bytes per vertex", 1),
    "distances": ("Batched, µs", 1e6),
    "calls": ("One call, µs", 1e6),
    "paths": ("Path, µs", 1e6),
    "matrix": ("Matrix, ns per cell", 1e9),
    "build": ("Build, s", 1),
    "peak": ("Build peak, MB", 1e-6),
}
_MATRIX_SIDE = 300
_RANK_SEARCHES = 150

Result = dict[str, Any]


def measure(dataset: datasets.Dataset, args: argparse.Namespace, folder: Path) -> Result:
    ours = [each for engine in ENGINES for each in presets(engine)]
    ours += between_presets(dataset) if args.dial else []
    absent = dict.fromkeys(args.skip, "not run") | presets_without_room(dataset, args.skip)
    entrants = [each for each in (*ours, ChRouter(), Cch(), Scipy()) if each.name not in absent]
    figures, contenders = {}, []
    for each in entrants:
        try:
            built = build_and_open(each, dataset, folder, args.build_limit)
        except BuildError as error:
            absent[each.name] = str(error)
            continue
        contenders.append(each)
        size = each.size_bytes and each.size_bytes / dataset.graph.vertex_count
        figures[each.name] = {"bytes_per_vertex": size}
        if not isinstance(each, Scipy):
            figures[each.name] |= {"build": built.seconds, "peak": built.peak_bytes}
    print(f"timing queries on {dataset.name}", file=sys.stderr)
    _time_queries(dataset, contenders, figures)
    return {
        "name": dataset.name,
        "vertices": dataset.graph.vertex_count,
        "machine": machine(),
        "figures": figures,
        "absent": absent,
    }


def _time_queries(dataset: datasets.Dataset, contenders: list[Contender], figures: Result) -> None:
    counts = {"distances": 4000, "calls": 1000, "paths": 200, "matrix": _MATRIX_SIDE}
    for kind, count in counts.items():
        cells = count**2 if kind == "matrix" else 1
        rounds = random_pairs(dataset, count, rounds=3 if kind == "matrix" else 5)
        for name, seconds in race(contenders, kind, rounds).items():
            figures[name][kind] = seconds / cells
    indexed = [each for each in contenders if not isinstance(each, Scipy)]
    for exponent, rounds in pairs_by_rank(dataset, _RANK_SEARCHES).items():
        for name, seconds in race(indexed, "calls", rounds).items():
            figures[name].setdefault("by_rank", {})[str(exponent)] = seconds


def tables(result: Result) -> str:
    figures = result["figures"]
    overall = markdown(
        [result["name"], *(heading for heading, _ in COLUMNS.values())],
        (
            [name, *(figure(row.get(key), factor) for key, (_, factor) in COLUMNS.items())]
            for name, row in figures.items()
        ),
    )
    ranked = {name: row["by_rank"] for name, row in figures.items() if "by_rank" in row}
    by_rank = markdown(
        ["One call by Dijkstra rank, µs", *(f"2^{k}" for k in next(iter(ranked.values()), ()))],
        ([name, *(figure(time, 1e6) for time in row.values())] for name, row in ranked.items()),
    )
    absent = "".join(f" {name}: {reason}." for name, reason in result["absent"].items())
    return (
        f"{overall}\n\n{by_rank}\n\n{result['vertices']:,} vertices; {result['machine']}.{absent}"
    )


def http_table(data: Path | None) -> str:
    extract = datasets.data_file(data, "osm/porto.osm.pbf")
    command = [sys.executable, "-m", "benchmarks.osrm", str(extract.resolve())]
    return subprocess.check_output(command, cwd=ROOT, text=True).strip()


def record(result: Result) -> None:
    """The plots show every dataset recorded so far, so datasets can be run one at a time."""
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{result['name']}.json").write_text(json.dumps(result, indent=1) + "\n")
    recorded = [json.loads(path.read_text()) for path in sorted(RESULTS.glob("*.json"))]
    recorded.sort(key=lambda each: [*FULL, each["name"]].index(each["name"]))
    plots.draw(recorded, IMAGES)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add(
        "datasets",
        nargs="*",
        help=f"{datasets.NAMES}; or {HTTP} (default: {' '.join(FULL)} {HTTP})",
    )
    add("--quick", action="store_true", help=f"only {' and '.join(QUICK)}, which need no data")
    add("--dial", action="store_true", help="the Voronoi layouts between the presets too")
    add("--write", action="store_true", help="put the tables and plots in docs/")
    add("--plots", type=Path, metavar="FOLDER", help="draw this run's plots here")
    add("--keep", type=Path, metavar="FOLDER", help="keep builds here, and reuse them")
    add("--skip", action="append", default=[], metavar="NAME", help="such as 'labels fast'")
    add("--build-limit", type=float, default=900, metavar="SECONDS", help="for each build")
    datasets.add_data_argument(parser)
    return parser.parse_args()


def main() -> None:
    args, results = _arguments(), []
    for name in args.datasets or (QUICK if args.quick else [*FULL, HTTP]):
        if name == HTTP:
            text = http_table(args.data)
        else:
            with tempfile.TemporaryDirectory() as scratch:
                dataset = datasets.load(name, args.data)
                results.append(measure(dataset, args, args.keep or Path(scratch)))
            text = tables(results[-1])
        print(f"{text}\n", flush=True)
        if args.write:
            write_between_markers(PAGE, f"frontier {name}", text)
            if name != HTTP:
                record(results[-1])
    if args.plots and results:
        plots.draw(results, args.plots)


if __name__ == "__main__":
    main()
