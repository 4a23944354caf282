"""Additively weighted Voronoi diagrams of a piece's outside, one per source within it.

A diagram stores its live sites with their weights, and which zones each one's cell reaches. It
costs at most O(live sites · border vertices) to make.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.outside import Borders, Outside
from oracle_core.engines.voronoi.construction.voronoi_cells import LiveSites, find_cells
from oracle_core.engines.voronoi.format.records import DIAGRAMS_SIZE, Diagrams
from oracle_core.support.arrays import Array, Bools, Bytes, Int32s, Int64s
from oracle_core.support.jit import hot_kernel
from oracle_core.support.jit.bit_fields import SLACK, write_field, write_key
from oracle_core.support.jit.instructions import bit_length
from oracle_core.support.jit.wide_keys import finite, infinity, key_width, less, plus, zero

_GOLDEN_RATIO = 0x1E3779B97F4A7C15  # its bits, as a multiplier that stirs well


class DiagramSet(NamedTuple):
    record: Int64s  # of Diagrams, with positions from 0
    bits: Bytes


class DiagramCells(NamedTuple):
    """Some diagrams, before they are packed."""

    live: LiveSites
    reaches: Bools  # (live sites, zones)
    site_count: int

    def most_flagged(self) -> Int32s:
        """For each diagram, the most sites that reach one zone."""
        most = np.zeros(len(self.live.first) - 1, np.int32)
        _count_flags(self, np.empty(self.reaches.shape[1], np.int32), most)
        return most

    def spread(self, lane: Int32s, weight: Array) -> "DiagramCells":
        """For sources that have the cells of their `lane`, with a (sources, sites) `weight`."""
        entry = np.empty((len(self.live.first) - 1, self.site_count), np.int64)
        entry[self.live.diagram(), self.live.site] = np.arange(len(self.live.site))
        live = live_sites(weight)
        return DiagramCells(
            live, self.reaches[entry[lane[live.diagram()], live.site]], self.site_count
        )

    def thinned(self, is_needed: Bools) -> "DiagramCells":
        """With only the live sites that `is_needed`, (diagrams, sites), marks."""
        first, site, weight = self.live
        kept = is_needed[self.live.diagram(), site]
        before = np.concatenate(([0], np.cumsum(kept)))
        live = LiveSites(before[first], site[kept], weight[kept])
        return DiagramCells(live, self.reaches[kept], self.site_count)


def live_sites(weight: Array) -> LiveSites:
    """From a (sources, sites) array in which the other sites are infinite."""
    site, weights = np.empty(weight.size, np.int32), np.empty(weight.size, weight.dtype)
    live = LiveSites(np.zeros(len(weight) + 1, np.int64), site, weights)
    count = _list_finite(weight, live)
    return LiveSites(live.first, site[:count], weights[:count])


def ancestor_weights(outside: Outside, borders: Borders, rows: Array) -> Array:
    """The weights of an ancestor's live sites, from some vertices' distances to `borders`."""
    weight = rows.take(borders.columns(outside.tails), axis=1)
    _drop_dead(weight, rows.take(borders.columns(outside.heads), axis=1), outside.detour)
    return weight


def cells_of(outside: Outside, live: LiveSites, rows: Array) -> DiagramCells:
    """Also writes each source's distances to the borders into `rows`, unless that is empty."""
    reaches = find_cells(outside.strips, live, outside.borders.zone_count, rows)
    return DiagramCells(live, reaches, len(outside.sites))


def pack_diagrams(cells: DiagramCells) -> DiagramSet:
    live, reaches = cells.live, cells.reaches.copy()
    bitmap_of, record = np.empty(reaches.shape[1], np.int32), np.zeros(DIAGRAMS_SIZE, np.int64)
    bitmaps = _share_bitmaps(reaches, bitmap_of, np.zeros(len(bitmap_of), np.int64))
    size = _measure(live, cells.site_count, len(bitmap_of), bitmaps, record)
    drawn = DiagramSet(record, np.zeros(size + SLACK, np.uint8))
    _pack(live, reaches, bitmap_of, drawn)
    return drawn._replace(bits=drawn.bits[:size])


@hot_kernel
def _list_finite(weight: Array, live: LiveSites) -> int:
    """Copies the finite entries of `weight`, (sources, sites), to `live`. Gives their number."""
    count = 0
    for source in range(weight.shape[0]):
        for site in range(weight.shape[1]):
            live.site[count], live.weight[count] = site, weight[source, site]
            count += finite(weight[source, site])
        live.first[source + 1] = count
    return count


@hot_kernel
def _drop_dead(weight: Array, to_head: Array, detour: Array) -> None:
    """A site is live if it ends a shortest path to its head, and no lower site leads there too.

    `weight` and `to_head` are (sources, sites): the distances to each site's tail and head. The
    weights of dead sites become infinite. `detour` is (sites, sites), from a tail to a head.
    """
    sites = len(detour)
    for source in range(len(weight)):
        weights, shortest = weight[source], to_head[source]
        for site in range(sites):
            direct = plus(weights[site], detour[site, site])
            if less(shortest[site], direct) or not finite(direct):
                weights[site] = infinity(weight)
        for site in range(sites):
            if finite(weights[site]):
                later, reach = weights[site + 1 :], shortest[site + 1 :]
                row = detour[site][site + 1 :]
                for other in range(len(later)):
                    beaten = not less(reach[other], plus(weights[site], row[other]))
                    later[other] = infinity(weight) if beaten else later[other]


@hot_kernel
def _count_flags(cells: DiagramCells, flagged: Int32s, most: Int32s) -> None:
    """Fills `most`, for each diagram. `flagged` is scratch, for each zone."""
    for diagram in range(len(most)):
        flagged[:] = 0
        for entry in range(cells.live.first[diagram], cells.live.first[diagram + 1]):
            for zone in range(len(flagged)):
                flagged[zone] += cells.reaches[entry, zone]
        for count in flagged:
            most[diagram] = max(most[diagram], count)


@hot_kernel
def _share_bitmaps(reaches: Bools, bitmap_of: Int32s, digest: Int64s) -> int:
    """Leaves one column of `reaches` per bitmap, at the left, and gives their number.

    `reaches` is (live sites, zones), and `bitmap_of` gets each zone's column. Columns are told
    apart by a hash, in `digest`. A collision only costs time, as their flags are united.
    """
    for entry in range(len(reaches)):
        flags, stirred = reaches[entry], (entry + 1) * _GOLDEN_RATIO
        stirred = (stirred ^ (stirred >> 31)) * _GOLDEN_RATIO
        for zone in range(len(flags)):
            digest[zone] += stirred if flags[zone] else 0
    count = 0
    for zone in range(len(digest)):
        bitmap = 0
        while bitmap < count and digest[bitmap] != digest[zone]:
            bitmap += 1
        digest[bitmap], bitmap_of[zone], count = digest[zone], bitmap, max(count, bitmap + 1)
    for entry in range(len(reaches)):
        flags = reaches[entry]
        for zone in range(len(flags)):
            if flags[zone]:  # no zone's bitmap lies to its right
                flags[zone] = False
                flags[bitmap_of[zone]] = True
    return count


@hot_kernel
def _measure(live: LiveSites, sites: int, zones: int, bitmaps: int, record: Int64s) -> int:
    """Writes the narrowest fields to the Diagrams `record`, and gives the size in bytes."""
    heaviest = zero(live.weight)
    for entry in range(len(live.weight)):
        if less(heaviest, live.weight[entry]):
            heaviest = live.weight[entry]
    record[Diagrams.COUNTS_AT] = zones * bit_length(bitmaps)
    record[Diagrams.COUNT_BITS] = count_bits = bit_length(len(live.site))
    record[Diagrams.BODY_AT] = body = record[Diagrams.COUNTS_AT] + len(live.first) * count_bits
    record[Diagrams.SITE_BITS] = site_bits = bit_length(max(sites - 1, 0))
    record[Diagrams.WEIGHT_BITS] = weight_bits = key_width(heaviest)
    record[Diagrams.BITMAP_COUNT] = bitmaps
    return int(body + len(live.site) * (site_bits + weight_bits + bitmaps) + 7) >> 3


@hot_kernel
def _pack(live: LiveSites, reaches: Bools, bitmap_of: Int32s, drawn: DiagramSet) -> None:
    """Writes `drawn.bits` as its record describes them.

    `reaches` is (live sites, bitmaps), and `bitmap_of` has each zone's bitmap.
    """
    record, bits = drawn
    width, count_bits = bit_length(record[Diagrams.BITMAP_COUNT]), record[Diagrams.COUNT_BITS]
    for zone in range(len(bitmap_of)):
        write_field(bits, zone * width, width, bitmap_of[zone])
    for source in range(len(live.first)):
        at = record[Diagrams.COUNTS_AT] + source * count_bits
        write_field(bits, at, count_bits, live.first[source])
    at, site_bits = record[Diagrams.BODY_AT], record[Diagrams.SITE_BITS]
    for source in range(len(live.first) - 1):
        entries = range(live.first[source], live.first[source + 1])
        for entry in entries:
            write_field(bits, at, site_bits, live.site[entry])
            write_key(bits, at + site_bits, record[Diagrams.WEIGHT_BITS], live.weight[entry])
            at += site_bits + record[Diagrams.WEIGHT_BITS]
        for bitmap in range(record[Diagrams.BITMAP_COUNT]):
            for entry in entries:
                bits[at >> 3] |= reaches[entry, bitmap] << (at & 7)
                at += 1
