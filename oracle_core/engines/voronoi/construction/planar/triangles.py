"""Finds the faces at which three or more cells meet, without visiting the rest of the graph.

Between two consecutive exits of a part runs one stretch of a face. With a chord in place of each
stretch, faces become polygons whose corners lie at exits, and a polygon that c cells meet gives
c - 2 triangles. Put site i at (i, i²): every triangle then has an area of the same sign, so the
area that the cells round a part enclose tells whether it holds any. Only those parts are opened,
each once for all diagrams. This stands in for the lemma on trichromatic faces in section 5.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.planar.frontiers import (
    Frontier,
    Opening,
    PartTree,
    exit_count,
    halves_of,
    opening_of,
)
from oracle_core.engines.voronoi.construction.planar.seams import OPEN
from oracle_core.engines.voronoi.construction.renumbering import Plane, turn
from oracle_core.engines.voronoi.construction.voronoi_cells import LiveSites, claim, unclaim
from oracle_core.support.arrays import Array, Bools, Int32s
from oracle_core.support.jit import helper, hot_helper, inline, kernel, widen

NONE = -1


class Triangles(NamedTuple):
    """A row per live site: the triangle that has it as its middle one, if any."""

    live: LiveSites
    diagram: Int32s  # that each live site belongs to
    low: Int32s  # the row of the triangle's lowest site, or NONE
    high: Int32s
    corner_dart: Int32s  # (rows, 3): the dart after the corner at its low, middle and high site


class _FaceScratch(NamedTuple):
    best: Array  # for each column, the least weight plus distance so far
    column_cell: Int32s  # as a place in the list of entries
    cell: Int32s  # of each exit's tail
    seen: Bools  # of each exit: its polygon has been read
    corner: Int32s  # in the polygon at hand, of each cell; else NONE
    polygon: Int32s  # the cells round the polygon at hand
    is_live: Bools  # of each site
    wanted: Bools  # (parts, entries): the cell touches the part, which holds triangles


@kernel
def find_triangles(parts: PartTree, frontier: Frontier, entries: Int32s, found: Triangles) -> None:
    """Fills in the triangles of `found`.

    `frontier` tiles a piece's outside, and `entries` counts the live sites from 0.
    """
    sites = len(frontier.rows)
    pending = [Opening(int(NONE), frontier.rows, entries, found.live.site)]
    while pending:
        opening = pending.pop()
        if opening.part != NONE:
            frontier, sites = halves_of(parts, opening), 0
        opening = Opening(opening.part, frontier.rows, opening.entries, opening.row_of_entry)
        work, start = _new_scratch(frontier, len(opening.entries), sites), 0
        _examine(parts, frontier, opening, found, work)
        for number in range(len(frontier.parts)):
            part = widen(frontier.parts[number])
            columns = frontier.border_column[start : start + parts.dense.border_count[part]]
            start += len(columns)
            if work.wanted[number].any():
                pending.append(opening_of(opening, part, columns, work.wanted[number]))


@helper
def _new_scratch(frontier: Frontier, entries: int, sites: int) -> _FaceScratch:
    exits, columns = len(frontier.dart), len(frontier.border_column)
    return _FaceScratch(
        best=np.empty(columns, frontier.rows.dtype),
        column_cell=np.empty(columns, np.int32),
        cell=np.empty(exits, np.int32),
        seen=np.empty(exits, np.bool_),
        corner=np.full(entries, NONE, np.int32),
        polygon=np.empty(2 * exits, np.int32),
        is_live=np.empty(sites, np.bool_),
        wanted=np.zeros((len(frontier.parts), entries), np.bool_),
    )


@hot_helper
def _examine(
    parts: PartTree, frontier: Frontier, opening: Opening, found: Triangles, work: _FaceScratch
) -> None:
    """For each diagram, reads the polygons between the parts, and marks the parts to open."""
    entries, cell, low = opening.entries, work.cell, 0
    while low < len(entries):
        high = _claim_diagram(opening, found, work, low)
        for at in range(len(cell)):
            cell[at] = work.column_cell[np.uint32(frontier.tail_column[at])]
        _read_polygons(parts.plane, frontier, entries, found, work)
        start = 0
        for number in range(len(frontier.parts)):
            end, area = start + exit_count(parts, widen(frontier.parts[number])), 0
            cells, follow = cell[start:end], frontier.follow[start:end]
            for at in range(len(cells)):
                one, other = cells[at] - low, cell[np.uint32(follow[at])] - low
                area += one * other * (other - one)
            for at in range(len(cells) if area else 0):
                work.wanted[number, np.uint32(cells[at])] = True
            start = end
        low = high


@inline
def _claim_diagram(opening: Opening, found: Triangles, work: _FaceScratch, low: int) -> int:
    """Finds the cells for the diagram whose entries start at `low`, and gives their end."""
    entries, high = opening.entries, low
    unclaim(work.best, work.column_cell, len(work.best), NONE)
    for site in range(len(work.is_live)):
        work.is_live[site] = False
    while high < len(entries) and found.diagram[entries[high]] == found.diagram[entries[low]]:
        row = opening.row_of_entry[high]
        claim(
            work.best, work.column_cell, opening.rows[row], found.live.weight[entries[high]], high
        )
        if len(work.is_live):
            work.is_live[row] = True
        high += 1
    return high


@inline
def _across(frontier: Frontier, work: _FaceScratch, at: int) -> int:
    """Where a polygon goes on after an exit. A dead site is as good as absent."""
    mate = widen(frontier.mate[at])
    if mate >= OPEN:
        return mate
    return OPEN if work.is_live[~mate - 1] else at


@inline
def _read_polygons(
    plane: Plane, frontier: Frontier, entries: Int32s, found: Triangles, work: _FaceScratch
) -> None:
    """Walks each polygon between the parts, open ones first, and records its triangles."""
    seen, cell = work.seen, work.cell
    for at in range(len(seen)):
        seen[at] = cell[at] < 0
    for closed in (False, True):
        for start in range(len(seen)):
            if seen[start] or not (closed or _across(frontier, work, start) == OPEN):
                continue
            at, cells = start, 0
            while at != OPEN and not seen[at]:
                seen[at], leaving = True, widen(frontier.follow[at])
                for corner in (2 * at + 1, 2 * leaving):  # odd is after the dart, even before it
                    owner = cell[corner >> 1]
                    if work.corner[owner] == NONE:
                        work.corner[owner], work.polygon[cells] = corner, owner
                        cells += 1
                at = _across(frontier, work, leaving)
            if cells >= 3:
                _record_fan(plane, frontier.dart, entries, found, work, cells)
            for number in range(cells):
                work.corner[work.polygon[number]] = NONE


@helper
def _record_fan(
    plane: Plane, darts: Int32s, entries: Int32s, found: Triangles, work: _FaceScratch, cells: int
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
        found.low[row] = entries[polygon[lowest]]
        found.high[row] = entries[polygon[three[2] % cells]]
        for side in range(3):
            corner = work.corner[polygon[three[side] % cells]]
            dart = widen(darts[corner >> 1])
            found.corner_dart[row, side] = turn(plane, dart) if corner & 1 else dart
