"""Gives triangles to the diagrams that a scan would be too slow for, as each piece is finished."""

import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.dense_distances import DenseDistances
from oracle_core.engines.voronoi.construction.diagrams import DiagramSet, live_sites
from oracle_core.engines.voronoi.construction.outside import Outside
from oracle_core.engines.voronoi.construction.packing import pack_rows
from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.planar.centroids import centroid_links
from oracle_core.engines.voronoi.construction.planar.frontiers import PartTree, surroundings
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
from oracle_core.support.arrays import Array, Bytes, Int32s, Int64s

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


@dataclass
class Searches:
    plane: Plane
    dense: DenseDistances
    bisection: Bisection
    scan_limit: int
    check: Callable[[], None]
    done: dict[int, Triangulated] = field(default_factory=dict)
    _waiting: dict[int, dict[Owner, tuple[Array, LiveSites]]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    _parts: PartTree | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def note(self, around: Piece, owner: Owner, live: LiveSites, diagrams: DiagramSet) -> None:
        """Keeps those of the diagrams that flag more sites in some zone than a scan may take."""
        searched = diagrams.most_flagged > self.scan_limit
        if searched.any():
            with self._lock:
                self._waiting[around.number][owner] = (searched, live.select(searched))

    def triangulate(self, outside: Outside) -> None:
        """Call once every diagram in the piece's outside has been noted."""
        waiting = sorted(self._waiting.pop(outside.piece.number, {}).items())
        if not waiting:
            return
        live = _joined([live for _, (_, live) in waiting])
        first_triangle, count = {}, 0
        for owner, (searched, _) in waiting:
            first_triangle[owner] = np.zeros(len(searched), np.int64)
            first_triangle[owner][searched] = live.first[count : count + searched.sum()]
            count += int(searched.sum())
        holes = _holes_of_zones(outside)
        links, corners = self._find(outside, live, holes)
        distinct, corner_number = np.unique(corners, return_inverse=True)
        live_bits = int(np.diff(live.first).max()).bit_length()
        widths = [live_bits] * TRIANGLE_LINKS + [len(distinct).bit_length()] * CORNERS
        rows = np.hstack((links, corner_number.reshape(-1, CORNERS).astype(np.int32)))
        dart, site = (part.astype(np.int32) for part in np.divmod(distinct, len(outside.sites)))
        self.done[outside.piece.number] = Triangulated(
            holes, first_triangle, pack_rows(rows, widths), live_bits, site, dart, count
        )

    def _find(self, outside: Outside, live: LiveSites, holes: Int64s) -> tuple[Int32s, Int64s]:
        """The centroid links, and each triangle's corners as dart · sites + site."""
        parts = self._parts_with_seams()
        frontier = surroundings(parts, outside)
        sites = len(outside.sites)
        hole_of_site = np.searchsorted(np.unique(holes), np.arange(sites), "right").astype(np.int32)
        cuts = np.searchsorted(live.first, np.arange(0, len(live.site), _LIVE_PER_CALL))
        links, corners = [], []
        for start, stop in zip(cuts, [*cuts[1:], len(live.first) - 1], strict=True):
            self.check()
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

    def _parts_with_seams(self) -> PartTree:
        with self._lock:
            if self._parts is None:
                seams = list_seams(self.plane, self.bisection, self.dense)
                self._parts = PartTree(self.plane, self.dense, seams)
            return self._parts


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
