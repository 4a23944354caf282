"""The Voronoi engine beside that of another checkout, and beside ch-router.

python -m benchmarks.voronoi_releases --data FOLDER --released CHECKOUT grid-512 balanced compact
python -m benchmarks.voronoi_releases --data FOLDER --released CHECKOUT ny-time centroid
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import datasets
from benchmarks.harness.builds import build_and_open, file_of
from benchmarks.harness.checkouts import OtherCheckout
from benchmarks.harness.contenders import Contender, Ours
from benchmarks.harness.rivals import ChRouter
from benchmarks.harness.tables import MISSING, figure, machine, markdown
from benchmarks.harness.timing import race
from benchmarks.harness.workloads import random_pairs
from oracle_core.engines.build_options import TRADEOFFS

LAYOUTS = {name: {"tradeoff": name} for name in TRADEOFFS} | {"centroid": {"locator": "centroid"}}
_HEADINGS = ["Bytes per vertex", "Batched, µs", "Look-ups, mean", "Look-ups, worst", "Searching, %"]
_EXPLAINED = 5000


def entrants(args: argparse.Namespace) -> list[Contender]:
    found: list[Contender] = []
    for layout in args.layouts:
        options = {"engine": "voronoi", **LAYOUTS[layout]}
        if args.released:
            found.append(OtherCheckout(args.released, args.data, f"released {layout}", **options))
        found.append(Ours(f"voronoi {layout}", **options))
    return found + [ChRouter()] * args.ch_router


def work_of(contender: Contender, dataset: datasets.Dataset) -> list[str]:
    if isinstance(contender, ChRouter):
        return [MISSING] * 3
    pairs = np.random.default_rng(0).integers(dataset.graph.vertex_count, size=(2, _EXPLAINED))
    work = contender.work(*pairs)
    lookups = [each["lookups"] for each in work]
    searching = np.mean([each["searches"] > 0 for each in work])
    return [figure(np.mean(lookups)), str(max(lookups)), figure(searching, 100)]


def measure(args: argparse.Namespace, folder: Path) -> str:
    dataset, contenders = datasets.load(args.dataset, args.data), entrants(args)
    for each in contenders:
        if isinstance(each, OtherCheckout):
            each.open(dataset, file_of(each, dataset, folder))
        else:
            build_and_open(each, dataset, folder)
    seconds = race(contenders, "distances", random_pairs(dataset, args.pairs, rounds=9))
    rows = []
    for each in contenders:
        size = each.size_bytes / dataset.graph.vertex_count
        rows.append([each.name, figure(size), figure(seconds[each.name], 1e6)])
        rows[-1] += work_of(each, dataset)
        if isinstance(each, OtherCheckout):
            each.close()
    return markdown([dataset.name, *_HEADINGS], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("dataset", help=datasets.NAMES)
    add("layouts", nargs="+", choices=LAYOUTS)
    add("--released", type=Path, metavar="CHECKOUT", help="a folder with another commit")
    add("--ch-router", action="store_true")
    add("--pairs", type=int, default=2000, help="in each of nine rounds")
    add("--keep", type=Path, metavar="FOLDER", help="keep builds here, and reuse them")
    datasets.add_data_argument(parser)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        print(f"{measure(args, args.keep or Path(scratch))}\n\n{machine()}")


if __name__ == "__main__":
    main()
