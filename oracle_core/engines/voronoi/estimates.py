"""What a layout will cost, from the sizes, sites and cycles of its pieces.

The formulas follow the stored structures. Their constants are fitted to builds of road networks,
grids and meshes.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.protocol import Estimate
from oracle_core.engines.voronoi.construction.lanes import LANES
from oracle_core.engines.voronoi.construction.splitting import Splitting, plan_blocks
from oracle_core.engines.voronoi.format.records import BLOCK_SIZE, DIAGRAMS_SIZE, PIECE_SIZE, Block
from oracle_core.engines.voronoi.layouts import SEARCHED, STORED, VoronoiLayout, suited_to
from oracle_core.engines.voronoi.piece_counts import PieceCounts, count_pieces
from oracle_core.network.division.top_cut import top_cut
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.support.arrays import Floats
from oracle_core.support.threads import thread_count

_CORNER_BITS = 39  # a triangle's three corners, with its share of their records
_WORKING_BYTES = 1200  # per node, beside the result, on a grid of a million


class _TableSizes(NamedTuple):
    bits: Floats
    fork_bits: Floats
    blocks: int


class _SectionBytes(NamedTuple):
    tables: float
    diagrams: float
    search: float
    leaves: float
    records: float


def estimate(network: Network, bisection: Bisection, layout: VoronoiLayout) -> Estimate:
    layout = suited_to(bisection, layout)
    pieces = count_pieces(network, bisection, layout)
    size, query = int(sum(_section_bytes(pieces, layout))), _query_seconds(pieces, layout)
    seconds, working = _build_seconds(pieces, layout), _WORKING_BYTES * network.topology.node_count
    if not network.topology.embedded and top_cut(network.topology, bisection).is_huge:
        dense_size, dense_seconds = _with_huge_separators(pieces)
        size, seconds = max(size, dense_size), max(seconds, dense_seconds)
        working = max(working, int(1.8 * size))
    return Estimate(size, query, seconds, size + working)


def _section_bytes(pieces: PieceCounts, layout: VoronoiLayout) -> _SectionBytes:
    live, (diagrams, sets) = _live_sites(pieces), _diagram_counts(pieces, layout)
    searched = _searched_share(pieces, layout)
    is_whole = _forked(pieces, searched)
    tables = _ring_tables(pieces, layout, is_whole)
    most_bitmaps = 7.46 * live + 1  # few sites leave few ways for zones to differ
    bitmaps = most_bitmaps * -np.expm1(-pieces.zones / most_bitmaps)
    entry_bits = np.log2(pieces.sources + 1) + pieces.key_bits + 1.02 * bitmaps + 1
    thinned = 0.31 * pieces.degree**-0.16 * (1 - is_whole) + is_whole
    of_sites = np.bincount(pieces.parent, pieces.sources * ~pieces.is_floor, len(live))
    entries = live * (diagrams - of_sites * (1 - thinned)) * (diagrams > 0)
    triangle_bits = 5 * np.log2(live + 1) + _CORNER_BITS + 64 / np.maximum(live, 1)
    search_bits = searched * diagrams * live * triangle_bits + is_whole * tables.fork_bits
    words = len(live) * PIECE_SIZE + tables.blocks * BLOCK_SIZE + sets * DIAGRAMS_SIZE
    is_root = pieces.parent == np.arange(len(live))
    ints = (4 + pieces.darts_per_vertex(layout)) * pieces.size[is_root].sum()
    return _SectionBytes(
        tables=tables.bits.sum() * 1.04 * (layout.row / 8) ** 0.1 / 8,
        diagrams=entries @ entry_bits / 8,
        search=0.98 * search_bits.sum() / 8,
        leaves=_leaf_bytes(pieces, layout),
        records=8 * words + 4 * (ints + 3 * pieces.sources[~pieces.is_floor].sum()),
    )


def _with_huge_separators(pieces: PieceCounts) -> tuple[int, float]:
    """Bytes and seconds where ring tables hardly compress, and searches cross dense tables.

    Fitted to random, scale-free and complete graphs, and to cubes.
    """
    parent, sources = pieces.parent, pieces.sources.astype(np.float64)
    entries = sources @ (pieces.size[parent] - pieces.size + sources[parent])
    widest = np.argmax(sources * ~pieces.is_floor)
    expansion = min(sources[widest] / max(pieces.size[widest], 1), 1)
    across_children = np.bincount(parent, np.minimum(sources, pieces.size) ** 2, len(parent))
    arcs_searched = sources @ (sources[parent] ** 2 + across_children[parent])
    seconds = 0.3e-9 * arcs_searched + 4e-8 * entries
    return int(2 * expansion**0.6 * entries), float(seconds / _speed_up())


def _speed_up() -> float:
    return float(min(thread_count(), 4) ** 0.7)


def _ring_tables(pieces: PieceCounts, layout: VoronoiLayout, is_whole: Floats) -> _TableSizes:
    """Steps change more often with more cycles and sources, and nearer to the piece."""
    parent, splitting = pieces.parent, Splitting(layout.row, layout.fanout)
    ring = pieces.size[parent] - pieces.size
    nodes = ring + pieces.sources[parent]
    changes = 0.94 * (pieces.cycles / np.maximum(nodes, 1)) ** 0.31 * pieces.degree**0.58
    changes *= np.where(pieces.is_floor, 7.47, pieces.sources / (pieces.sources + 3.26))
    changes *= ((pieces.size + 1) / (ring + 1)) ** 0.49 * pieces.two_way**1.64
    changes *= np.maximum(pieces.sources / 256, 1) ** -0.3  # long paths from neighbours merge
    changes *= np.where(pieces.is_floor, 1, is_whole + 0.58 * (1 - is_whole))
    changes *= 0.96 if layout.access else 1
    key_bits = pieces.key_bits[parent] - 1.91 * (1 - is_whole) * ~pieces.is_floor
    bits, fork_bits, block_count = np.zeros(len(ring)), np.zeros(len(ring)), 0
    step_bits = 1.91 * np.log2(pieces.degree) + (0.86 if layout.access else 0)
    kind = np.where(pieces.is_floor & (layout.access is None), -pieces.sources, pieces.sources)
    for value in np.unique(kind[kind != 0]).tolist():
        which, sources = np.flatnonzero(kind == value), abs(value)
        blocks = plan_blocks(sources, splitting.for_floor() if value < 0 else splitting)
        span, fanout = blocks[:, Block.SPAN, None], blocks[:, Block.FANOUT, None]

        members, kept = (
            1 + nodes[which] * -np.expm1(-changes[which] * np.minimum(count / sources, 1) ** 0.86)
            for count in (span * fanout, span)
        )
        members[0] = nodes[which] + 1
        field_bits = key_bits[which] + np.log2(kept) * (span > 1) + step_bits
        bits[which] = (members * fanout * field_bits).sum(axis=0)
        if len(blocks) == 1:  # entries have no keys there
            bits[which] -= sources * pieces.sources[parent[which]] * key_bits[which] * 0.82
        fork_bits[which] = (
            members * (fanout * (2 + 2 * np.log2(members)) + np.log2(members[0]))
        ).sum(axis=0)
        block_count += len(blocks) * len(which)
    return _TableSizes(bits, fork_bits, block_count)


def _diagram_counts(pieces: PieceCounts, layout: VoronoiLayout) -> tuple[Floats, int]:
    """How many diagrams lie in each piece's outside, and in how many sets."""
    diagrams = np.bincount(pieces.parent, pieces.sources, len(pieces.parent)).astype(np.float64)
    sets = len(diagrams)
    if layout.keeps_levels:
        diagrams = diagrams + pieces.size * ~pieces.is_leaf
        sets += int(pieces.is_leaf.sum()) * (len(layout.levels) - 1)
    return diagrams * (pieces.sources > 0), sets


def _live_sites(pieces: PieceCounts) -> Floats:
    usable = pieces.sources * pieces.two_way**2.03
    live: Floats = 1.46 * usable**0.85 * pieces.degree**-0.38
    return np.minimum(live, pieces.sources) * ~pieces.is_floor


def _list_lengths(pieces: PieceCounts) -> Floats:
    """Of the access lists in each leaf of an overlay."""
    borders = pieces.size[pieces.is_leaf]
    lengths: Floats = borders**1.03 * pieces.two_way**0.39 * pieces.degree**-0.73
    return np.minimum(lengths, borders)


def _leaf_bytes(pieces: PieceCounts, layout: VoronoiLayout) -> float:
    if not layout.access:
        return 0
    nodes, borders = pieces.node_count[pieces.is_leaf], pieces.size[pieces.is_leaf]
    arc_bits = np.log2(nodes.max()) + 2 * pieces.weight_bits
    bits = nodes.sum() * (4 * 32 + pieces.degree * 0.97 * arc_bits) + 32 * borders.sum()
    if layout.access == STORED:
        entry_bits = np.log2(borders + 1) + pieces.key_bits[pieces.is_leaf] + 1
        lists = ((nodes - borders) * _list_lengths(pieces)) @ entry_bits + nodes @ np.log2(
            8 * nodes
        )
        bits += lists * (1 if pieces.is_symmetric else 2)
    return float(bits / 8)


def _searched_share(pieces: PieceCounts, layout: VoronoiLayout) -> Floats:
    sites = pieces.sources * ~pieces.is_floor
    if layout.scan_limit == 0:
        return np.asarray(sites > 0, np.float64)
    most_flagged: Floats = 0.62 * sites / layout.zones**0.5
    return np.clip(most_flagged / layout.scan_limit - 0.9, 0, 1)


def _forked(pieces: PieceCounts, searched: Floats) -> Floats:
    """A single searched diagram needs whole tables and fork indexes all the way up."""
    forked = np.minimum(8 * searched, 1)
    while (forked > forked[pieces.parent]).any():
        np.maximum.at(forked, pieces.parent, forked)
    return forked


def _query_seconds(pieces: PieceCounts, layout: VoronoiLayout) -> float:
    """For a far pair: a cache miss or so per site on the way up, and more for a search."""
    live, share = _live_sites(pieces), pieces.node_count / pieces.node_count[pieces.is_leaf].sum()
    on_the_way = share * (pieces.sources[pieces.parent] == 0 if layout.keeps_levels else 1)
    per_site = 0.0079 + _searched_share(pieces, layout) * (
        0.029 if layout.scan_limit == 0 else 0.06
    )
    micros = 0.14 + on_the_way @ (0.11 * (live > 0) + per_site * live)
    if layout.access:
        lists = share[pieces.is_leaf] @ _list_lengths(pieces)
        micros = 1.2 * micros + 0.18 * lists**1.13
    if layout.access == SEARCHED:
        nodes = share[pieces.is_leaf] @ pieces.node_count[pieces.is_leaf]
        micros += 0.038 * nodes**1.16 * (pieces.degree * pieces.two_way) ** 0.13
    return float(micros) * 1e-6


def _build_seconds(pieces: PieceCounts, layout: VoronoiLayout) -> float:
    live, (diagrams, _) = _live_sites(pieces), _diagram_counts(pieces, layout)
    ring = pieces.size[pieces.parent] - pieces.size
    batches = ring @ np.ceil(pieces.sources / LANES) * (1.9 if layout.access else 1)
    borders = np.sqrt(pieces.node_count.max()) * pieces.degree * diagrams.sum()
    seconds = 0.00028 * len(ring) + 3.2e-7 * batches + 2.1e-8 * borders
    seconds += 4.5e-6 * diagrams @ (live * _searched_share(pieces, layout))
    if layout.access:
        seconds += 1.1e-7 * pieces.size[pieces.is_leaf] @ pieces.node_count[pieces.is_leaf]
    return float(seconds / _speed_up())
