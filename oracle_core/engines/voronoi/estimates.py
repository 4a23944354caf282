"""What a layout will cost, from the sizes, sites and cycles of its pieces.

The formulas follow the stored structures. Their constants are fitted to builds of road networks,
grids and meshes.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.protocol import Estimate
from oracle_core.engines.voronoi.construction.lanes import LANES
from oracle_core.engines.voronoi.construction.pieces import divide
from oracle_core.engines.voronoi.construction.renumbering import exits_before, renumber
from oracle_core.engines.voronoi.construction.splitting import Splitting, plan_blocks
from oracle_core.engines.voronoi.format.records import BLOCK_SIZE, DIAGRAMS_SIZE, PIECE_SIZE, Block
from oracle_core.engines.voronoi.layouts import VoronoiLayout
from oracle_core.network.division.top_cut import top_cut
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.support.arrays import Bools, Floats, Int64s
from oracle_core.support.threads import thread_count

_CORNER_BITS = 39  # a triangle's three corners, with its share of their records
_WORKING_BYTES = 1500  # per node, beside the result, on a grid of a million


class _PieceCounts(NamedTuple):
    """One value per piece. A root is its own parent."""

    parent: Int64s
    is_floor: Bools
    size: Int64s
    sources: Int64s  # its sites, or for a floor its leaf's vertices
    edges: Floats  # within it
    zones: Int64s  # of its ancestors
    key_bits: Floats  # of a distance across it
    degree: float  # the mean, of the whole graph


class _TableSizes(NamedTuple):
    bits: Floats
    fork_bits: Floats
    blocks: int


def estimate(network: Network, bisection: Bisection, layout: VoronoiLayout) -> Estimate:
    pieces = _count_pieces(network, bisection, layout)
    tables = _ring_tables(pieces, layout)
    diagrams, sets = _diagram_counts(pieces, layout)
    live = _live_sites(pieces)
    most_bitmaps = 6.2 * live + 1  # few sites leave few ways for zones to differ
    bitmaps = most_bitmaps * -np.expm1(-pieces.zones / most_bitmaps)
    entry_bits = np.log2(pieces.sources + 1) + pieces.key_bits + bitmaps + 1
    searched = _searched_share(pieces, live, layout)
    triangle_bits = 5 * np.log2(live + 1) + _CORNER_BITS + 64 / np.maximum(live, 1)
    search_bits = (
        searched * diagrams * live * triangle_bits + _forked(pieces, searched) * tables.fork_bits
    )
    bits = tables.bits + diagrams * live * entry_bits + search_bits
    words = len(bits) * PIECE_SIZE + tables.blocks * BLOCK_SIZE + sets * DIAGRAMS_SIZE
    ints = (
        4 * network.topology.node_count
        + len(network.topology.head)
        + 3 * pieces.sources[~pieces.is_floor].sum()
    )
    size = int(bits.sum() / 8 + 8 * words + 4 * ints)
    query = _query_seconds(pieces, live, searched, layout)
    seconds = _build_seconds(pieces, diagrams, live * searched)
    working = _WORKING_BYTES * network.topology.node_count
    if not network.topology.embedded and top_cut(network.topology, bisection).is_huge:
        dense_size, dense_seconds = _with_huge_separators(pieces)
        size, seconds = max(size, dense_size), max(seconds, dense_seconds)
        working = max(working, int(1.8 * size))
    return Estimate(size, query, seconds, size + working)


def _with_huge_separators(pieces: _PieceCounts) -> tuple[int, float]:
    """Bytes and seconds where ring tables hardly compress, and searches cross dense tables.

    Fitted to random, scale-free and complete graphs, and to cubes.
    """
    parent, sources = pieces.parent, pieces.sources.astype(np.float64)
    entries = sources @ (pieces.size[parent] - pieces.size + sources[parent])
    widest = np.argmax(sources * ~pieces.is_floor)
    expansion = min(sources[widest] / max(pieces.size[widest], 1), 1)
    across_children = np.bincount(parent, np.minimum(sources, pieces.size) ** 2, len(parent))
    arcs_searched = sources @ (sources[parent] ** 2 + across_children[parent])
    seconds = 0.75e-9 * arcs_searched + 4e-8 * entries
    return int(3 * expansion**0.6 * entries), float(seconds / _speed_up())


def _speed_up() -> float:
    return float(min(thread_count(), 4) ** 0.7)


def _count_pieces(network: Network, bisection: Bisection, layout: VoronoiLayout) -> _PieceCounts:
    plane, pieces = renumber(network.topology, bisection.order)[0], divide(bisection, layout)
    begin = np.array([piece.begin for piece in pieces], np.int32)
    end = np.array([piece.end for piece in pieces], np.int32)
    parent = np.array([(piece.parent or piece).number for piece in pieces], np.int32)
    own_zones = np.array([len(piece.zone_starts) for piece in pieces], np.int32)
    sites, size = np.diff(exits_before(plane, begin, end)), (end - begin).astype(np.int64)
    zones, is_root = np.zeros(len(pieces), np.int64), parent == np.arange(len(pieces))
    for _ in range(len(layout.levels) + 1):
        zones = np.where(is_root, 0, zones[parent] + own_zones[parent])
    scale = np.log2(np.maximum(size, 1) / network.topology.node_count) * 0.39
    return _PieceCounts(
        parent=parent.astype(np.int64),
        is_floor=size == 0,
        size=size,
        sources=np.where(size == 0, size[parent], sites),
        edges=(plane.first[end] - plane.first[begin] - sites) / 2,
        zones=zones,
        key_bits=np.maximum(np.log2(network.metric.bound + 1) + scale, 8.4),
        degree=max(1.0, len(network.topology.head) / network.topology.node_count),
    )


def _ring_tables(pieces: _PieceCounts, layout: VoronoiLayout) -> _TableSizes:
    """Steps change more often with more cycles and sources, and nearer to the piece."""
    parent, splitting = pieces.parent, Splitting(layout.row, layout.fanout)
    ring = pieces.size[parent] - pieces.size
    nodes = ring + pieces.sources[parent]
    cycles = np.maximum(pieces.edges[parent] - pieces.edges - ring, 0) + pieces.sources[parent]
    changes = 0.46 * (cycles / np.maximum(nodes, 1)) ** 0.18 * pieces.degree**0.3
    changes *= np.where(pieces.is_floor, 4, pieces.sources / (pieces.sources + 3.4))
    changes *= ((pieces.size + 1) / (ring + 1)) ** 0.15
    changes *= np.maximum(pieces.sources / 256, 1) ** -0.5  # long paths from neighbours merge
    bits, fork_bits, block_count = np.zeros(len(ring)), np.zeros(len(ring)), 0
    step_bits = 2.4 * np.log2(pieces.degree)
    kind = np.where(pieces.is_floor, -pieces.sources, pieces.sources)
    for value in np.unique(kind[kind != 0]).tolist():
        which, sources = np.flatnonzero(kind == value), abs(value)
        blocks = plan_blocks(sources, splitting.for_floor() if value < 0 else splitting)
        span, fanout = blocks[:, Block.SPAN, None], blocks[:, Block.FANOUT, None]

        members, kept = (
            1 + nodes[which] * -np.expm1(-changes[which] * np.minimum(count / sources, 1) ** 0.73)
            for count in (span * fanout, span)
        )
        members[0] = nodes[which] + 1
        field_bits = pieces.key_bits[parent[which]] + np.log2(kept) * (span > 1) + step_bits
        bits[which] = (members * fanout * field_bits).sum(axis=0)
        fork_bits[which] = (
            members * (fanout * (2 + 2 * np.log2(members)) + np.log2(members[0]))
        ).sum(axis=0)
        block_count += len(blocks) * len(which)
    return _TableSizes(bits, fork_bits, block_count)


def _diagram_counts(pieces: _PieceCounts, layout: VoronoiLayout) -> tuple[Floats, int]:
    """How many diagrams lie in each piece's outside, and in how many sets."""
    diagrams = np.bincount(pieces.parent, pieces.sources, len(pieces.parent)).astype(np.float64)
    sets = len(diagrams)
    if layout.keeps_levels:
        is_leaf = np.bincount(pieces.parent, pieces.is_floor, len(diagrams)) > 0
        diagrams = diagrams + pieces.size * ~is_leaf
        sets += int(is_leaf.sum()) * (len(layout.levels) - 1)
    return diagrams * (pieces.sources > 0), sets


def _live_sites(pieces: _PieceCounts) -> Floats:
    live: Floats = 1.34 * pieces.sources**0.79 * pieces.degree**-0.09
    return np.minimum(live, pieces.sources) * ~pieces.is_floor


def _searched_share(pieces: _PieceCounts, live: Floats, layout: VoronoiLayout) -> Floats:
    if layout.scan_limit == 0:
        return (live > 0).astype(np.float64)
    flagged: Floats = 1.3 * live / layout.zones**0.5
    return np.clip(2 * (flagged / layout.scan_limit - 0.75), 0, 1)


def _forked(pieces: _PieceCounts, searched: Floats) -> Floats:
    """A single searched diagram needs fork indexes all the way up."""
    forked = np.minimum(8 * searched, 1)
    while (forked > forked[pieces.parent]).any():
        np.maximum.at(forked, pieces.parent, forked)
    return forked


def _query_seconds(
    pieces: _PieceCounts, live: Floats, searched: Floats, layout: VoronoiLayout
) -> float:
    """For a far pair: a cache miss or so per site on the way up, and far more for a search."""
    parent, count = pieces.parent, pieces.size[pieces.parent == np.arange(len(live))].sum()
    on_the_way = pieces.size / count * (pieces.sources[parent] == 0 if layout.keeps_levels else 1)
    per_site = 0.015 + searched * (0.4 if layout.scan_limit == 0 else 0.06)
    return float(0.15 + on_the_way @ (0.045 * (live > 0) + per_site * live)) * 1e-6


def _build_seconds(pieces: _PieceCounts, diagrams: Floats, searched_sites: Floats) -> float:
    ring = pieces.size[pieces.parent] - pieces.size
    batches = ring @ np.ceil(pieces.sources / LANES)
    borders = np.sqrt(pieces.size.max()) * pieces.degree * diagrams.sum()
    seconds = 2.7e-4 * len(ring) + 1.6e-6 * batches + 7.5e-9 * borders
    return float((seconds + 6e-6 * diagrams @ searched_sites) / _speed_up())
