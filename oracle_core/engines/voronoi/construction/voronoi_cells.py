"""Which live site each border vertex belongs to, and so which zones each cell reaches.

A vertex belongs to the site with the least weight plus distance, and of several to the lowest.
Each cell then holds every shortest path from its site to its vertices. Columns are handled in
strips. Far away, the sites' distances differ by almost a constant across a strip, so bounds on
those differences rule out nearly all sites at once.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.dense_distances import lower_row
from oracle_core.support.arrays import Array, Bools, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen
from oracle_core.support.jit.instructions import lowest_bit
from oracle_core.support.jit.wide_keys import Key, finite, infinity, less, minus, plus, zero

_STRIP = 256  # columns
_MASK_BITS = 31
_LEAST, _MOST = range(2)  # the last axis of `Strips.excess`


class LiveSites(NamedTuple):
    """Diagram i has the live sites `site[first[i]:first[i + 1]]`, in ascending order."""

    first: Int64s
    site: Int32s
    weight: Array

    def diagram(self) -> Int64s:
        """That each live site belongs to."""
        return np.repeat(np.arange(len(self.first) - 1), self.first[1:] - self.first[:-1])

    def select(self, diagrams: Bools) -> "LiveSites":
        counts = np.diff(self.first)
        entries = np.repeat(diagrams, counts)
        first = np.concatenate(([0], np.cumsum(counts[diagrams])))
        return LiveSites(first, self.site[entries], self.weight[entries])

    def between(self, start: int, stop: int) -> "LiveSites":
        first = self.first[start : stop + 1]
        entries = slice(first[0], first[-1])
        return LiveSites(first - first[0], self.site[entries], self.weight[entries])


class Strips(NamedTuple):
    rows: Array  # (sites, columns)
    zone: Int32s  # of each column
    excess: Array  # (strips, sites, 2): the least and the most by which a site trails the nearest
    starts: Int32s  # per strip: the first column of each zone that is reached there, then its end


class _CellScratch(NamedTuple):
    best: Array  # the distance to each column of the strip at hand
    cell: Int32s  # the contender that it belongs to: as a bit if they are few, else 1 + its number
    contenders: Int32s  # the live sites that may hold some of it
    reaches: Bools  # (live sites, zones)
    rows: Array  # (sources, columns or more), or empty


def in_strips(rows: Array, zone: Int32s) -> Strips:
    count = -(-len(zone) // _STRIP)
    excess = np.empty((count, len(rows), 2), rows.dtype)
    strips = Strips(rows, zone, excess, np.empty((count, _STRIP + 1), np.int32))
    _bound_strips(strips, np.empty(_STRIP, rows.dtype))
    return strips


def find_cells(strips: Strips, live: LiveSites, zone_count: int, rows: Array) -> Bools:
    """For each live site and zone, whether the cell reaches it. Fills `rows` with each source's
    distances to the columns, unless it is empty."""
    reaches = np.zeros((len(live.site), zone_count), np.bool_)
    best, cell = np.empty(_STRIP, rows.dtype), np.empty(_STRIP, np.int32)
    contenders = np.empty(len(strips.rows) + 1, np.int32)
    _find_cells(strips, live, _CellScratch(best, cell, contenders, reaches, rows))
    return reaches


@inline
def claim(best: Array, cell: Int32s, row: Array, weight: Key, site: int) -> None:
    """Gives a site the vertices to which it is nearer than every site before it."""
    for column in range(len(row)):
        offered, held, holder = plus(weight, row[column]), best[column], cell[column]
        nearer = less(offered, held)
        best[column] = offered if nearer else held
        cell[column] = np.int32(site) if nearer else holder


@inline
def unclaim(best: Array, cell: Int32s, count: int, nobody: int) -> None:
    """Takes the first `count` vertices from their sites."""
    for column in range(count):
        best[column], cell[column] = infinity(best), nobody


@hot_kernel
def _bound_strips(strips: Strips, nearest: Array) -> None:
    """Fills `excess` and `starts`. `nearest` is scratch: the least distance to each column."""
    for strip in range(len(strips.excess)):
        columns = slice(strip * _STRIP, (strip + 1) * _STRIP)
        zones, starts, count = strips.zone[columns], strips.starts[strip], 0
        for column in range(len(zones)):
            nearest[column] = infinity(nearest)
        for site in range(len(strips.rows)):
            lower_row(nearest[: len(zones)], zero(nearest), strips.rows[site][columns])
        for site in range(len(strips.rows)):
            row, least, most = strips.rows[site][columns], infinity(nearest), zero(nearest)
            for column in range(len(row)):
                excess = minus(row[column], nearest[column])
                counted = excess if finite(nearest[column]) else infinity(nearest)
                least = counted if less(counted, least) else least
                misses = finite(nearest[column]) and not finite(row[column])
                excess = infinity(nearest) if misses else excess
                most = excess if less(most, excess) else most
            strips.excess[strip, site, _LEAST], strips.excess[strip, site, _MOST] = least, most
        for column in range(len(zones)):
            if finite(nearest[column]) and (
                count == 0 or zones[starts[count - 1]] != zones[column]
            ):
                starts[count] = column
                count += 1
        starts[count] = len(zones)


@hot_kernel
def _find_cells(strips: Strips, live: LiveSites, work: _CellScratch) -> None:
    """Fills `work.reaches`, and `work.rows` unless it is empty.

    Only a site whose least excess can beat the best of the greatest is tried in a strip.
    """
    for strip in range(len(strips.excess)):
        columns, excess = slice(strip * _STRIP, (strip + 1) * _STRIP), strips.excess[strip]
        zones, starts = strips.zone[columns], strips.starts[strip]
        for source in range(len(live.first) - 1):
            count, is_sure = _list_contenders(excess, live, source, work.contenders)
            new_row = work.rows[source][columns] if work.rows.size else work.best
            if count == 1 and is_sure:
                entry, run = work.contenders[0], 0
                while starts[run] < len(zones):
                    work.reaches[entry, zones[starts[run]]], run = True, run + 1
                row, weight = strips.rows[live.site[entry]][columns], live.weight[entry]
                for column in range(len(row) if work.rows.size else 0):
                    new_row[column] = plus(weight, row[column])
            elif count or work.rows.size:
                unclaim(new_row, work.cell, len(zones), 0)
                for number in range(count):
                    entry = work.contenders[number]
                    name = 1 << number if count <= _MASK_BITS else 1 + number
                    row = strips.rows[live.site[entry]][columns]
                    claim(new_row, work.cell, row, live.weight[entry], name)
                _flag_zones(work, zones, starts, count)


@inline
def _flag_zones(work: _CellScratch, zones: Int32s, starts: Int32s, contenders: int) -> None:
    run = 0
    while starts[run] < len(zones):
        cells, zone, found = (
            work.cell[starts[run] : starts[run + 1]],
            zones[starts[run]],
            np.int32(0),
        )
        for column in range(len(cells) if contenders <= _MASK_BITS else 0):
            found = np.int32(found | cells[column])
        while found:
            work.reaches[work.contenders[lowest_bit(widen(found))], zone] = True
            found = np.int32(found & found - 1)
        for column in range(len(cells) if contenders > _MASK_BITS else 0):
            if cells[column]:
                work.reaches[work.contenders[cells[column] - 1], zone] = True
        run += 1


@inline
def _list_contenders(
    excess: Array, live: LiveSites, source: int, contenders: Int32s
) -> tuple[int, bool]:
    """Gives their number, and whether one of them reaches all that any site does."""
    entries, enough, surest, count = (
        range(live.first[source], live.first[source + 1]),
        infinity(excess),
        -1,
        0,
    )
    for entry in entries:
        at_most = plus(live.weight[entry], excess[np.uint32(live.site[entry]), _MOST])
        if less(at_most, enough):
            enough, surest = at_most, entry
    for entry in entries:
        at_least = plus(live.weight[entry], excess[np.uint32(live.site[entry]), _LEAST])
        wins_ties = (entry <= surest) & (not less(enough, at_least))
        contenders[count] = entry
        count += less(at_least, enough) | wins_ties
    return count, surest >= 0
