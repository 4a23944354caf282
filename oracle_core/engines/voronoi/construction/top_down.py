"""The construction, from the root down (section 5 of the paper).

A piece's outside gives its children's ring graph. Searching that *opens* each child: it gives the
child's trees, its diagrams, and its own outside. Siblings are independent.

What a scan cannot need is left out of tables and diagrams. The centroid search needs all of it, so
a piece that a search may read keeps both forms, and is *closed* only after its descendants.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.built_pieces import BuiltPiece, built_piece
from oracle_core.engines.voronoi.construction.dense_distances import distances_across
from oracle_core.engines.voronoi.construction.diagrams import (
    DiagramCells,
    DiagramSet,
    ancestor_weights,
    cells_of,
    live_sites,
    pack_diagrams,
)
from oracle_core.engines.voronoi.construction.lanes import LANES
from oracle_core.engines.voronoi.construction.outside import NO_BORDERS, Borders, Outside, Sites
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.planar.searches import Owner, SearchedDiagrams
from oracle_core.engines.voronoi.construction.ring_graph import NodeRange, RingGraph, ring_graph
from oracle_core.engines.voronoi.construction.ring_search import RingSearch
from oracle_core.engines.voronoi.construction.ring_steps import RingSteps
from oracle_core.engines.voronoi.construction.ring_tables import contract
from oracle_core.engines.voronoi.construction.shared_inputs import SharedInputs
from oracle_core.engines.voronoi.construction.sources import (
    Seeds,
    SharedLanes,
    chain_by_nearness,
    group_by_hole,
    share_lanes,
    site_seeds,
    vertex_seeds,
)
from oracle_core.engines.voronoi.construction.splitting import Splitting
from oracle_core.progress import Advance
from oracle_core.support.arrays import Array, Bools, Int32s
from oracle_core.support.threads import ThreadPool


class Interior(NamedTuple):
    """What a piece's children are built from."""

    outsides: tuple[Outside, ...]  # its own, and if all levels are kept its ancestors' in turn
    graph: RingGraph
    borders: Borders  # with those of its own zones


@dataclass
class SearchNeeds:
    """What the centroid search needs of the ancestors of some pieces."""

    diagrams: dict[int, dict[Owner, SearchedDiagrams]] = field(default_factory=dict)  # by ancestor
    reads_all: bool = False  # some search has begun further down

    def add(self, other: "SearchNeeds") -> None:
        self.reads_all |= other.reads_all
        for number, diagrams in other.diagrams.items():
            self.diagrams.setdefault(number, {}).update(diagrams)


class _Draft(NamedTuple):
    changes: Int32s  # of the trees
    diagrams: list[DiagramSet]  # in the parent, and on upward


@dataclass
class OpenPiece:
    sites: Int32s
    drafts: list[_Draft] = field(default_factory=list)  # thinned, whole, or both
    needs: SearchNeeds = field(default_factory=SearchNeeds)
    most_flagged: int = 0


def work_for(piece: Piece, first_exit: Array) -> int:
    """The time goes with the ring, and with the arcs from each of its exits to each entry."""
    if piece.parent is None:
        return 0
    own, parents = (
        int(first_exit[p.number + 1] - first_exit[p.number]) for p in (piece, piece.parent)
    )
    return (piece.parent.size if piece.is_floor else own) * (
        piece.parent.size + 256 + parents**2 // 64
    )


@dataclass
class TopDownBuilder:
    inputs: SharedInputs
    pool: ThreadPool
    advance: Advance

    def build_subtree(
        self, piece: Piece, around: Interior | None, keep: Callable[[BuiltPiece], None]
    ) -> SearchNeeds:
        opened, interior = self.open(piece, around)
        below: list[SearchNeeds] = []
        self.pool.each(
            piece.children, lambda child: below.append(self.build_subtree(child, interior, keep))
        )
        built, needs = self.close(piece, around, opened, interior, below)
        keep(built)
        return needs

    def open(self, piece: Piece, around: Interior | None) -> tuple[OpenPiece, Interior | None]:
        """A floor has no interior, and a root has nothing around it."""
        plane, key, dense = self.inputs.division.plane, self.inputs.key, self.inputs.dense
        if around is None:
            opened, rows = OpenPiece(self._exits(piece)), np.empty((0, 0), key.dtype)
        else:
            opened, rows = self._search_ring(piece, around)
        if piece.is_floor:
            return opened, None
        darts, borders = opened.sites, around.borders if around else NO_BORDERS
        sites = Sites(dart=darts, head=plane.head[darts], tail=plane.head[plane.twin[darts]])
        outside = Outside(sites, borders, rows)
        above = around.outsides if around and self.inputs.division.layout.keeps_levels else ()
        graph = ring_graph(plane, key, dense, piece, outside)
        return opened, Interior((outside, *above), graph, borders.with_zones_of(piece, plane))

    def close(
        self,
        piece: Piece,
        around: Interior | None,
        opened: OpenPiece,
        interior: Interior | None,
        below: list[SearchNeeds],
    ) -> tuple[BuiltPiece, SearchNeeds]:
        """`below` is what the children's subtrees gave."""
        needs, triangles, layout = SearchNeeds(), None, self.inputs.division.layout
        for each in (opened.needs, *below):
            needs.add(each)
        if around is None:
            return built_piece(piece.number, opened.sites), needs
        if interior and self.inputs.triangulator and piece.number in needs.diagrams:
            diagrams, needs.reads_all = needs.diagrams.pop(piece.number), True
            triangles = self.inputs.triangulator.triangulate(
                piece, interior.outsides[0], diagrams, self.pool.check
            )
        graph, draft = around.graph, opened.drafts[-1 if needs.reads_all else 0]
        splitting = Splitting(layout.row, layout.fanout)
        table = contract(
            graph,
            _hidden(piece, graph),
            draft.changes,
            graph.vertex_count if piece.is_floor else len(opened.sites),
            splitting.for_floor() if piece.is_floor and not layout.access else splitting,
            is_searched=needs.reads_all,
        )
        built = built_piece(piece.number, opened.sites, draft.diagrams, table)
        return built._replace(most_flagged=opened.most_flagged, triangles=triangles), needs

    def _search_ring(self, piece: Piece, around: Interior) -> tuple[OpenPiece, Array]:
        """Also its sources' distances to the borders."""
        inputs, graph, layout = self.inputs, around.graph, self.inputs.division.layout
        sites, seeds, across = self._sources(piece, around)
        shared, inherited = share_lanes(seeds), len(around.outsides[0].borders.vertex)
        columns = len(around.borders.vertex) * (not piece.is_floor or layout.keeps_levels)
        rows = np.empty((len(shared.seeds.node), columns), inputs.key.dtype)
        ring_borders = around.borders.vertex[inherited:columns] - graph.begin
        whole = piece.is_floor or self._may_be_searched(piece)
        search = RingSearch(graph, inputs.dense, _hidden(piece, graph))
        steps = RingSteps(graph, search.hidden, shared, across, whole)
        work = work_for(piece, inputs.division.exits.first)
        for start in range(0, len(rows), LANES):
            self.pool.check()
            stop = min(start + LANES, len(rows))
            batch = shared.seeds.select(slice(start, stop))
            rows[start:stop, inherited:] = search.distances(batch, ring_borders)
            steps.read(search.distance, start)
            self.advance(work * stop // len(rows) - work * start // len(rows))
        del search
        opened = OpenPiece(sites)
        opened.drafts += [_Draft(steps.thinned(), [])] if across is not None else []
        opened.drafts += [_Draft(steps.whole(), [])] if whole else []
        if piece.parent is not None and piece.parent.parent is not None:
            cells = _cells(around.outsides[0], shared, steps.weight, rows)
            searched = self._note(opened, (piece.number, 0), piece.parent, cells)
            if across is not None:
                thinned = cells.thinned(steps.is_needed[shared.lane] | searched[:, None])
                opened.drafts[0].diagrams.append(pack_diagrams(thinned))
            if whole:
                opened.drafts[-1].diagrams.append(pack_diagrams(cells))
        if piece.is_floor and layout.keeps_levels:
            self._draw_in_ancestors(piece, opened, around, rows)
        return opened, shared.spread(rows)

    def _exits(self, piece: Piece) -> Int32s:
        return self.inputs.division.exits.of(piece.number)

    def _sources(self, piece: Piece, around: Interior) -> tuple[Int32s, Seeds, Array | None]:
        """The sites in order, their seeds, and if they may be thinned their tails' distances."""
        inputs, division, graph = self.inputs, self.inputs.division, around.graph
        plane, sites, parent = division.plane, self._exits(piece), next(piece.ancestors())
        if piece.is_floor:
            return sites, vertex_seeds(plane, inputs.key, parent), None
        seeds = site_seeds(plane, inputs.key, parent, around.outsides[0].sites, sites)
        across = distances_across(inputs.dense, piece.part, plane.head[plane.twin[sites]])
        if inputs.triangulator is not None:
            heads = np.where(
                seeds.node < graph.vertex_count, seeds.node, seeds.node - graph.site_count
            )
            order = group_by_hole(graph, _hidden(piece, graph), seeds, heads)
        elif division.embedded:
            return sites, seeds, across
        else:
            order = chain_by_nearness(seeds, across)
        thins = division.layout.scan_limit > 0
        return sites[order], seeds.select(order), across[order[:, None], order] if thins else None

    def _may_be_searched(self, piece: Piece) -> bool:
        limit = self.inputs.division.layout.scan_limit
        return self.inputs.triangulator is not None and (
            limit == 0
            or len(self._exits(piece)) > limit
            or any(map(self._may_be_searched, piece.children))
        )

    def _note(self, opened: OpenPiece, owner: Owner, ancestor: Piece, cells: DiagramCells) -> Bools:
        """Which of these diagrams, in an ancestor's outside, are to be searched."""
        self.pool.check()
        flagged = cells.most_flagged()
        opened.most_flagged = max(opened.most_flagged, int(flagged.max()))
        searched = flagged > self.inputs.division.layout.scan_limit
        if searched.any():
            diagrams = SearchedDiagrams(searched, cells.live.select(searched))
            opened.needs.diagrams[ancestor.number] = {owner: diagrams}
        return searched

    def _draw_in_ancestors(
        self, floor: Piece, opened: OpenPiece, leaf: Interior, rows: Array
    ) -> None:
        sets, ancestors = opened.drafts[-1].diagrams, list(floor.ancestors())
        for ancestor, outside in zip(ancestors[1:-1], leaf.outsides[1:-1], strict=True):
            live = live_sites(ancestor_weights(outside, leaf.borders, rows))
            cells = cells_of(outside, live, np.empty((0, 0), rows.dtype))
            self._note(opened, (floor.number, len(sets)), ancestor, cells)
            sets.append(pack_diagrams(cells))


def _cells(outside: Outside, shared: SharedLanes, weight: Array, rows: Array) -> DiagramCells:
    """Each source's, from the weights of each lane. Completes the lanes' `rows`."""
    cells = cells_of(outside, live_sites(weight), rows)
    return cells if shared.is_trivial else cells.spread(shared.lane, shared.spread(weight))


def _hidden(piece: Piece, graph: RingGraph) -> NodeRange:
    return NodeRange(piece.begin - graph.begin, piece.end - graph.begin)
