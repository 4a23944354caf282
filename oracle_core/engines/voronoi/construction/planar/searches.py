"""Gives triangles to the diagrams that a scan would be too slow for, as each piece is finished."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.dense_distances import DenseDistances
from oracle_core.engines.voronoi.construction.diagrams import live_sites
from oracle_core.engines.voronoi.construction.outside import Outside
from oracle_core.engines.voronoi.construction.packing import pack_rows
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.planar.centroids import centroid_links
from oracle_core.engines.voronoi.construction.planar.frontiers import (
    Frontier,
    PartTree,
    surroundings,
)
from oracle_core.engines.voronoi.construction.planar.seams import list_seams
from oracle_core.engines.voronoi.construction.planar.triangles import (
    NONE,
    Triangles,
    find_triangles,
)
from oracle_core.engines.voronoi.construction.renumbering import Plane
from oracle_core.engines.voronoi.construction.voronoi_cells import LiveSites
from oracle_core.engines.voronoi.format.records import CORNERS, HOLE_SIZE, TRIANGLE_LINKS, HoleField
from oracle_core.network.division.tree import Bisection
from oracle_core.support.arrays import Bools, Bytes, Int32s, Int64s

Owner = tuple[int, int]  # a piece's number, and which of its sets of diagrams
_LIVE_PER_CALL = 1 << 18


class Triangulated(NamedTuple):
    """The searched diagrams in the outside of one piece."""

    holes: Int64s  # a HoleField record for each zone
    first_triangle: dict[Owner, Int64s]  # of each source
    triangles: Bytes
    live_bits: int
    corner_site: Int32s
    corner_dart: Int32s
    diagram_count: int


class SearchedDiagrams(NamedTuple):
    """Of one set, which wait for their triangles."""

    is_searched: Bools  # of each source
    live: LiveSites  # of those


@dataclass
class Triangulator:
    plane: Plane
    dense: DenseDistances
    bisection: Bisection

    def triangulate(
        self,
        piece: Piece,
        outside: Outside,
        diagrams: dict[Owner, SearchedDiagrams],
        check: Callable[[], None],
    ) -> Triangulated:
        """Takes all searched diagrams in the piece's outside."""
        waiting = sorted(diagrams.items())
        live = _joined([live for _, (_, live) in waiting])
        first_triangle, count = {}, 0
        for owner, (searched, _) in waiting:
            first_triangle[owner] = np.zeros(len(searched), np.int64)
            first_triangle[owner][searched] = live.first[count : count + searched.sum()]
            count += int(searched.sum())
        holes = _holes_of_zones(outside)
        links, corners = self._find(
            surroundings(self._parts, piece, outside), outside, live, holes, check
        )
        distinct, corner_number = np.unique(corners, return_inverse=True)
        live_bits = int(np.diff(live.first).max()).bit_length()
        widths = [live_bits] * TRIANGLE_LINKS + [len(distinct).bit_length()] * CORNERS
        rows = np.hstack((links, corner_number.reshape(-1, CORNERS).astype(np.int32)))
        dart, site = (part.astype(np.int32) for part in np.divmod(distinct, len(outside.sites)))
        return Triangulated(
            holes, first_triangle, pack_rows(rows, widths), live_bits, site, dart, count
        )

    def _find(
        self,
        frontier: Frontier,
        outside: Outside,
        live: LiveSites,
        holes: Int64s,
        check: Callable[[], None],
    ) -> tuple[Int32s, Int64s]:
        """The centroid links, and each triangle's corners as dart · sites + site."""
        parts, sites = self._parts, len(outside.sites)
        hole_of_site = np.searchsorted(np.unique(holes), np.arange(sites), "right").astype(np.int32)
        cuts = np.searchsorted(live.first, np.arange(0, len(live.site), _LIVE_PER_CALL))
        links, corners = [], []
        for start, stop in zip(cuts, [*cuts[1:], len(live.first) - 1], strict=True):
            check()
            some = live.between(start, stop)
            diagram = np.repeat(np.arange(stop - start, dtype=np.int32), np.diff(some.first))
            low, high = np.full((2, len(diagram)), NONE, np.int32)
            corner_dart = np.full((len(diagram), CORNERS), NONE, np.int32)
            found = Triangles(some, diagram, low, high, corner_dart)
            find_triangles(parts, frontier, np.arange(len(diagram), dtype=np.int32), found)
            links.append(centroid_links(found, hole_of_site))
            site = np.column_stack((some.site[low], some.site, some.site[high]))
            corner = corner_dart.astype(np.int64) * sites + site
            # A row without a triangle is never read, but its corners must be real ones.
            corner[low == NONE] = int(self.plane.twin[outside.sites[0]]) * sites
            corners.append(corner)
        return np.concatenate(links), np.concatenate(corners).ravel()

    @cached_property
    def _parts(self) -> PartTree:
        return PartTree(self.plane, self.dense, list_seams(self.plane, self.bisection, self.dense))


def _joined(lives: list[LiveSites]) -> LiveSites:
    first = np.cumsum(np.concatenate([[0]] + [np.diff(live.first) for live in lives]))
    site = np.concatenate([live.site for live in lives])
    return LiveSites(first, site, np.concatenate([live.weight for live in lives]))


def _holes_of_zones(outside: Outside) -> Int64s:
    """Every site of a hole reaches all of it, and a hole's sites are consecutive."""
    zones, column = np.unique(outside.borders.zone, return_index=True)
    reaching = live_sites(np.ascontiguousarray(outside.rows[:, column].T))
    reached, first = np.diff(reaching.first) > 0, reaching.first
    holes = np.zeros((outside.borders.zone_count, HOLE_SIZE), np.int64)
    holes[zones[reached], HoleField.FIRST_SITE] = reaching.site[first[:-1][reached]]
    holes[zones[reached], HoleField.END_SITE] = reaching.site[first[1:][reached] - 1] + 1
    return holes
