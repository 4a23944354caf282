"""Moving AI grid maps. The cell in column x of row y has the id y · width + x."""

import math
import re

import numpy as np

from oracle_core.graph.edges import BOTH, Edges, Vertices
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.read_options import FOR_TEXT, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.document import Document
from oracle_core.support.arrays import Bytes

_BLOCKED, _LAND, _WATER = 0, 1, 2  # one can move on water, but not between it and land
_TERRAIN = {**dict.fromkeys(b"@OT", _BLOCKED), **dict.fromkeys(b".GS", _LAND), ord("W"): _WATER}
_UNKNOWN = 255
_TRANSLATION = bytes(_TERRAIN.get(byte, _UNKNOWN) for byte in range(256))
_SIZE = re.compile(rb"(HEIGHT|WIDTH)\s+([1-9]\d{0,8})(?:\.0+)?")
_RESOLUTION = 1e-8  # of √2: the published lengths have eight decimals


def read_movingai(dataset: Dataset, options: Options) -> Reading:
    document = dataset.document
    terrain = _terrain(document)
    y, x = np.nonzero(terrain)
    if len(x) == 0:
        raise document.error(None, "no cell of the map is passable")
    vertex = np.full(terrain.shape, -1, np.int32)
    vertex[y, x] = np.arange(len(x))
    right = (terrain[:, :-1] == terrain[:, 1:]) & (terrain[:, 1:] != _BLOCKED)
    down = (terrain[:-1] == terrain[1:]) & (terrain[1:] != _BLOCKED)
    moves = [(vertex[:, :-1][right], vertex[:, 1:][right]), (vertex[:-1][down], vertex[1:][down])]
    if options.neighbours != 4:
        square = right[:-1] & right[1:] & down[:, 1:]  # a diagonal cuts no corner
        moves.append((vertex[:-1, :-1][square], vertex[1:, 1:][square]))
        moves.append((vertex[:-1, 1:][square], vertex[1:, :-1][square]))
    tail, head = (np.concatenate(ends) for ends in zip(*moves, strict=True))
    diagonal = np.arange(len(tail)) >= right.sum() + down.sum()
    weight = np.where(diagonal, math.sqrt(2), 1) if diagonal.any() else np.ones(len(tail), int)
    vertices = Vertices(y * terrain.shape[1] + x, np.column_stack([x, y]).astype(float), False)
    edges = Edges(tail, head, weight, BOTH, notes=document.notes)
    return Reading(vertices, edges, resolution=_RESOLUTION if diagonal.any() else None)


def _terrain(document: Document) -> Bytes:
    stripped = (line.strip() for line in document.text.upper().split(b"\n"))
    lines = [(number, line) for number, line in enumerate(stripped, 1) if line]
    start = next((index for index, (_, line) in enumerate(lines) if line == b"MAP"), None)
    if start is None:
        raise document.error(None, "expected the lines `type`, `height`, `width` and `map`")
    height, width = _size(document, lines[: start + 1])
    rows = lines[start + 1 :]
    for number, row in rows:
        if _UNKNOWN in (cells := row.translate(_TRANSLATION)):
            column = cells.index(_UNKNOWN)
            found = row[column:].decode(errors="replace")[0]
            raise document.error(number, f"{found!r} at x = {column} is none of . G S W @ O T")
        if len(row) != width:
            raise document.error(number, f"the row has {len(row)} cells; the width is {width}")
    if len(rows) != height:
        raise document.error(lines[-1][0], f"the map has {len(rows)} rows; the height is {height}")
    grid = b"".join(row for _, row in rows).translate(_TRANSLATION)
    return np.frombuffer(grid, np.uint8).reshape(height, width)


def _size(document: Document, header: list[tuple[int, bytes]]) -> tuple[int, int]:
    sizes = {}
    for number, line in header[:-1]:
        if match := _SIZE.fullmatch(line):
            sizes[match[1]] = int(match[2])
        elif line.split()[0] == b"TYPE" and line.split()[1:] != [b"OCTILE"]:
            raise document.error(number, "the only type of map is `octile`")
        elif line.split()[0] != b"TYPE":
            document.notes["lines of the map's header that were not understood"] += 1
    if len(sizes) < 2:
        raise document.error(header[-1][0], "a positive `height` and `width` must precede `map`")
    return sizes[b"HEIGHT"], sizes[b"WIDTH"]


READER = Reader(
    read_movingai,
    FOR_TEXT | {"neighbours"},
    sign=rb"(?im)^[ \t]*(height|width)[ \t]+\d+\s+(height|width)[ \t]+\d+\s+map\s",
    suffixes=(".map",),
)
