"""Additively weighted Voronoi diagrams of a piece's outside, one per source within it.

A vertex belongs to the site with the least weight plus distance, and of several to the lowest.
Each cell then holds every shortest path from its site to its vertices. A diagram costs
O(live sites · border vertices) to make, and stores which zones each live site's cell reaches.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.arrays import Array, Bools, Bytes, Int32s, Int64s
from oracle_core.jit import hot_kernel, inline
from oracle_core.voronoi.construction.outside import Borders, Outside
from oracle_core.voronoi.construction.packing import pack_rows
from oracle_core.voronoi.machine.fields import SLACK, write_field, write_key
from oracle_core.voronoi.machine.keys import Key, finite, infinity, key_width, less, plus, zero
from oracle_core.voronoi.records import Diagrams

_STRIP = 512  # columns handled together, so that their rows stay in cache for all sources
_SOURCES_PER_CALL = 64


class Live(NamedTuple):
    """Diagram i has the live sites `site[first[i]:first[i + 1]]`, in ascending order."""

    first: Int64s
    site: Int32s
    weight: Array

    def select(self, diagrams: Bools) -> "Live":
        counts = np.diff(self.first)
        entries = np.repeat(diagrams, counts)
        first = np.concatenate(([0], np.cumsum(counts[diagrams])))
        return Live(first, self.site[entries], self.weight[entries])

    def between(self, start: int, stop: int) -> "Live":
        first = self.first[start : stop + 1]
        entries = slice(first[0], first[-1])
        return Live(first - first[0], self.site[entries], self.weight[entries])


class DiagramSet(NamedTuple):
    record: Int64s  # of Diagrams, with positions from 0
    bits: Bytes
    most_flagged: Int32s  # for each diagram, the most sites that reach one zone


def live_sites(weight: Array) -> Live:
    """From a (sources, sites) array in which the other sites are infinite."""
    site, weights = np.empty(weight.size, np.int32), np.empty(weight.size, weight.dtype)
    live = Live(np.zeros(len(weight) + 1, np.int64), site, weights)
    count = _list_finite(weight, live)
    return Live(live.first, site[:count], weights[:count])


def ancestor_weights(outside: Outside, borders: Borders, rows: Array) -> Array:
    """The weights of an ancestor's live sites, from some vertices' distances to `borders`."""
    weight = rows.take(borders.columns(outside.tails), axis=1)
    _drop_dead(weight, rows.take(borders.columns(outside.heads), axis=1), outside.detour)
    return weight


def draw_diagrams(outside: Outside, live: Live, rows: Array) -> DiagramSet:
    """Also writes each source's distances to the borders into `rows`, unless that is empty."""
    sources, zones = len(live.first) - 1, outside.borders.zone_count
    reaches = np.zeros((len(live.site), zones), np.bool_)
    strip = (np.empty(_STRIP, rows.dtype), np.empty(_STRIP, np.int32))
    for start in range(0, sources, _SOURCES_PER_CALL):
        batch = (start, min(sources, start + _SOURCES_PER_CALL))
        _find_cells(live, batch, outside.rows, outside.borders.zone, strip, (reaches, rows))

    count_bits = len(live.site).bit_length()
    counts = pack_rows(live.first[:, None].astype(np.int32), [count_bits])
    site_bits, weight_bits = (len(outside.sites) - 1).bit_length(), _width(live.weight)
    record = np.array([0, count_bits, 8 * len(counts), site_bits, weight_bits, zones, 0], np.int64)
    size = len(counts) + ((len(live.site) * (site_bits + weight_bits + zones) + 7) >> 3)
    bits, most_flagged = np.zeros(size + SLACK, np.uint8), np.zeros(sources, np.int32)
    bits[: len(counts)] = counts
    _pack(live, reaches, record, bits, most_flagged)
    return DiagramSet(record, bits[:size], most_flagged)


@inline
def claim(best: Array, cell: Int32s, row: Array, weight: Key, site: int) -> None:
    """Gives a site the vertices to which it is nearer than every site before it."""
    for column in range(len(row)):
        offered = plus(weight, row[column])
        nearer = less(offered, best[column])
        best[column] = offered if nearer else best[column]
        cell[column] = np.int32(site) if nearer else cell[column]


@inline
def unclaim(best: Array, cell: Int32s, count: int) -> None:
    for column in range(count):
        best[column], cell[column] = infinity(best), -1


@hot_kernel
def _find_cells(
    live: Live,
    batch: tuple[int, int],
    rows: Array,
    zone: Int32s,
    strip: tuple[Array, Int32s],
    results: tuple[Bools, Array],
) -> None:
    (best, cell), (reaches, new_rows) = strip, results
    for start in range(0, len(zone), _STRIP):
        zones = zone[start : start + _STRIP]
        for source in range(*batch):
            unclaim(best, cell, len(zones))
            for entry in range(live.first[source], live.first[source + 1]):
                row = rows[live.site[entry]][start : start + _STRIP]
                claim(best, cell, row, live.weight[entry], entry)
            for column in range(len(zones)):
                if cell[column] >= 0:
                    reaches[np.uint32(cell[column]), np.uint32(zones[column])] = True
            if new_rows.size:
                new_row = new_rows[source][start : start + _STRIP]
                for column in range(len(zones)):
                    new_row[column] = best[column]


@hot_kernel
def _list_finite(weight: Array, live: Live) -> int:
    count = 0
    for source in range(weight.shape[0]):
        for site in range(weight.shape[1]):
            live.site[count], live.weight[count] = site, weight[source, site]
            count += finite(weight[source, site])
        live.first[source + 1] = count
    return count


@hot_kernel
def _drop_dead(weight: Array, to_head: Array, detour: Array) -> None:
    """A site is live if it ends a shortest path to its head, and no lower site leads there too."""
    sites = len(detour)
    for source in range(len(weight)):
        weights, shortest = weight[source], to_head[source]
        for site in range(sites):
            direct = plus(weights[site], detour[site, site])
            if less(shortest[site], direct) or not finite(direct):
                weights[site] = infinity(weight)
        for site in range(sites):
            if finite(weights[site]):
                later, reach, row = (
                    weights[site + 1 :],
                    shortest[site + 1 :],
                    detour[site][site + 1 :],
                )
                for other in range(len(later)):
                    beaten = not less(reach[other], plus(weights[site], row[other]))
                    later[other] = infinity(weight) if beaten else later[other]


@hot_kernel
def _width(weights: Array) -> int:
    heaviest = zero(weights)
    for entry in range(len(weights)):
        if less(heaviest, weights[entry]):
            heaviest = weights[entry]
    return int(key_width(heaviest))


@hot_kernel
def _pack(live: Live, reaches: Bools, record: Int64s, bits: Bytes, most_flagged: Int32s) -> None:
    at, site_bits = record[Diagrams.BODY_AT], record[Diagrams.SITE_BITS]
    for source in range(len(most_flagged)):
        entries = range(live.first[source], live.first[source + 1])
        for entry in entries:
            write_field(bits, at, site_bits, live.site[entry])
            write_key(bits, at + site_bits, record[Diagrams.WEIGHT_BITS], live.weight[entry])
            at += site_bits + record[Diagrams.WEIGHT_BITS]
        for zone in range(reaches.shape[1]):
            flagged = 0
            for entry in entries:
                bits[at >> 3] |= reaches[entry, zone] << (at & 7)
                flagged += reaches[entry, zone]
                at += 1
            most_flagged[source] = max(most_flagged[source], flagged)
