"""What an OpenStreetMap extract costs to read, with and without nodes that no road uses.

    python -m benchmarks.osm_reading EXTRACT [--unused 10] [--build]

The padded copy has that many generated nodes for each of the extract's, as four-cornered buildings.
Each row is a process of its own, which has first read a tiny map to load the kernels.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import osmium

from benchmarks.harness.tables import figure, markdown
from oracle_core import Graph, build, read_graph
from oracle_core.readers.osm.pbf import blocks

_FIRST_ID = 1 << 40  # above any real one
_BUILDINGS_AT_ONCE = 100_000
_TINY_MAP = """<osm version="0.6">
<node id="1" lon="0" lat="0"/><node id="2" lon="0.001" lat="0"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way></osm>"""


def write_padded(extract: Path, factor: int, padded: Path) -> None:
    with extract.open("rb") as stream:
        count = sum(len(nodes.ids) for block in blocks(stream) for nodes, _ in block.nodes())
    buildings, rng = factor * count // 4, np.random.default_rng(0)
    with osmium.SimpleWriter(padded) as writer:
        osmium.apply(extract, writer)
        for start in range(0, buildings, _BUILDINGS_AT_ONCE):
            corners = range(_FIRST_ID + 4 * start, _FIRST_ID + 4 * buildings)
            corners = corners[: 4 * _BUILDINGS_AT_ONCE]
            points = rng.normal(0, 1e-4, (len(corners), 2)).cumsum(axis=0).tolist()
            lines = [f"n{n} x{x:.7f} y{y:.7f}" for n, (x, y) in zip(corners, points, strict=True)]
            lines += [
                f"w{n} Tbuilding=yes Nn{n},n{n + 1},n{n + 2},n{n + 3},n{n}" for n in corners[::4]
            ]
            osmium.apply(osmium.io.FileBuffer("\n".join(lines).encode(), "opl"), writer)


def measure(path: Path, tiny: Path, builds: bool) -> list[str]:
    def run(extract: Path) -> tuple[Graph, int]:
        graph = read_graph(extract)
        return graph, build(graph, "labels").info()["size_bytes"] if builds else 0

    run(tiny)
    start = time.process_time()
    graph, size = run(path)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    sizes = (path.stat().st_size / 1e6, graph.vertex_count, seconds, peak)
    return [*map(figure, sizes), figure(size / graph.vertex_count if builds else None)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", type=Path, help="a PBF file")
    parser.add_argument("--unused", type=int, default=10, help="0 for no padded copy")
    parser.add_argument("--build", action="store_true", help="build the labels engine too")
    args = parser.parse_args()
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        tiny, padded = Path(folder, "tiny.osm"), Path(folder, "padded.osm.pbf")
        tiny.write_text(_TINY_MAP)
        files = {args.extract.name: args.extract}
        if args.unused:
            pool.submit(write_padded, args.extract, args.unused, padded).result()
            files[f"with {args.unused} times as many unused nodes"] = padded
        rows = [
            [name, *pool.submit(measure, path, tiny, args.build).result()]
            for name, path in files.items()
        ]
    header = ["Input", "MB", "Vertices", "CPU, s", "Peak memory, MB", "Oracle, bytes per vertex"]
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
