"""Matrix Market. The entry in row i and column j is an arc from i to j."""

import re

import numpy as np

from oracle_core.graph.edges import BOTH, FORWARD, Edges
from oracle_core.graph.notes import state, warn
from oracle_core.readers.columns.numbered_vertices import declared_vertices, listed_points
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.formats.adjacency_matrix import edges_of_matrix, matrix_values
from oracle_core.readers.read_options import FOR_NUMBERS, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.numbers import integers, numbers
from oracle_core.readers.text.words import Words
from oracle_core.support.arrays import Array, Int64s
from oracle_core.support.sorting import distinct

_SIGN = rb"(?im)^[ \t]*%+[ \t]*MatrixMarket[ \t]"  # some collections write a single %
_BANNER = re.compile(
    _SIGN + rb"\s*matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern)"
    rb"\s+(general|symmetric)\b"
)
_EXPECTED = (
    "expected `%%MatrixMarket matrix`, then coordinate or array; real, integer or pattern; "
    "and general or symmetric"
)


def read_matrix_market(dataset: Dataset, options: Options) -> Reading:
    words = Words(document := dataset.document)
    if (banner := _BANNER.search(document.text)) is None:
        sign = re.search(_SIGN, document.text)
        raise document.error(document.line_at(sign.start()) if sign else 1, _EXPECTED)
    layout, field, symmetry = (word.decode().lower() for word in banner.groups())
    start, initials = document.line_at(banner.end()), words.initials()
    document.notes["lines above the header, skipped"] += int(np.sum(initials[: start - 1] > 0))
    lines = start + np.flatnonzero(~np.isin(initials[start:], list(b"\0%")))
    is_symmetric = symmetry == "symmetric"
    count = _size(words, lines, is_dense=layout == "array", is_symmetric=is_symmetric)
    if layout == "array":
        ids, edges = np.arange(1, count + 1), _dense(words, lines[1:], count, is_symmetric, options)
    else:
        ids, edges = _sparse(words, lines, count, field == "pattern", options)
        edges.direction = BOTH if is_symmetric else FORWARD
        edges.rule = f"each entry is {'two-way' if is_symmetric else 'an arc from row to column'}"
        edges.rule += f", since the matrix is {symmetry}"
    state(edges.notes, "ids", f"the numbers of the rows, from {ids[0]}")
    return Reading(listed_points(ids, options), edges)


def _size(words: Words, lines: Array, *, is_dense: bool, is_symmetric: bool) -> int:
    """The number of rows, once it is known that every entry is there."""
    wanted = "`ROWS COLUMNS`" if is_dense else "`ROWS COLUMNS ENTRIES`"
    if len(lines) == 0:
        raise words.document.error(None, f"there is no line {wanted}; is the file cut off?")
    words.expect(lines[:1], words.count[lines[:1]] == 3 - is_dense, wanted)
    rows, columns, *entries = integers(words.of_line(lines[0], "count")).tolist()
    if rows != columns or rows < 1:
        raise words.error(lines[0], f"a graph's matrix is square, but this is {rows} × {columns}")
    (declared,) = entries or [rows * (rows + 1) // 2 if is_symmetric else rows * rows]
    if declared != len(lines) - 1:
        cause = f"this declares {declared:,} entries, but there are {len(lines) - 1:,}"
        raise words.error(lines[0], cause + "; is the file cut off?" * (declared >= len(lines)))
    return int(rows)


def _dense(words: Words, lines: Array, count: int, is_symmetric: bool, options: Options) -> Edges:
    """Column by column; of a symmetric matrix, only from the diagonal down."""
    words.expect(lines, words.count[lines] == 1, "one number")
    values = matrix_values(words.column(lines, 0, "entry"))
    if not is_symmetric:
        return edges_of_matrix(values.reshape(count, count).T, options, words.document.notes)
    matrix, (column, row) = np.zeros((count, count), values.dtype), np.triu_indices(count)
    matrix[row, column] = matrix[column, row] = values
    return edges_of_matrix(matrix, options, words.document.notes)


def _sparse(
    words: Words, lines: Array, count: int, is_pattern: bool, options: Options
) -> tuple[Int64s, Edges]:
    notes, entries, is_weighted = words.document.notes, lines[1:], not options.unweighted
    width = words.count[entries]
    if not is_weighted:
        words.expect(entries, np.isin(width, (2, 3)), "`ROW COLUMN [VALUE]`")
    elif is_pattern:
        words.expect(entries, width == 2, "`ROW COLUMN`, as the banner says `pattern`")
    else:
        words.expect(entries, width == 3, "`ROW COLUMN VALUE`")
    ends = [words.column(entries, place, name) for place, name in enumerate(("row", "column"))]
    ids, (tail, head) = declared_vertices(count, ends, int(lines[0]) + 1)
    kept = np.flatnonzero(tail != head)
    notes["entries on the diagonal, left out"] += len(tail) - len(kept)
    edges = Edges(tail[kept], head[kept], np.ones(len(kept), np.int64), notes=notes)
    if is_pattern or not is_weighted:
        state(notes, "weight", "each edge counts as 1")
        return ids, edges
    edges.weight = numbers(words.column(entries[kept], 2, "value"))
    state(notes, "weight", "the entries' values (--unweighted counts each as 1)")
    warn(notes, "entries that are 0 are edges that cost nothing", int(np.sum(edges.weight == 0)))
    repeats = len(kept) - len(distinct(edges.tail.astype(np.int64) * count + edges.head))
    warn(notes, "repeated entries are parallel edges, and were not added up", repeats)
    return ids, edges


READER = Reader(
    read_matrix_market, FOR_NUMBERS | {"coordinates", "unweighted"}, sign=_SIGN, suffixes=(".mtx",)
)
