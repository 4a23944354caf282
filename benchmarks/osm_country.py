"""What a country costs to build, by car, on a square of joined copies of an extract.

    python -m benchmarks.osm_country EXTRACT FOLDER [--side 5] [--rows build,osrm] [--memory 8GB]

Each row is a whole process, with its kernels already compiled. The generated maps stay in FOLDER,
as do OSRM's files and figures, and are used again.
"""

import argparse
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness.osm_copies import generated, write_padded, write_tiled
from benchmarks.harness.processes import ProgramCost, cost_of
from benchmarks.harness.tables import figure, markdown
from benchmarks.osrm_rival import preprocessing_costs
from oracle_core import Oracle
from oracle_core.readers.osm.pbf import blocks

_COMMAND = Path(sys.executable).with_name("planar-oracle")
_UNUSED = 10  # nodes for each of the map's own
_READ = "import sys, oracle_core; oracle_core.read_graph(sys.argv[1])"
# The quickest way that pyosmium has to hand over the roads' tags, node ids and positions.
_PYOSMIUM = """
import sys, osmium
ways = osmium.FileProcessor(sys.argv[1]).with_locations()
ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
ways.with_filter(osmium.filter.KeyFilter("highway", "route"))
lines = osmium.geom.WKBFactory()
for way in ways:
    dict(way.tags), [node.ref for node in way.nodes]
    try:
        lines.create_linestring(way.nodes, osmium.geom.ALL)
    except (RuntimeError, osmium.InvalidLocationError):
        pass
"""

Rows = Iterator[tuple[str, ProgramCost]]


class Country:
    """Each public method measures some rows."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._extract: Path = args.extract
        self._stem = args.folder / f"{args.extract.name.partition('.')[0]}{args.side**2}"
        self._map = generated(self._file(".osm.pbf"), partial(write_tiled, args.extract, args.side))
        self._options = ["--engine", "labels", *(["--memory", args.memory] if args.memory else [])]

    def _file(self, suffix: str) -> Path:
        return Path(f"{self._stem}{suffix}")

    def build(self) -> Rows:
        file = self._file(".oracle")
        cost_of(_COMMAND, "build", self._extract, "-o", file, *self._options)  # to compile
        cost = cost_of(_COMMAND, "build", self._map, "-o", file, *self._options)
        with Oracle.open(file) as oracle:
            vertices, size = len(oracle.ids), file.stat().st_size
        print(
            f"{vertices:,} vertices. For each, {size / vertices:,.0f} bytes of file, "
            f"{cost.peak_bytes / vertices:,.0f} of memory while building, "
            f"and {1e6 * cost.cpu_seconds / vertices:.0f} µs of CPU.\n"
        )
        yield f"`build {' '.join(self._options)}`", cost

    def verify(self) -> Rows:
        yield "`verify`", cost_of(_COMMAND, "verify", self._file(".oracle"))

    def read(self) -> Rows:
        cost_of(sys.executable, "-c", _READ, self._extract)  # to compile
        yield "`read_graph`", cost_of(sys.executable, "-c", _READ, self._map)

    def unused(self) -> Rows:
        with self._map.open("rb") as stream:
            count = sum(len(nodes.ids) for block in blocks(stream) for nodes, _ in block.nodes())
        write = partial(write_padded, self._map, _UNUSED * count)
        padded = generated(self._file("-padded.osm.pbf"), write)
        name = f"`read_graph`, with {_UNUSED} unused nodes for each of the {count:,}"
        yield name, cost_of(sys.executable, "-c", _READ, padded)

    def pyosmium(self) -> Rows:
        name = "A loop over the roads in pyosmium, which keeps nothing"
        yield name, cost_of(sys.executable, "-c", _PYOSMIUM, self._map)

    def osrm(self) -> Rows:
        yield from preprocessing_costs(self._map, self._file("-osrm"))


def main() -> None:
    every_row = [name for name in vars(Country) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--side", type=int, default=5, help="copies along each side")
    parser.add_argument("--rows", default=",".join(every_row), help="default: %(default)s")
    parser.add_argument("--memory", help="for the build, in place of the default tradeoff")
    args = parser.parse_args()
    if unknown := set(args.rows.split(",")) - set(every_row):
        parser.error(f"there is no row {min(unknown)}")
    country = Country(args)
    rows = [
        [name, figure(cost.cpu_seconds), figure(cost.peak_bytes / 1e6)]
        for row in args.rows.split(",")
        for name, cost in getattr(country, row)()
    ]
    print(markdown([f"{args.side**2} copies", "CPU, s", "Peak memory, MB"], rows))


if __name__ == "__main__":
    main()
