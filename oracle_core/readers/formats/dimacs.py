"""The shortest-path files of the 9th DIMACS Challenge: arcs in .gr, coordinates in .co."""

import re
from typing import NamedTuple

import numpy as np

from oracle_core.graph.edges import Edges, Vertices
from oracle_core.graph.numbering import number_vertices
from oracle_core.readers.columns.numbered_vertices import declared_vertices
from oracle_core.readers.columns.points import read_points, require_lon_lat
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.read_options import FOR_NUMBERS, FilePath, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.document import Document, load_document
from oracle_core.readers.text.id_cells import refuse_repeats
from oracle_core.readers.text.numbers import integers, numbers
from oracle_core.readers.text.words import Words
from oracle_core.support.arrays import Array, Floats, Int64s

_COMMENTS = list(b"\0c%#")
_MICRO = 1e6
_PROBLEM = re.compile(rb"(?im)^[ \t]*p[ \t]+(aux|sp)\b")
_FIRST_ARC = re.compile(rb"(?i)(\s|c(\s[^\n]*)??\n)*+a[ \t]+\d+[ \t]+\d+[ \t]+\S")
_LONGEST_TITLE = 2000


class _Listing(NamedTuple):
    columns: list[Cells]
    problem_line: int | None
    declared: list[int]  # the numbers on that line


def read_dimacs(dataset: Dataset, options: Options) -> Reading:
    document = dataset.document
    arcs = _listing(document, "p sp VERTICES ARCS", "a TAIL HEAD WEIGHT")
    named = arcs.columns[:2]
    if options.coordinates is not None:
        places = _co_listing(options.coordinates, options)
        document.notes += places.columns[0].document.notes
        named.append(places.columns[0])
    if arcs.problem_line is None:
        values = [integers(cells) for cells in named]
        ids, rows, _ = number_vertices(np.concatenate(values), np.empty(0, np.int64), None)
        tail, head, *placed = np.split(rows, np.cumsum([len(cells) for cells in named[:-1]]))
    else:
        ids, (tail, head, *placed) = declared_vertices(arcs.declared[0], named, arcs.problem_line)
    edges = Edges(tail, head, numbers(arcs.columns[2]), notes=document.notes)
    if not placed:
        return Reading(Vertices(ids), edges)
    return Reading(_located(ids, placed[0], places.columns, edges, options.geographic), edges)


def with_co_file(ids: Int64s, edges: Edges, path: FilePath, options: Options) -> Vertices:
    """Consecutive ids from another format, placed by a .co file."""
    columns = _co_listing(path, options).columns
    vertex = integers(columns[0]) - ids[0]
    columns[0].refuse((vertex < 0) | (vertex >= len(ids)), "is not a vertex of the graph")
    return _located(ids, vertex, columns, edges, options.geographic)


def _co_listing(path: FilePath, options: Options) -> _Listing:
    return _listing(load_document(path, options), "p aux sp co N", "v ID X Y")


def _listing(document: Document, problem: str, record: str) -> _Listing:
    words = Words(document)
    letter, *names = record.lower().split()
    initials = _initials_without_title(words, letter)
    records = np.flatnonzero(initials == ord(letter))
    others = np.flatnonzero(~np.isin(initials, [*_COMMENTS, ord(letter)]))
    words.expect(others, initials[others] == ord("p"), f"`{record}`")
    tags = words.column(records, 0, "tag")
    words.expect(records, (words.count[records] == 4) & (tags.end - tags.start == 1), f"`{record}`")
    columns = [words.column(records, place + 1, name) for place, name in enumerate(names)]
    if len(others) == 0:
        return _Listing(columns, None, [])
    if len(others) > 1:
        raise words.error(others[1], f"a second `p` line; the first is line {others[0] + 1}")
    line, fixed = others[0], [word for word in problem.split() if word.islower()]
    found = words.of_line(line, "count")
    spelled = [text.lower() for text in found.texts()]
    sound = spelled[: len(fixed)] == fixed and len(spelled) == len(problem.split())
    words.expect(others, np.array([sound]), f"`{problem}`")
    declared = integers(found.select(np.arange(len(fixed), len(found)))).tolist()
    if declared[-1] != len(records):
        cause = f"this declares {declared[-1]:,} `{letter}` lines, but there are {len(records):,}"
        raise words.error(line, cause + "; is the file cut off?" * (declared[-1] > len(records)))
    return _Listing(columns, int(line) + 1, declared)


def _initials_without_title(words: Words, letter: str) -> Array:
    """A title above the `p` line counts as blank lines."""
    initials, document = words.initials().copy(), words.document
    if problem := _PROBLEM.search(document.text, 0, _LONGEST_TITLE):
        for line in range(document.line_at(problem.start()) - 1):
            first_words = " ".join(words.of_line(line).texts()[:2]).lower()
            if initials[line] not in _COMMENTS and not re.match(rf"{letter} \d", first_words):
                initials[line] = 0
                document.notes["lines above the header, skipped"] += 1
    return initials


def _located(
    ids: Array, vertex: Array, columns: list[Cells], edges: Edges, geographic: bool | None
) -> Vertices:
    named, x, y = columns
    refuse_repeats(named, vertex)
    if len(vertex) < len(ids):
        lacking = np.delete(ids, vertex)[0]
        raise named.document.error(None, f"there is no `v` line for the vertex {lacking}")
    points = read_points(x, y)
    coordinates = np.empty_like(points)
    coordinates[vertex] = points
    if geographic is not False and _are_microdegrees(coordinates, edges, x.document, geographic):
        points, coordinates, geographic = points / _MICRO, coordinates / _MICRO, True
    if geographic:
        require_lon_lat(x, y, points)
    return Vertices(ids, coordinates, geographic)


def _are_microdegrees(points: Floats, edges: Edges, file: Document, degrees: bool | None) -> bool:
    """As in the Challenge's road networks. The format itself does not say."""
    size = np.abs(points).max(axis=0, initial=0)
    if not np.array_equal(points, np.rint(points)) or size.max() <= 180:
        return False
    if degrees:
        return True
    if np.any(size > (180 * _MICRO, 90 * _MICRO)):
        return False
    if b"TIGER/Line" in file.text[:1000]:
        return True
    # Projected metres stay below ten million, and a road is seldom a tenth of a degree long.
    steps = np.abs(points[edges.tail] - points[edges.head]).max(axis=1)
    return bool(size.max() > 10 * _MICRO and len(steps) and np.median(steps) < _MICRO / 10)


def _starts_with_arc(start: Document, options: Options, _named: str | None) -> bool:
    return options.source is None and bool(_FIRST_ARC.match(start.text))


READER = Reader(
    read_dimacs,
    FOR_NUMBERS | {"coordinates"},
    sign=rb"(?im)^[ \t]*p[ \t]+sp[ \t]+\d+[ \t]+\d+[ \t]*$",
    resembles=_starts_with_arc,
    suffixes=(".gr",),
)
