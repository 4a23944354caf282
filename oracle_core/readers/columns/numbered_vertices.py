"""Vertices that a file only counts, and the points that another file lists in their order."""

import numpy as np

from oracle_core.graph.edges import Vertices
from oracle_core.readers.columns.points import read_points, require_lon_lat
from oracle_core.readers.read_options import Options
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.document import load_document
from oracle_core.readers.text.numbers import integers
from oracle_core.readers.text.words import Words
from oracle_core.support.arrays import Int32s, Int64s

_MOST_ISOLATED = 1 << 22  # so that a few bytes cannot claim gigabytes


def declared_vertices(count: int, named: list[Cells], line: int) -> tuple[Int64s, list[Int32s]]:
    """The ids from 1, or from 0 if that occurs, and each cell's place among them."""
    if not 0 < count <= sum(map(len, named)) + _MOST_ISOLATED:
        cause = f"{count:,} vertices cannot be right for {len(named[0]):,} arcs"
        raise named[0].document.error(line, cause)
    values = [integers(cells) for cells in named]
    least = 0 if any(np.any(column == 0) for column in values) else 1
    for cells, column in zip(named, values, strict=True):
        cells.refuse(
            (column < least) | (column >= least + count),
            f"is not among the {count:,} declared vertices, {least} to {least + count - 1}",
        )
    return np.arange(least, least + count), [(v - least).astype(np.int32) for v in values]


def listed_points(ids: Int64s, options: Options) -> Vertices:
    """From `X Y [Z]` on a line for each vertex, or from a Matrix Market array of those columns."""
    if options.coordinates is None:
        return Vertices(ids)
    words, count = Words(load_document(options.coordinates, options)), len(ids)
    lines = np.flatnonzero(~np.isin(words.initials(), list(b"\0%#")))
    if b"matrix array" in words.document.text[:100].lower():
        lines = lines[1:]
        words.expect(lines, words.count[lines] == 1, "one number")
        if len(lines) not in (2 * count, 3 * count):
            raise words.document.error(None, f"{len(lines):,} numbers for {count:,} vertices")
        x, y = words.column(lines[:count], 0, "x"), words.column(lines[count : 2 * count], 0, "y")
    else:
        words.expect(lines, np.isin(words.count[lines], (2, 3)), "`X Y` or `X Y Z`")
        if len(lines) != count:
            raise words.document.error(None, f"{len(lines):,} points for {count:,} vertices")
        x, y = words.column(lines, 0, "x"), words.column(lines, 1, "y")
    points = read_points(x, y)
    if options.geographic:
        require_lon_lat(x, y, points)
    return Vertices(ids, points, bool(options.geographic))
