"""The stages of a build."""

from typing import Any

import numpy as np

from oracle_core.engines.protocol import EngineData
from oracle_core.engines.voronoi.construction.assembly import assemble
from oracle_core.engines.voronoi.construction.dense_distances import (
    WHOLE_WORK,
    find_dense_distances,
)
from oracle_core.engines.voronoi.construction.division import Division, division_of
from oracle_core.engines.voronoi.construction.key_widths import keys_for_scan, keys_for_search
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.planar.completion import Completion
from oracle_core.engines.voronoi.construction.planar.searches import Searches
from oracle_core.engines.voronoi.construction.renumbering import Exits
from oracle_core.engines.voronoi.construction.top_down import TopDownBuilder, work_for
from oracle_core.engines.voronoi.format.records import NO_LIMIT, HeaderField
from oracle_core.engines.voronoi.layouts import VoronoiLayout
from oracle_core.network.division.tree import Bisection
from oracle_core.network.metric import Metric
from oracle_core.network.network import Network
from oracle_core.progress import SILENT, Progress
from oracle_core.support.threads import ThreadPool

_TOO_SMALL_TO_SHARE = 256  # nodes; threads would only pass the GIL back and forth


def build(
    network: Network, bisection: Bisection, layout: VoronoiLayout, progress: Progress = SILENT
) -> EngineData:
    with progress.phase("dividing into pieces"):
        division = division_of(network.topology, bisection, layout)
    return customize(division, network.metric, progress)


def customize(division: Division, metric: Metric, progress: Progress = SILENT) -> EngineData:
    """The tables of one metric. The division is left as it was."""
    layout, bisection, plane = division.layout, division.bisection, division.plane
    pieces, exits, cost = division.pieces, division.exits, metric.cost[division.dart]
    pool, searches = pool_for(bisection), None
    with progress.phase("distances across parts", WHOLE_WORK) as advance:
        may_search = np.diff(exits.first).max() > layout.scan_limit
        if may_search:
            keys = keys_for_search(plane, cost, metric.bound, bisection)
        else:
            keys = keys_for_scan(plane, cost, metric.bound)
        key = keys.of_dart
        children = [piece.part for piece in pieces if piece.parent and not piece.is_floor]
        dense = find_dense_distances(plane, key, bisection, children, pool.check, advance)
    if may_search:
        searches = Searches(plane, dense, bisection, layout.scan_limit, pool.check)

    work = sum(work_for(piece, exits) for piece in pieces)
    with progress.phase("ring tables and diagrams", work) as advance:
        builder = TopDownBuilder(
            plane, key, dense, exits, layout, division.embedded, searches, pool, advance
        )
        pool.each([piece for piece in pieces if piece.parent is None], builder.build_component)
    searched = {} if searches is None else searches.done
    settings = _settings(layout, pieces, exits) | {
        "key_bits": 8 * key.itemsize,
        "searched_diagrams": sum(found.diagram_count for found in searched.values()),
    }

    with progress.phase("laying out the tables"):
        tables = assemble(plane, bisection.order, pieces, builder.built)
        del builder, searches, dense
        tables.words[HeaderField.BOUND] = metric.bound
        tables.words[HeaderField.KEY_SHIFT] = keys.shift
        tables.words[HeaderField.SCAN_LIMIT] = layout.scan_limit
        tables.words[HeaderField.KEEPS_LEVELS] = layout.keeps_levels
    search_bits = np.empty(0, np.uint8)
    if searched:
        tables, search_bits = Completion(tables, plane, key, pool).run(pieces, searched, progress)
    return EngineData(settings, {**tables._asdict(), "search_bits": search_bits})


def pool_for(bisection: Bisection) -> ThreadPool:
    return ThreadPool() if len(bisection.order) > _TOO_SMALL_TO_SHARE else ThreadPool(1)


def _settings(layout: VoronoiLayout, pieces: list[Piece], exits: Exits) -> dict[str, Any]:
    sites, sizes = np.diff(exits.first), np.array([max(piece.size, 1) for piece in pieces])
    scans = layout.scan_limit == NO_LIMIT
    return {
        "levels": list(layout.levels),
        "locator": "scan" if scans else "centroid",
        "scan_limit": None if scans else layout.scan_limit,
        "keeps_levels": layout.keeps_levels,
        "zones": layout.zones,
        "table_shape": [layout.row, layout.fanout],
        "pieces": sum(not piece.is_floor for piece in pieces),
        "most_sites": int(sites.max()),
        "worst_sites_per_sqrt_size": round(float((sites / np.sqrt(sizes)).max()), 2),
    }
