"""Additively weighted Voronoi diagrams of a piece's outside, one per source within it.

A diagram stores its live sites with their weights, and which zones each one's cell reaches. It
costs at most O(live sites · border vertices) to make.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.arrays import Array, Bools, Bytes, Int32s, Int64s
from oracle_core.jit import hot_kernel
from oracle_core.voronoi.construction.cells import Live, find_cells
from oracle_core.voronoi.construction.outside import Borders, Outside
from oracle_core.voronoi.construction.packing import pack_rows
from oracle_core.voronoi.machine.fields import SLACK, write_field, write_key
from oracle_core.voronoi.machine.keys import finite, infinity, key_width, less, plus, zero
from oracle_core.voronoi.records import Diagrams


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
    reaches = find_cells(outside.strips, live, zones, rows)
    count_bits = len(live.site).bit_length()
    counts = pack_rows(live.first[:, None].astype(np.int32), [count_bits])
    site_bits, weight_bits = (len(outside.sites) - 1).bit_length(), _width(live.weight)
    record = np.array([0, count_bits, 8 * len(counts), site_bits, weight_bits, zones, 0], np.int64)
    size = len(counts) + ((len(live.site) * (site_bits + weight_bits + zones) + 7) >> 3)
    bits, most_flagged = np.zeros(size + SLACK, np.uint8), np.zeros(sources, np.int32)
    bits[: len(counts)] = counts
    _pack(live, reaches, record, bits, most_flagged)
    return DiagramSet(record, bits[:size], most_flagged)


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
