"""Finds the faces at which three or more cells meet, without visiting the rest of the graph.

Between two consecutive exits of a part runs one stretch of a face. With a chord in place of each
stretch, faces become polygons whose corners lie at exits, and a polygon that c cells meet gives
c - 2 triangles. Put site i at (i, i²): every triangle then has an area of the same sign, so the
area that the cells round a part enclose tells whether it holds any. Only those parts are opened,
each once for all diagrams. This stands in for the lemma on trichromatic faces in section 5.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.arrays import Array, Bools, Int32s
from oracle_core.jit import helper, inline, kernel
from oracle_core.voronoi.construction.diagrams import Live, claim, unclaim
from oracle_core.voronoi.construction.plane import Plane, turn
from oracle_core.voronoi.machine.keys import infinity
from oracle_core.voronoi.planar.crossings import Crossings, border_size, lower_row

OPEN = -1  # the mate of an exit at which a polygon ends
NONE = -1


class Frontier(NamedTuple):
    """Some parts, with their exits laid end to end."""

    parts: Int32s
    dart: Int32s
    follow: Int32s
    mate: Int32s  # the twin's number; OPEN; or ~(site + 1) if the twin is a site of the piece
    rows: Array  # distances to the exits' tails


class Found(NamedTuple):
    """A row per live site: the triangle that has it as its middle one, if any."""

    live: Live
    diagram: Int32s
    triangle: Int32s  # low, high, then the dart after each of the three corners


class _Opening(NamedTuple):
    """A part that holds triangles, and the live sites whose cells touch it, diagram by diagram."""

    part: int
    rows: Array
    entries: Int32s
    row_of_entry: Int32s


class _Work(NamedTuple):
    best: Array
    cell: Int32s  # of each exit, as a position in the list of entries
    seen: Bools
    corner: Int32s  # in the polygon at hand, of each cell; else NONE
    polygon: Int32s
    is_live: Bools  # of each site


@kernel
def find_triangles(plane: Plane, crossings: Crossings, outside: Frontier, found: Found) -> None:
    """`outside` tiles a piece's outside, with a row for each of its sites."""
    sites, entries = len(outside.rows), np.empty(len(found.diagram), np.int32)
    for entry in range(len(entries)):
        entries[entry] = entry
    pending = _examine(plane, crossings, outside, (entries, found.live.site), found, sites)
    while pending:
        opening = pending.pop()
        frontier = _open(crossings, opening)
        touching = (opening.entries, opening.row_of_entry)
        pending.extend(_examine(plane, crossings, frontier, touching, found, 0))


@helper
def _open(crossings: Crossings, opening: _Opening) -> Frontier:
    exits, part, parts = crossings.exits, opening.part, np.empty(2, np.int32)
    parts[0], parts[1] = part + 1, crossings.right[part]
    size = border_size(exits, parts[0] + 0) + border_size(exits, parts[1] + 0)
    border = border_size(exits, part)
    cut = size - border
    dart, follow = np.empty(size, np.int32), np.empty(size, np.int32)
    mate, role = np.empty(size, np.int32), np.empty(size, np.int32)
    place_of_cut, at = np.empty(cut, np.int32), 0
    for half in parts:
        start = at
        for listed in range(exits.first[half], exits.first[half + 1]):
            dart[at], follow[at] = exits.dart[listed], start + exits.follow[listed]
            role[at] = crossings.role[listed]
            if role[at] < 0:
                place_of_cut[~role[at]] = at
            at += 1
    for at in range(size):
        mate[at] = place_of_cut[~role[at] ^ 1] if role[at] < 0 else OPEN
    rows = np.empty((len(opening.rows), size), opening.rows.dtype)
    to_cut = np.empty((len(rows), cut), rows.dtype)
    _carry_to_cut(opening.rows, crossings.distance[crossings.first[part] :], to_cut)
    for row in range(len(rows)):
        for at in range(size):
            rows[row, at] = to_cut[row, ~role[at]] if role[at] < 0 else opening.rows[row, role[at]]
    return Frontier(parts, dart, follow, mate, rows)


@helper
def _carry_to_cut(to_border: Array, crossing: Array, to_cut: Array) -> None:
    rows, cut = to_cut.shape
    for row in range(rows):
        for column in range(cut):
            to_cut[row, column] = infinity(to_cut)
    for start in range(0, rows, 8):  # a few rows at a time share each pass over the crossings
        for border in range(to_border.shape[1]):
            onward = crossing[border * cut : (border + 1) * cut]
            for row in range(start, min(rows, start + 8)):
                lower_row(to_cut[row], to_border[row, border], onward)


@helper
def _examine(
    plane: Plane,
    crossings: Crossings,
    frontier: Frontier,
    touching: tuple[Int32s, Int32s],
    found: Found,
    sites: int,
) -> list[_Opening]:
    """Reads the polygons between the parts, and gives the parts that hold more triangles."""
    (entries, row_of_entry), size = touching, len(frontier.dart)
    work = _Work(
        np.empty(size, frontier.rows.dtype),
        np.empty(size, np.int32),
        np.empty(size, np.bool_),
        np.full(len(entries), NONE, np.int32),
        np.empty(2 * size, np.int32),
        np.zeros(sites, np.bool_),
    )
    wanted = np.zeros((len(frontier.parts), len(entries)), np.bool_)
    _examine_diagrams(plane, crossings, frontier, touching, found, work, wanted)
    openings, start = [], 0
    for number in range(len(frontier.parts)):
        part = frontier.parts[number] + 0
        border = border_size(crossings.exits, part)
        opening = _narrow(
            frontier.rows, (part, start, border), entries, row_of_entry, wanted[number]
        )
        if len(opening.entries):
            openings.append(opening)
        start += border
    return openings


@helper
def _examine_diagrams(
    plane: Plane,
    crossings: Crossings,
    frontier: Frontier,
    touching: tuple[Int32s, Int32s],
    found: Found,
    work: _Work,
    wanted: Bools,
) -> None:
    (entries, row_of_entry), cell, low = touching, work.cell, 0
    while low < len(entries):
        high = low
        unclaim(work.best, cell, len(cell))
        for site in range(len(work.is_live)):
            work.is_live[site] = False
        while high < len(entries) and found.diagram[entries[high]] == found.diagram[entries[low]]:
            weight = found.live.weight[entries[high]]
            claim(work.best, cell, frontier.rows[row_of_entry[high]], weight, high)
            if len(work.is_live):
                work.is_live[row_of_entry[high]] = True
            high += 1
        _read_polygons(plane, frontier, entries, found, work)
        start = 0
        for number in range(len(frontier.parts)):
            end, area = start + border_size(crossings.exits, frontier.parts[number] + 0), 0
            for at in range(start, end):
                one, other = cell[at] - low, cell[frontier.follow[at]] - low
                area += one * other * (other - one)
            for at in range(start, end if area else start):
                wanted[number, cell[at]] = True
            start = end
        low = high


@inline
def _across(frontier: Frontier, work: _Work, at: int) -> int:
    """Where a polygon goes on after an exit. A dead site is as good as absent."""
    mate: int = frontier.mate[at] + 0
    if mate >= OPEN:
        return mate
    return OPEN if work.is_live[~mate - 1] else at


@inline
def _read_polygons(
    plane: Plane, frontier: Frontier, entries: Int32s, found: Found, work: _Work
) -> None:
    seen, cell = work.seen, work.cell
    for at in range(len(seen)):
        seen[at] = cell[at] < 0
    for closed in (False, True):
        for start in range(len(seen)):
            if seen[start] or not (closed or _across(frontier, work, start) == OPEN):
                continue
            at, cells = start, 0
            while at != OPEN and not seen[at]:
                seen[at], leaving = True, frontier.follow[at] + 0
                for corner in (2 * at + 1, 2 * leaving):  # odd is after the dart, even before it
                    if work.corner[cell[corner >> 1]] == NONE:
                        work.corner[cell[corner >> 1]], work.polygon[cells] = (
                            corner,
                            cell[corner >> 1],
                        )
                        cells += 1
                at = _across(frontier, work, leaving)
            if cells >= 3:
                _record_fan(plane, frontier.dart, entries, found.triangle, work, cells)
            for number in range(cells):
                work.corner[work.polygon[number]] = NONE


@helper
def _record_fan(
    plane: Plane, darts: Int32s, entries: Int32s, triangle: Int32s, work: _Work, cells: int
) -> None:
    """The cells of a polygon come in the order of their sites, one way round or the other."""
    polygon, lowest = work.polygon, 0
    for number in range(cells):
        if polygon[number] < polygon[lowest]:
            lowest = number
    way = 1 if polygon[(lowest + 1) % cells] < polygon[(lowest + 2) % cells] else -1
    for number in range(1, cells - 1):
        three = (lowest, lowest + way * number, lowest + way * (number + 1))
        row = entries[polygon[three[1] % cells]]
        triangle[row, 0], triangle[row, 1] = (
            entries[polygon[lowest]],
            entries[polygon[three[2] % cells]],
        )
        for side in range(3):
            corner = work.corner[polygon[three[side] % cells]]
            dart = darts[corner >> 1] + 0
            triangle[row, 2 + side] = turn(plane, dart) if corner & 1 else dart


@helper
def _narrow(
    rows: Array, part: tuple[int, int, int], entries: Int32s, row_of_entry: Int32s, wanted: Bools
) -> _Opening:
    """Keeps the wanted entries, their rows, and the columns of one (part, first exit, exits)."""
    new_row, count, row_count = np.full(len(rows), NONE, np.int32), 0, 0
    for at in range(len(entries)):
        count += wanted[at]
        if wanted[at] and new_row[row_of_entry[at]] == NONE:
            new_row[row_of_entry[at]] = row_count
            row_count += 1
    kept_rows = np.empty((row_count, part[2]), rows.dtype)
    opening = _Opening(part[0], kept_rows, np.empty(count, np.int32), np.empty(count, np.int32))
    for row in range(len(rows)):
        for column in range(part[2] if new_row[row] != NONE else 0):
            kept_rows[new_row[row], column] = rows[row, part[1] + column]
    count = 0
    for at in range(len(entries)):
        if wanted[at]:
            opening.entries[count], opening.row_of_entry[count] = (
                entries[at],
                new_row[row_of_entry[at]],
            )
            count += 1
    return opening
