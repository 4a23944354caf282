"""The Voronoi engine beside scikit-image's MCP_Geometric on a real raster, and when building pays.

python -m benchmarks.voronoi_rasters --data FOLDER [--side 512] [--neighbours 4 8]

A cell's cost rises with its slope, from the USGS elevations of Portland. MCP stops at its
target, and its set-up is not timed. All times are CPU times.
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from skimage.graph import MCP_Geometric

from benchmarks.harness import datasets
from benchmarks.harness.builds import build_and_open
from benchmarks.harness.contenders import Ours
from benchmarks.harness.tables import figure, machine, markdown
from benchmarks.harness.timing import timed
from oracle_core import read_graph

_CELL_METRES = 10
_SEARCHES, _PAIRS = 40, 10_000
_HEADINGS = ["Bytes per cell", "Build, s", "Batched, µs", "MCP, µs", "Pays after, pairs"]


def slope_costs(data: Path | None, side: int) -> np.ndarray:
    with rasterio.open(datasets.data_file(data, "surfaces/portland-ned.tif")) as raster:
        height = raster.read(1)[:side, :side].astype(float)
    return np.round(1 + 100 * np.hypot(*np.gradient(height, _CELL_METRES)))


def measure(costs: np.ndarray, neighbours: int, tradeoff: str, folder: Path) -> list[str]:
    np.save(folder / "costs.npy", costs)
    graph = read_graph(folder / "costs.npy", surface="cost", neighbours=neighbours)
    ours = Ours(engine="voronoi", tradeoff=tradeoff)
    built = build_and_open(ours, datasets.Dataset(f"raster-{neighbours}", graph), folder)
    pairs = np.random.default_rng(0).integers(costs.size, size=(2, _PAIRS))
    ours.page_in()
    seconds, found = timed(lambda: ours.oracle.distances(*pairs))
    search = MCP_Geometric(costs, fully_connected=neighbours == 8)
    cells = np.stack(np.unravel_index(pairs[:, :_SEARCHES].T, costs.shape), axis=-1).tolist()
    theirs, exact = timed(lambda: [search.find_costs([u], [v])[0][tuple(v)] for u, v in cells])
    if not np.allclose(found[:_SEARCHES], exact, rtol=1e-6):
        raise SystemExit("the answers differ")
    seconds, theirs = seconds / _PAIRS, theirs / _SEARCHES
    figures = [ours.size_bytes / costs.size, built.cpu_seconds, 1e6 * seconds, 1e6 * theirs]
    pays = math.ceil(built.cpu_seconds / (theirs - seconds))
    return [f"{neighbours} neighbours, {tradeoff}", *map(figure, figures), f"{pays:,}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--side", type=int, default=512, help="of the corner that is used")
    parser.add_argument("--neighbours", type=int, nargs="+", default=[4, 8], choices=[4, 8])
    parser.add_argument("--tradeoffs", nargs="+", default=["balanced", "compact"])
    datasets.add_data_argument(parser)
    args = parser.parse_args()
    costs = slope_costs(args.data, args.side)
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            measure(costs, neighbours, tradeoff, Path(scratch))
            for neighbours in args.neighbours
            for tradeoff in args.tradeoffs
        ]
    print(f"{markdown([' × '.join(map(str, costs.shape)), *_HEADINGS], rows)}\n\n{machine()}")


if __name__ == "__main__":
    main()
