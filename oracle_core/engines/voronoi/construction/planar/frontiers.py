"""Sets of parts whose exits are laid end to end, with the distances to their borders."""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.dense_distances import (
    DenseDistances,
    border_span,
    lower_row,
)
from oracle_core.engines.voronoi.construction.outside import Outside
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.planar.seams import Seams
from oracle_core.engines.voronoi.construction.renumbering import Plane
from oracle_core.support.arrays import Array, Bools, Int32s
from oracle_core.support.jit import helper, hot_helper, widen
from oracle_core.support.jit.wide_keys import infinity


class PartTree(NamedTuple):
    """The parts of the bisection: their darts, their distances, and how their exits meet."""

    plane: Plane
    dense: DenseDistances
    seams: Seams


class Frontier(NamedTuple):
    """Some parts. `dart`, `follow`, `mate` and `tail_column` have a place for each exit."""

    parts: Int32s
    dart: Int32s
    follow: Int32s  # the place of the next exit round the same face of the part
    mate: Int32s  # the twin's place; OPEN; or ~(site + 1) if the twin is a site of the piece
    tail_column: Int32s
    border_column: Int32s  # for the border of each part in turn
    rows: Array  # for each site, its distance to the vertex of each column


class Opening(NamedTuple):
    """A part, and the live sites whose cells touch it, diagram by diagram."""

    part: int
    rows: Array  # to its border
    entries: Int32s  # the live sites, as rows of the triangles being found
    row_of_entry: Int32s


def surroundings(parts: PartTree, piece: Piece, outside: Outside) -> Frontier:
    """The siblings of the parts that hold a piece, with a row for each of its sites."""
    plane, dense, exits = parts.plane, parts.dense, parts.seams.exits
    *_, root = piece.ancestors()
    part, siblings = root.part, []
    while part != piece.part:
        left, right = part + 1, int(dense.right[part])
        part, sibling = (left, right) if piece.part < right else (right, left)
        siblings.append(sibling)
    counts = np.array([exit_count(parts, part) for part in siblings])
    borders = dense.border_count[siblings]
    listed = np.concatenate([np.arange(*exits.first[part : part + 2]) for part in siblings])
    follow = exits.follow[listed] + np.repeat(np.cumsum(counts) - counts, counts)
    tail_column = parts.seams.tail[listed] + np.repeat(np.cumsum(borders) - borders, counts)
    dart = exits.dart[listed]
    known = np.concatenate((dart, outside.sites))
    by_dart = known.argsort()
    mate = by_dart[np.searchsorted(known, plane.twin[dart], sorter=by_dart)]
    mate = np.where(mate < len(dart), mate, ~(mate - len(dart) + 1))
    border = np.concatenate([dense.vertex[border_span(dense, part)] for part in siblings])
    fields = (siblings, dart, follow, mate, tail_column, np.arange(len(border)))
    rows = outside.rows.take(outside.borders.columns(border), axis=1)
    return Frontier._make([*(np.array(field, np.int32) for field in fields), rows])


@helper
def halves_of(parts: PartTree, opening: Opening) -> Frontier:
    """The two halves of an opened part, with its rows carried on to their borders."""
    dense, seams, exits = parts.dense, parts.seams, parts.seams.exits
    halves, part = np.empty(2, np.int32), opening.part
    halves[0], halves[1] = part + 1, dense.right[part]
    size = exit_count(parts, widen(halves[0])) + exit_count(parts, widen(halves[1]))
    columns = dense.first[part + 1] - dense.first[part]
    rows = np.empty((len(opening.rows), columns), opening.rows.dtype)
    dart, follow = np.empty(size, np.int32), np.empty(size, np.int32)
    mate, tail_column = np.empty(size, np.int32), np.empty(size, np.int32)
    frontier = Frontier(halves, dart, follow, mate, tail_column, np.empty(columns, np.int32), rows)
    at = bordering = 0
    for half in halves:
        start, first = at, dense.first[half]
        for listed in range(exits.first[half], exits.first[half + 1]):
            frontier.dart[at], frontier.mate[at] = exits.dart[listed], seams.mate[listed]
            frontier.follow[at] = start + exits.follow[listed]
            frontier.tail_column[at] = dense.place_above[first + seams.tail[listed]]
            at += 1
        for listed in range(first, first + dense.border_count[half]):
            frontier.border_column[bordering] = dense.place_above[listed]
            bordering += 1
    _carry_inward(opening.rows, dense.distance[dense.inward_at[part] :], rows)
    return frontier


@helper
def exit_count(parts: PartTree, part: int) -> int:
    return int(parts.seams.exits.first[part + 1] - parts.seams.exits.first[part])


@hot_helper
def _carry_inward(to_border: Array, inward: Array, rows: Array) -> None:
    """Writes to `rows` the distances `to_border`, then those that `inward` gives beyond it."""
    border, inner = to_border.shape[1], rows.shape[1] - to_border.shape[1]
    for row in range(len(rows)):
        for column in range(border + inner):
            rows[row, column] = to_border[row, column] if column < border else infinity(rows)
    for start in range(0, len(rows), 8):  # a few rows at a time share each pass over the table
        for vertex in range(border):
            onward = inward[vertex * inner : (vertex + 1) * inner]
            for row in range(start, min(len(rows), start + 8)):
                lower_row(rows[row][border:], to_border[row, vertex], onward)


@helper
def opening_of(whole: Opening, part: int, columns: Int32s, wanted: Bools) -> Opening:
    """Keeps the wanted entries, and their rows' columns for one part."""
    new_row, count, row_count = np.full(len(whole.rows), -1, np.int32), 0, 0
    for at in range(len(wanted)):
        count += wanted[at]
        if wanted[at] and new_row[whole.row_of_entry[at]] < 0:
            new_row[whole.row_of_entry[at]] = row_count
            row_count += 1
    rows = np.empty((row_count, len(columns)), whole.rows.dtype)
    opening = Opening(part, rows, np.empty(count, np.int32), np.empty(count, np.int32))
    for row in range(len(new_row)):
        for column in range(len(columns) if new_row[row] >= 0 else 0):
            rows[new_row[row], column] = whole.rows[row, columns[column]]
    count = 0
    for at in range(len(wanted)):
        if wanted[at]:
            opening.entries[count] = whole.entries[at]
            opening.row_of_entry[count] = new_row[whole.row_of_entry[at]]
            count += 1
    return opening
