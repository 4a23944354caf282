"""The stages of a build."""

from typing import Any

import numpy as np

from oracle_core.engines.protocol import EngineData
from oracle_core.engines.voronoi.construction.assembly import assemble
from oracle_core.engines.voronoi.construction.built_pieces import PieceStore
from oracle_core.engines.voronoi.construction.cluster_tasks import build_on_cluster
from oracle_core.engines.voronoi.construction.dense_distances import WHOLE_WORK
from oracle_core.engines.voronoi.construction.division import Division, division_of
from oracle_core.engines.voronoi.construction.key_widths import Keys, keys_for_scan, keys_for_search
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.planar.completion import Completion
from oracle_core.engines.voronoi.construction.renumbering import Exits
from oracle_core.engines.voronoi.construction.shared_inputs import may_search, shared_inputs
from oracle_core.engines.voronoi.construction.top_down import TopDownBuilder, work_for
from oracle_core.engines.voronoi.format.records import NO_LIMIT, HeaderField
from oracle_core.engines.voronoi.layouts import VoronoiLayout
from oracle_core.network.division.tree import Bisection
from oracle_core.network.metric import Metric
from oracle_core.network.network import Network
from oracle_core.progress import SILENT, Progress
from oracle_core.storage.spool import new_spool
from oracle_core.support.arrays import Array
from oracle_core.support.cluster import current_cluster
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
    pieces, pool, store = division.pieces, pool_for(bisection), PieceStore(new_spool())
    with progress.phase("choosing the width of keys"):
        keys = _keys(division, metric)
        key = keys.of_dart
    work = sum(work_for(piece, division.exits.first) for piece in pieces)
    if (client := current_cluster()) is None:
        _build_here(division, key, store, work, progress)
    else:
        with progress.phase("ring tables and diagrams, on the cluster", work) as advance:
            build_on_cluster(client, division, key, store.keep, advance)
    searched = {built.number: built.triangles for built in store.pieces.values() if built.triangles}
    settings = _settings(layout, pieces, division.exits) | {
        "key_bits": 8 * key.itemsize,
        "most_flagged_sites": max(built.most_flagged for built in store.pieces.values()),
        "searched_diagrams": sum(found.diagram_count for found in searched.values()),
    }

    with progress.phase("laying out the tables"):
        tables = assemble(plane, bisection.order, pieces, store)
        tables.words[HeaderField.BOUND] = metric.bound
        tables.words[HeaderField.KEY_SHIFT] = keys.shift
        tables.words[HeaderField.SCAN_LIMIT] = layout.scan_limit
        tables.words[HeaderField.KEEPS_LEVELS] = layout.keeps_levels
    search_bits = np.empty(0, np.uint8)
    if searched:
        tables, search_bits = Completion(tables, plane, key, pool).run(pieces, searched, progress)
    return EngineData(settings, {**tables._asdict(), "search_bits": search_bits})


def _keys(division: Division, metric: Metric) -> Keys:
    cost = metric.cost[division.dart]
    if may_search(division):
        return keys_for_search(division.plane, cost, metric.bound, division.bisection)
    return keys_for_scan(division.plane, cost, metric.bound)


def _build_here(
    division: Division, key: Array, store: PieceStore, work: int, progress: Progress
) -> None:
    pool, roots = pool_for(division.bisection), [p for p in division.pieces if p.parent is None]
    with progress.phase("distances across parts", WHOLE_WORK) as advance:
        inputs = shared_inputs(division, key, pool.check, advance)
    with progress.phase("ring tables and diagrams", work) as advance:
        builder = TopDownBuilder(inputs, pool, advance)

        def build_component(root: Piece) -> None:
            builder.build_subtree(root, None, store.keep)

        pool.each(roots, build_component)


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
