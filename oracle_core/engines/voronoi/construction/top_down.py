"""The construction, from the root down (section 5 of the paper).

A piece's outside gives its children's ring graph. Searching that gives each child's ring table,
its diagrams' weights, and its own outside. Siblings are independent.
"""

from dataclasses import dataclass, field

import numpy as np

from oracle_core.engines.voronoi.construction.dense_distances import DenseDistances
from oracle_core.engines.voronoi.construction.diagrams import (
    DiagramSet,
    ancestor_weights,
    draw_diagrams,
    live_sites,
)
from oracle_core.engines.voronoi.construction.lanes import LANES
from oracle_core.engines.voronoi.construction.outside import NO_BORDERS, Borders, Outside, Sites
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.planar.searches import Searches
from oracle_core.engines.voronoi.construction.renumbering import Exits, Plane
from oracle_core.engines.voronoi.construction.ring_graph import NodeRange, RingGraph, ring_graph
from oracle_core.engines.voronoi.construction.ring_search import SOURCE, RingSearch, Seeds
from oracle_core.engines.voronoi.construction.ring_tables import RingTable, contract
from oracle_core.engines.voronoi.construction.sources import (
    chain_by_nearness,
    group_by_hole,
    site_seeds,
    vertex_seeds,
)
from oracle_core.engines.voronoi.construction.splitting import Splitting
from oracle_core.engines.voronoi.layouts import VoronoiLayout
from oracle_core.progress import Advance
from oracle_core.support.arrays import Array, Int32s
from oracle_core.support.threads import ThreadPool


@dataclass
class BuiltPiece:
    """What is stored for one piece."""

    sites: Int32s
    table: RingTable | None = None
    diagrams: list[DiagramSet] = field(default_factory=list)  # in its parent, and on upward


def work_for(piece: Piece, exits: Exits) -> int:
    if piece.parent is None:
        return 0
    sources = piece.parent.size if piece.is_floor else len(exits.of(piece.number))
    return sources * _work_per_source(piece.parent, exits)


def _work_per_source(parent: Piece, exits: Exits) -> int:
    """The time goes with the ring, and with the arcs from each of its exits to each entry."""
    return parent.size + 256 + len(exits.of(parent.number)) ** 2 // 32


@dataclass
class TopDownBuilder:
    """Leaves in `built` what is stored for each piece, by its number."""

    plane: Plane
    key: Array
    dense: DenseDistances
    exits: Exits
    layout: VoronoiLayout
    embedded: bool
    searches: Searches | None
    pool: ThreadPool
    advance: Advance
    built: dict[int, BuiltPiece] = field(default_factory=dict)

    def build_component(self, root: Piece) -> None:
        self.built[root.number] = BuiltPiece(self.exits.of(root.number))
        self._build_children(
            self._outside(root, NO_BORDERS, np.empty((0, 0), self.key.dtype), None)
        )

    def _outside(self, piece: Piece, borders: Borders, rows: Array, up: Outside | None) -> Outside:
        darts, head = self.built[piece.number].sites, self.plane.head
        sites = Sites(dart=darts, head=head[darts], tail=head[self.plane.twin[darts]])
        return Outside(piece, sites, borders, rows, up)

    def _build_children(self, outside: Outside) -> None:
        piece = outside.piece
        graph = ring_graph(self.plane, self.key, self.dense, outside)
        borders = outside.borders.with_zones_of(piece, self.plane)

        def build_child(child: Piece) -> None:
            rows = self._build_piece(child, outside, graph, borders)
            if not child.is_floor:
                self._build_children(self._outside(child, borders, rows, outside))
            elif self.layout.keeps_levels:
                self._draw_in_ancestors(child, outside, borders, rows)

        self.pool.each(piece.children, build_child)
        if self.searches is not None:
            self.searches.triangulate(outside)

    def _build_piece(
        self, piece: Piece, around: Outside, graph: RingGraph, borders: Borders
    ) -> Array:
        """Stores the piece's table and diagrams, and gives its sources' distances to `borders`."""
        begin, inherited = around.piece.begin, len(around.borders.vertex)
        hidden = NodeRange(piece.begin - begin, piece.end - begin)
        search = RingSearch(graph, self.dense, hidden)
        sites, seeds = self._sources(piece, around, graph, search)
        sources = len(seeds.node)
        wants_rows = not piece.is_floor or self.layout.keeps_levels
        rows = np.empty((sources, len(borders.vertex) * wants_rows), self.key.dtype)
        ring_borders = borders.vertex[inherited : rows.shape[1]] - begin
        weight, changes = np.empty((sources, graph.site_count), self.key.dtype), []
        for start in range(0, sources, LANES):
            self.pool.check()
            lanes = slice(start, start + LANES)
            batch = seeds.select(lanes)
            rows[lanes, inherited:] = search.distances(batch, ring_borders)
            changed, weight[lanes] = search.trees(batch)
            changed[:, SOURCE] += start
            changes.append(changed)
            self.advance(len(batch.node) * _work_per_source(around.piece, self.exits))
        del search
        splitting = Splitting(self.layout.row, self.layout.fanout)
        splitting = (
            splitting.for_floor() if piece.is_floor and not self.layout.access else splitting
        )
        table = contract(graph, hidden, np.concatenate(changes), sources, splitting)
        self.built[piece.number] = BuiltPiece(sites, table)
        if around.parent is not None:
            self._draw(piece, around, weight, rows)
        return rows

    def _sources(
        self, piece: Piece, around: Outside, graph: RingGraph, search: RingSearch
    ) -> tuple[Int32s, Seeds]:
        sites = self.exits.of(piece.number)
        if piece.is_floor:
            return sites, vertex_seeds(self.plane, self.key, around)
        seeds = site_seeds(self.plane, self.key, around, sites)
        heads = np.where(seeds.node < graph.vertex_count, seeds.node, seeds.node - graph.site_count)
        if self.searches is not None:
            order = group_by_hole(graph, search.hidden, seeds, heads)
        elif self.embedded or len(sites) <= self.layout.row:
            return sites, seeds
        else:
            order = chain_by_nearness(search, seeds, heads)
        return sites[order], seeds.select(order)

    def _draw(self, piece: Piece, outside: Outside, weight: Array, rows: Array) -> None:
        self.pool.check()
        live, sets = live_sites(weight), self.built[piece.number].diagrams
        sets.append(draw_diagrams(outside, live, rows))
        if self.searches is not None:
            self.searches.note(outside.piece, (piece.number, len(sets) - 1), live, sets[-1])

    def _draw_in_ancestors(
        self, floor: Piece, leaf: Outside, borders: Borders, rows: Array
    ) -> None:
        outside = leaf.parent
        while outside is not None and outside.parent is not None:
            weight = ancestor_weights(outside, borders, rows)
            self._draw(floor, outside, weight, np.empty((0, 0), rows.dtype))
            outside = outside.parent
