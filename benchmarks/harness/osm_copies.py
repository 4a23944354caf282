"""Large OpenStreetMap files made from a small one. Osmium turns OPL, its line format, into PBF."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import osmium

from oracle_core.support.arrays import Bytes, Int64s

_JOINS = 12  # between two neighbours, so that separators grow as the square root of the size
_MAIN_ROAD = re.compile(r"(?:T|,)highway=(?:trunk|primary|secondary|tertiary)(?:,|$)")
_ONE_WAY = re.compile(r"(?:T|,)oneway=")
_FIRST_UNUSED = 10**12  # above any real id
_BUILDINGS_AT_ONCE = 100_000


def write_tiled(extract: Path, side: int, target: Path) -> None:
    """A square of copies, each joined to its neighbours by two-way primary roads."""
    tile, copies = _Tile(extract, side * side), range(side * side)
    with osmium.SimpleWriter(target, overwrite=True) as writer:
        for copy in copies:
            _write(writer, tile.nodes(copy, *divmod(copy, side)))
        for copy in copies:
            _write(writer, tile.ways(copy))
        _write(writer, tile.joins(side))
        for copy in copies:
            _write(writer, tile.relations(copy))


def _write(writer: osmium.SimpleWriter, lines: Iterable[str]) -> None:
    osmium.apply(osmium.io.FileBuffer("\n".join([*lines, ""]).encode(), "opl"), writer)


class _Tile:
    """Each copy numbers its elements from where the one before ended."""

    def __init__(self, extract: Path, copies: int) -> None:
        with TemporaryDirectory() as folder:
            text = Path(folder, "extract.opl")
            with osmium.SimpleWriter(osmium.io.File(text, "opl,add_metadata=false")) as writer:
                osmium.apply(extract, writer)
            rows = [line.split(" ") for line in text.read_text("utf-8").split("\n") if line]
        self._copies = copies
        self._rows = {kind: [row for row in rows if row[0][0] == kind] for kind in "nwr"}
        self._place = {row[0]: at for of in self._rows.values() for at, row in enumerate(of, 1)}
        self._points = np.array([(row[2][1:], row[3][1:]) for row in self._rows["n"]], float)

    def _renamed(self, name: str, copy: int) -> str:
        """An element that the extract lacks stays absent."""
        count = len(self._rows[name[0]])
        if name in self._place:
            return f"{name[0]}{copy * count + self._place[name]}"
        return f"{name[0]}{self._copies * count + int(name[1:])}"

    def nodes(self, copy: int, row: int, column: int) -> Iterator[str]:
        points = self._points + np.ptp(self._points, axis=0) * (column, -row)
        pairs = zip(self._rows["n"], points.tolist(), strict=True)
        for id_, ((_, tags, *_), (lon, lat)) in enumerate(pairs, copy * len(points) + 1):
            yield f"n{id_} {tags} x{lon:.7f} y{lat:.7f}"

    def ways(self, copy: int) -> Iterator[str]:
        for name, tags, nodes in self._rows["w"]:
            renamed = [self._renamed(node, copy) for node in _items(nodes)]
            yield f"{self._renamed(name, copy)} {tags} N{','.join(renamed)}"

    def relations(self, copy: int) -> Iterator[str]:
        for name, tags, members in self._rows["r"]:
            parts = [member.partition("@") for member in _items(members) if member[0] != "r"]
            renamed = [f"{self._renamed(member, copy)}@{role}" for member, _, role in parts]
            yield f"{self._renamed(name, copy)} {tags} M{','.join(renamed)}"

    def joins(self, side: int) -> Iterator[str]:
        copies = range(self._copies)
        eastward = product([copy for copy in copies if (copy + 1) % side], self._outermost(0))
        southward = product(copies[:-side], self._outermost(1))
        ends = [(east, copy, west, copy + 1) for copy, (west, east) in eastward]
        ends += [(south, copy, north, copy + side) for copy, (south, north) in southward]
        first_id = self._copies * len(self._rows["w"]) + 1
        for id_, (one, here, other, there) in enumerate(ends, first_id):
            nodes = f"{self._renamed(one, here)},{self._renamed(other, there)}"
            yield f"w{id_} Thighway=primary N{nodes}"

    def _outermost(self, axis: int) -> list[tuple[str, str]]:
        """The two extreme nodes of two-way main roads in each band that runs along an axis."""
        on_roads = {
            node
            for _, tags, nodes in self._rows["w"]
            if _MAIN_ROAD.search(tags) and not _ONE_WAY.search(tags)
            for node in _items(nodes)
        }
        places = np.sort([self._place[node] - 1 for node in on_roads & self._place.keys()])
        across = places[np.argsort(self._points[places, 1 - axis])]
        nodes, along = self._rows["n"], self._points[:, axis]
        return [
            (nodes[band[along[band].argmin()]][0], nodes[band[along[band].argmax()]][0])
            for band in np.array_split(across, _JOINS)
        ]


def _items(field: str) -> list[str]:
    return field[1:].split(",") if field[1:] else []


def write_padded(extract: Path, unused_nodes: int, target: Path) -> None:
    """A copy with that many more nodes, as the corners of buildings."""
    rng, end = np.random.default_rng(0), _FIRST_UNUSED + unused_nodes // 4 * 4
    with osmium.SimpleWriter(target, overwrite=True) as writer:
        osmium.apply(extract, writer)
        for start in range(_FIRST_UNUSED, end, 4 * _BUILDINGS_AT_ONCE):
            ids = np.arange(start, min(start + 4 * _BUILDINGS_AT_ONCE, end))
            lon, lat = 5_000_000 + rng.integers(-1000, 1001, (2, len(ids))).cumsum(axis=1)
            a, b, c, d = ids.reshape(-1, 4).T
            nodes = _lines(b"n", ids, b" x1.", lon, b" y1.", lat)
            ways = _lines(b"w", a, b" Tbuilding=yes Nn", a, b",n", b, b",n", c, b",n", d, b",n", a)
            osmium.apply(osmium.io.FileBuffer(nodes + ways, "opl"), writer)


def _lines(*columns: bytes | Int64s) -> bytes:
    """A line for each row. The numbers of one column have as many digits as its largest."""
    count = max(len(column) for column in columns if not isinstance(column, bytes))

    def letters(column: bytes | Int64s) -> Bytes:
        if isinstance(column, bytes):
            return np.tile(np.frombuffer(column, np.uint8), (count, 1))
        powers = 10 ** np.arange(len(str(column.max())))[::-1]
        return (column[:, None] // powers % 10 + ord("0")).astype(np.uint8)

    return np.hstack([letters(column) for column in (*columns, b"\n")]).tobytes()


def generated(path: Path, write: Callable[[Path], None]) -> Path:
    """The file, which is written unless an earlier run has left it."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_name(f"unfinished-{path.name}")
        write(unfinished)
        unfinished.rename(path)
    return path
