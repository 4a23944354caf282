"""Adjacency matrices, with or without labels. Row i and column j hold the weight from i to j."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph.attributes import MISSING
from oracle_core.graph.edges import Edges
from oracle_core.graph.notes import state, warn
from oracle_core.readers.columns.numbered_vertices import listed_points
from oracle_core.readers.dataset import SAMPLE, Dataset
from oracle_core.readers.formats.edge_table import find_edge_table
from oracle_core.readers.formats.raster_files import NPY_MAGIC, read_array
from oracle_core.readers.read_options import FOR_NUMBERS, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.delimited import first_rows
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.headerless import headerless_table, trial_table
from oracle_core.readers.text.id_cells import identify, refuse_repeats
from oracle_core.readers.text.numbers import is_number, numbers
from oracle_core.support.arrays import Array, Int64s

_NO_EDGE = MISSING | {"inf", "+inf", "infinity", "∞", "-", "x", "false"}
_ZERO = re.compile(r"[+-]?0*[.,]?0*([eE][+-]?\d+)?")


class _Grid(NamedTuple):
    """The spans of all fields, by row and column."""

    document: Document
    start: Int64s
    end: Int64s

    def cells(self, name: str, part: Any) -> Cells:
        spans = self.start[part].ravel(), self.end[part].ravel()
        return Cells(self.document, name, self.document.text, *spans, quoted=True)


def read_adjacency(dataset: Dataset, options: Options) -> Reading:
    if dataset.start.startswith(NPY_MAGIC):
        matrix, notes, labels = read_array(dataset.file), Counter[str](), None
        if len(matrix) != matrix.shape[1]:
            raise InputError(f"{dataset.name}: the matrix is not square, but {matrix.shape}")
    else:
        (matrix, labels), notes = _read_text(dataset.document, options), dataset.document.notes
    edges = edges_of_matrix(matrix, options, notes)
    state(notes, "ids", "the rows' numbers, from 0" if labels is None else "the matrix's labels")
    vertices = listed_points(np.arange(len(matrix)), options)
    return Reading(vertices if labels is None else vertices._replace(ids=labels), edges)


def matrix_values(cells: Cells) -> Array:
    """With 0 for each way of saying that there is no edge."""
    spellings, kind = cells.distinct()
    words = [text.casefold() for text in spellings.texts()]
    rows = np.flatnonzero([word not in _NO_EDGE and word != "true" for word in words])
    found = numbers(spellings.select(rows))
    values = np.array([word == "true" for word in words], found.dtype)
    values[rows] = found
    zeros = np.isin(kind, rows[found == 0]).sum()
    if len(rows) < len(words) and zeros**2 > len(kind):  # more than the diagonal holds
        warn(cells.document.notes, "both zeros and other marks were taken to mean no edge")
    return values[kind]


def edges_of_matrix(matrix: Array, options: Options, notes: Counter[str]) -> Edges:
    exists = np.isfinite(matrix) & (matrix != 0)
    notes["entries on the diagonal, left out"] += int(exists.diagonal().sum())
    np.fill_diagonal(exists, False)
    tail, head = (ends.astype(np.int32) for ends in np.nonzero(exists))
    weight = np.ones_like(tail) if options.unweighted or matrix.dtype == bool else matrix[exists]
    statement = "each edge counts as 1" if options.unweighted else "the entries"
    state(notes, "weight", f"{statement}; 0, an empty cell and inf mean no edge")
    largest = weight.max(initial=0)
    if re.fullmatch(r"9{3,}|10{4,}|2147483647", f"{largest:.0f}") and weight.min() < largest / 10:
        cause = f"{largest:.0f} was taken as a weight; if it marks no edge, replace it by inf"
        warn(notes, cause, int(np.sum(weight == largest)))
    if len(tail) and (np.all(tail < head) or np.all(tail > head)) and not options.undirected:
        warn(notes, "only one triangle is filled; if it stands for both, give --undirected")
    rule = "each entry is an arc from its row to its column"
    if np.array_equal(exists, exists.T):
        rule += ", and each has one back"
    return Edges(tail, head, weight, notes=notes, rule=rule)


def _read_text(document: Document, options: Options) -> tuple[Array, Array | None]:
    grid = _grid(document, options)
    height, width = grid.start.shape
    if abs(height - width) > 1 or min(height, width) < 2:
        cause = f"an adjacency matrix is square, but this has {height:,} rows of {width:,} fields"
        raise document.error(None, cause + "; is the file cut off?" * (height < width))
    has_both = height == width and _has_labels(grid)
    top, left = int(has_both or height > width), int(has_both or height < width)
    matrix = matrix_values(grid.cells("entry", np.s_[top:, left:])).reshape(height - top, -1)
    labels = [grid.cells("label", np.s_[top:, 0])] * left
    labels += [grid.cells("label", np.s_[0, left:])] * top
    if (
        labels
        and not has_both
        and _is_absent(labels[0].texts()[0])
        and not _count_up(labels[0].texts())
    ):
        cause = f"there are {height:,} rows of {width:,} entries; is the file cut off?"
        raise document.error(None, cause)
    if not labels and height == 3 and not options.format:
        _rule_out_edges(matrix, document)
    return _labelled(matrix, labels) if labels else (matrix, None)


def _grid(document: Document, options: Options) -> _Grid:
    table = headerless_table(document, options.delimiter)
    rows = _trimmed(first_rows(table, 3))
    width = max(map(len, rows), default=1)
    if width * (document.text.count(b"\n") + 1) > 4 * len(document.text) + 1000:
        raise document.error(table.line, f"not every row has the {width:,} fields of the first")
    table.names = [str(place + 1) for place in range(width)]
    columns = table.read(table.names).values()
    start = np.column_stack([cells.start for cells in columns])
    end = np.column_stack([cells.end for cells in columns])
    if len(start) and len(rows[0]) == width - 1:  # R writes no corner
        start[0], end[0] = np.roll(start[0], 1), np.roll(end[0], 1)
    if width > 1 and len(short := np.flatnonzero(start[:, -1] <= start[:, 0])):
        cause = f"the row has fewer than {width:,} fields; is the file cut off?"
        raise document.error(document.line_at(start[short[0], 0]), cause)
    return _Grid(document, start, end)


def _trimmed(rows: list[list[str]]) -> list[list[str]]:
    """Without the empty fields that only a delimiter at the end of each line makes."""
    filled = [len(row) - next((n for n, text in enumerate(row[::-1]) if text), 0) for row in rows]
    width = max(filled, default=0)
    is_full = all(all(row[1:width]) for row in rows)
    return [row[:width] for row in rows] if is_full else rows


def _has_labels(grid: _Grid) -> bool:
    """Whether the first row and column of a square are labels."""
    corner, *across = grid.cells("label", np.s_[0]).texts()
    down = grid.cells("label", np.s_[1:, 0]).texts()
    if not all(map(_is_entry, [corner, *across, *down])):
        return True
    are_ids = len(set(down)) == len(down) and set(down) == set(across) and all(down)
    if corner or not are_ids:
        if _count_up(across) and down == across and len(down) > 3:
            advice = "if they are labels, empty the corner"
            warn(grid.document.notes, f"the first row and column were taken as entries; {advice}")
        return False
    if not (_count_up(across) or grid.cells("entry", np.s_[1, 1]).texts()[0]):
        advice = "write id in the empty corner if they are labels, or 0 if they are entries"
        raise grid.document.error(None, f"the first row and column are in doubt; {advice}")
    return True


def _labelled(matrix: Array, labels: list[Cells]) -> tuple[Array, Array]:
    """`labels` are those of the rows, of the columns, or both. Columns may be in another order."""
    ids, places = identify(labels)
    for cells, place in zip(labels, places, strict=True):
        refuse_repeats(cells, place)
    if len(ids) > len(matrix):
        if not _are_named_by_r(*(cells.texts() for cells in labels)):
            labels[1].refuse(~np.isin(places[1], places[0]), "names a column, but no row")
        return _labelled(matrix, labels[:1])
    return matrix[:, np.argsort(places[-1])[places[0]]], ids[places[0]]


def _are_named_by_r(rows: list[str], columns: list[str]) -> bool:
    return any(columns == [mark + row for row in rows] for mark in "VX")


def _rule_out_edges(matrix: Array, document: Document) -> None:
    """Three rows of three numbers could also be three edges."""
    edges = "--format edgelist"
    if not np.array_equal(matrix != 0, matrix.T != 0):
        cause = "this looks like an adjacency matrix, but could be three edges"
        raise document.error(None, f"{cause}; give --format matrix or {edges}")
    warn(document.notes, f"this was taken for an adjacency matrix; for three edges, give {edges}")


def _is_entry(text: str) -> bool:
    return text.casefold() in _NO_EDGE or text.casefold() == "true" or is_number(text)


def _is_absent(text: str) -> bool:
    return text.casefold() in _NO_EDGE or bool(_ZERO.fullmatch(text))


def _count_up(labels: list[str]) -> bool:
    return any(labels == [str(first + n) for n in range(len(labels))] for first in (0, 1))


def _is_matrix(start: Document, options: Options, named: str | None) -> bool:
    """Square, and either with nothing on its diagonal or with the same labels on both sides."""
    if named not in (None, "csv") or options.source or options.weight:
        return False
    table = trial_table(start, options.delimiter)
    width = max(map(len, _trimmed(first_rows(table, 3))), default=0)
    rows = [row[:width] for row in first_rows(table, width + 2)]
    is_whole = len(start.text) < SAMPLE
    rows = rows if is_whole else rows[:-1]
    if not 1 < len(rows) <= width + 1 or any(len(row) != width for row in rows[1:]):
        return False
    if find_edge_table(Document(start.name, start.text), options):
        return False
    across, down = rows[0][1 - width :], [row[0] for row in rows[1:]]
    has_header = not any(map(is_number, rows[0])) or (width > 3 and _count_up(rows[0]))
    has_corner = len(rows[0]) < width or not is_number(rows[0][0])
    layouts = {(0, 0): True, (1, 0): has_header, (1, 1): has_corner}
    layouts[0, 1] = not any(is_number(row[0]) for row in rows)
    for top, left in (layout for layout, is_possible in layouts.items() if is_possible):
        body, size = [row[left:] for row in rows[top:]], width - left
        is_square = len(body) == size > 1 or (len(body) < size and not is_whole)
        if is_square and all(len(row) == size and all(map(_is_entry, row[:50])) for row in body):
            if top and left and len(set(down)) == len(down) and set(down) <= set(across):
                return True
            if all(_is_absent(row[place]) for place, row in enumerate(body)):
                return True
    return False


READER = Reader(
    read_adjacency, FOR_NUMBERS | {"coordinates", "unweighted", "delimiter"}, resembles=_is_matrix
)
