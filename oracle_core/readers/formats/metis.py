"""METIS adjacency lists, and the .xyz files of the 10th DIMACS Challenge.

After `VERTICES EDGES [FORMAT [WEIGHTS]]`, line i lists the neighbours of vertex i, from 1. FORMAT's
three digits say whether there are vertex sizes, vertex weights and edge weights. The Challenge
also uses FORMAT 100 for a graph with loops or parallel edges, and then EDGES counts the neighbours.
"""

import re

import numpy as np

from oracle_core.graph.edges import Edges
from oracle_core.readers.columns.numbered_vertices import listed_points
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.read_options import FOR_NUMBERS, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.numbers import integers, numbers
from oracle_core.readers.text.words import Words
from oracle_core.support.arrays import Array, Int64s

_HEADER = (
    "METIS's header `VERTICES EDGES [FORMAT]` "
    "(for a plain list of edges, give --source 1 --target 2 and perhaps --weight 3)"
)
_FORMS = (0, 1, 10, 11, 100, 101, 110, 111)
_COMMENTS = list(b"%#")
_FIRST_LINE = re.compile(rb"(\s|%[^\n]*\n)*+\d+([ \t]+\d+){1,3}[ \t]*(\n|\Z)")


def read_metis(dataset: Dataset, options: Options) -> Reading:
    document = dataset.document
    words = Words(document)
    initials = words.initials()
    lines = np.flatnonzero(~np.isin(initials, _COMMENTS))
    numeric = np.flatnonzero(np.isin(initials, list(b"0123456789")))
    if len(numeric) == 0:
        raise document.error(None, f"no line starts with a number; expected {_HEADER}")
    header = int(numeric[0])
    title = np.count_nonzero(initials[lines[lines < header]])
    document.notes["lines above the header, skipped"] += int(title)
    count, edge_count, form, vertex_weights = _header(words, header)
    lines = _vertex_lines(words, header, count, lines[lines > header])
    is_multigraph = form == 100 and words.count[lines].sum() == edge_count
    skipped = 0 if is_multigraph else _own_numbers(form, vertex_weights)
    stride = 1 + form % 10
    degree, spare = np.divmod(words.count[lines] - skipped, stride)
    expected = f"{skipped} numbers of the vertex, then {stride} for each neighbour"
    words.expect(lines, (degree >= 0) & (spare == 0), expected)
    if degree.sum() != 2 * edge_count and not is_multigraph:
        cause = f"this declares {edge_count:,} edges, but there are {degree.sum():,} neighbours"
        raise words.error(header, f"{cause}, and each edge must be listed at both ends")

    tail = np.repeat(np.arange(len(lines)), degree)
    before = np.cumsum(degree) - degree
    word = (words.first[lines] + skipped - stride * before)[tail] + stride * np.arange(len(tail))
    neighbours = words.cells(word, "neighbour")
    head = integers(neighbours) - 1
    neighbours.refuse((head < 0) | (head >= count), f"is not a vertex from 1 to {count}")
    _require_mirrors(neighbours, tail * count + head, head * count + tail)
    weight = numbers(words.cells(word + 1, "weight")) if stride == 2 else np.ones_like(head)
    edges = Edges(tail.astype(np.int32), head.astype(np.int32), weight, notes=document.notes)
    return Reading(listed_points(np.arange(1, count + 1), options), edges)


def fits_header(header: list[str], width: int, lines: int, is_whole: bool) -> bool:
    """Whether lines of `width` numbers each, and perhaps more to come, are what `header` says."""
    if len(header) > 4 or not all(re.fullmatch("[0-9]{1,18}", word) for word in header):
        return False
    count, edge_count, form, vertex_weights = [*map(int, header), 0, 0][:4]
    degree = (width - _own_numbers(form, vertex_weights)) / (1 + form % 10)
    agrees = (lines if is_whole else count) * degree == 2 * edge_count
    is_multigraph = form == 100 and lines * width == edge_count
    return form in _FORMS and count >= max(lines, 1) and (agrees or is_multigraph)


def _own_numbers(form: int, vertex_weights: int) -> int:
    """How many a vertex's line starts with."""
    return form // 100 + form // 10 % 10 * max(vertex_weights, 1)


def _header(words: Words, line: int) -> tuple[int, int, int, int]:
    cells = words.of_line(line, "count")
    sound = 2 <= len(cells) <= 4 and all(text[:1].isdigit() for text in cells.texts())
    words.expect(np.array([line]), np.array([sound]), _HEADER)
    count, edge_count, form, weights = [*integers(cells).tolist(), 0, 0][:4]
    sound = count > 0 and form in _FORMS
    words.expect(np.array([line]), np.array([sound]), _HEADER)
    return count, edge_count, form, weights


def _vertex_lines(words: Words, header: int, count: int, lines: Array) -> Array:
    """A blank line is an isolated vertex, unless every vertex has a line without it."""
    filled = lines[words.count[lines] > 0]
    if len(filled) == count:
        return filled
    if len(filled) and len(lines) > count and filled[-1] > lines[count - 1]:
        line = filled[filled > lines[count - 1]][0]
        raise words.error(line, f"more than the {count:,} vertices declared by {_HEADER}")
    if len(lines) < count - 1:  # an editor may have trimmed the line of an isolated last vertex
        cause = f"this declares {count:,} vertices, but {len(lines):,} lines follow"
        raise words.error(header, f"{cause}; is the file cut off?")
    return lines[:count]


def _require_mirrors(neighbours: Cells, arcs: Int64s, mirrors: Int64s) -> None:
    if not np.array_equal(np.sort(arcs), np.sort(mirrors)):
        neighbours.refuse(~np.isin(mirrors, arcs), "does not list this vertex in return")


def _starts_with_counts(start: Document, options: Options, named: str | None) -> bool:
    return named != "csv" and options.source is None and bool(_FIRST_LINE.match(start.text))


READER = Reader(
    read_metis,
    FOR_NUMBERS | {"coordinates"},
    resembles=_starts_with_counts,
    suffixes=(".graph", ".metis"),
)
