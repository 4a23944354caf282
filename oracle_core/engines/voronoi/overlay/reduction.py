"""Builds an overlay: the leaves first, then the ordinary tables for the graph of their borders."""

import numpy as np

from oracle_core.engines.protocol import EngineData
from oracle_core.engines.voronoi.construction.division import Division, division_of
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.renumbering import Exits, Plane
from oracle_core.engines.voronoi.construction.stages import customize, pool_for
from oracle_core.engines.voronoi.layouts import STORED, VoronoiLayout
from oracle_core.engines.voronoi.overlay.borders import LeafOrder, order_leaves
from oracle_core.engines.voronoi.overlay.leaf_packing import BorderLists, pack_leaves, search_leaves
from oracle_core.network.division.tree import Bisection
from oracle_core.network.metric import Metric
from oracle_core.network.network import Network
from oracle_core.progress import Progress
from oracle_core.support.arrays import INFINITY, Int32s, Int64s


def build_overlay(
    network: Network, bisection: Bisection, layout: VoronoiLayout, progress: Progress
) -> EngineData:
    """Some component must be larger than a leaf."""
    with progress.phase("dividing into pieces"):
        division = division_of(network.topology, bisection, layout)
        order = order_leaves(division)
    with progress.phase("distances within leaves", len(order.node)) as advance:
        leaves, pool = pack_leaves(network, order), pool_for(bisection)
        leaves, within = search_leaves(leaves, layout.access == STORED, pool, advance)
        overlay, cost = _overlay(division, network.metric, order, within)
        del within
    settings, sections = customize(overlay, Metric(cost, network.metric.bound), progress)
    sites, sizes = np.diff(division.exits.first), [max(p.size, 1) for p in division.pieces]
    settings |= {
        "access_lists": layout.access,
        "border_vertices": len(overlay.bisection.order),
        "worst_sites_per_sqrt_size": round(float((sites / np.sqrt(sizes)).max()), 2),
    }
    own = {f"leaf_{name}": array for name, array in leaves._asdict().items()}
    nodes = {"leaf_nodes": order.node, "border_nodes": order.node[order.is_border()]}
    return EngineData(settings, {**sections, **own, **nodes})


def _overlay(
    division: Division, metric: Metric, order: LeafOrder, within: list[BorderLists]
) -> tuple[Division, Int64s]:
    """The division of the overlay, and the cost of each of its darts."""
    plane, is_border, count = division.plane, order.is_border(), int(order.first_border[-1])
    border_of_node = np.full(len(order.node), -1, np.int64)
    border_of_node[order.node[is_border]] = np.arange(count)
    border = border_of_node[division.bisection.order]

    sites = division.exits.dart  # every dart between two leaves is among them
    site_codes = border[plane.head[plane.twin[sites]]] * count + border[plane.head[sites]]
    codes = np.concatenate(
        [site_codes, *map(_codes, within, order.first_border, [count] * len(within))]
    )
    costs = np.concatenate([metric.cost[division.dart[sites]], *(arcs.cost for arcs in within)])
    darts = np.unique(np.concatenate((codes, codes % count * count + codes // count)))
    cost = np.full(len(darts), INFINITY, np.int64)
    cost[np.searchsorted(darts, codes)] = costs
    tail, head = np.divmod(darts, count)
    overlay = Plane(
        first=np.searchsorted(tail, np.arange(count + 1)).astype(np.int32),
        head=head.astype(np.int32),
        twin=np.searchsorted(darts, head * count + tail).astype(np.int32),
    )

    before = np.concatenate(([0], np.cumsum(is_border)))
    bisection, part = _induced_bisection(division.bisection, before)
    pieces, kept = _induced_pieces(division.pieces, before, part)
    first = np.append(division.exits.first[kept], len(sites))  # the others have no sites
    exits = Exits(first, np.searchsorted(darts, site_codes).astype(np.int32), division.exits.follow)
    dart = np.arange(len(darts))
    return Division(
        division.layout, bisection, overlay, dart, division.embedded, pieces, exits
    ), cost


def _codes(arcs: BorderLists, first_border: int, count: int) -> Int64s:
    """Each arc as tail · count + head."""
    tail = np.repeat(np.arange(len(arcs.first) - 1), np.diff(arcs.first))
    return (first_border + tail) * count + first_border + arcs.border


def _induced_bisection(whole: Bisection, before: Int64s) -> tuple[Bisection, Int32s]:
    """Without parts that have no border, or none in one half. Also the new number of each part.

    `before` counts the borders before each vertex. Within a leaf, only the parts' sizes matter.
    """
    begin, end, is_split = before[whole.begin], before[whole.end], whole.right >= 0
    middle = begin[whole.right]
    kept = np.where(is_split, (begin < middle) & (middle < end), begin < end)
    part = (np.cumsum(kept) - kept).astype(np.int32)
    induced = Bisection(
        order=np.arange(before[-1], dtype=np.int32),
        begin=begin[kept].astype(np.int32),
        end=end[kept].astype(np.int32),
        right=np.where(is_split, part[whole.right], -1)[kept].astype(np.int32),
        roots=part[whole.roots[begin[whole.roots] < end[whole.roots]]],
    )
    return induced, part


def _induced_pieces(
    pieces: list[Piece], before: Int64s, part: Int32s
) -> tuple[list[Piece], list[int]]:
    """Without components that are a single leaf. Also the numbers that the pieces had."""
    induced: dict[int, Piece] = {}
    for piece in pieces:
        parent = induced.get(piece.parent.number) if piece.parent else None
        if parent is None and before[piece.begin] == before[piece.end]:
            continue
        induced[piece.number] = Piece(
            number=len(induced),
            begin=int(before[piece.begin]),
            end=int(before[piece.end]),
            part=-1 if piece.is_floor else int(part[piece.part]),
            parent=parent,
            zone_starts=before[piece.zone_starts].tolist(),
        )
        if parent is not None:
            parent.children.append(induced[piece.number])
    return list(induced.values()), list(induced)
