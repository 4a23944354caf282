"""Distances from a piece's sites to the borders of all zones outside it.

A path from a site enters a zone at a border vertex, so these rows tell which zones a cell
reaches. A child's rows are a min-plus product with its parent's.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.pieces import Piece
from oracle_core.engines.voronoi.construction.renumbering import Plane
from oracle_core.engines.voronoi.construction.voronoi_cells import in_strips
from oracle_core.network.arcs import first_at_least
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.jit import hot_kernel


class Borders(NamedTuple):
    """The border vertices of the zones of a chain of pieces, sorted within each piece."""

    vertex: Int32s
    zone: Int32s
    first: Int64s  # of each piece's share
    zone_count: int

    def with_zones_of(self, piece: Piece, plane: Plane) -> "Borders":
        vertex, zone = np.empty((2, piece.size), np.int32)
        bounds = np.array([*piece.zone_starts, piece.end], np.int64)
        count = _list_borders(plane, bounds, vertex, zone)
        return Borders(
            np.concatenate((self.vertex, vertex[:count])),
            np.concatenate((self.zone, zone[:count] + self.zone_count)),
            np.append(self.first, len(self.vertex) + count),
            self.zone_count + len(piece.zone_starts),
        )

    def columns(self, vertices: Int32s) -> Int32s:
        """Where border vertices are listed by the innermost piece that holds them."""
        columns = np.empty(len(vertices), np.int32)
        _find_columns(self.vertex, self.first, vertices, columns)
        return columns


NO_BORDERS = Borders(np.empty(0, np.int32), np.empty(0, np.int32), np.zeros(1, np.int64), 0)


class Sites(NamedTuple):
    """The darts that leave a piece, with their ends."""

    dart: Int32s
    head: Int32s
    tail: Int32s


class Outside:
    """`rows` is (sites, borders of the ancestors' zones), and infinite inside the piece."""

    def __init__(self, sites: Sites, borders: Borders, rows: Array) -> None:
        self.borders, self.rows = borders, rows
        self.sites, self.heads, self.tails = sites.dart, sites.head, sites.tail
        self.strips = in_strips(rows, borders.zone)
        self.detour: Array = rows.take(borders.columns(self.heads), axis=1)  # sites to their heads


@hot_kernel
def _list_borders(plane: Plane, bounds: Int64s, vertices: Int32s, zones: Int32s) -> int:
    """Lists each vertex with a neighbour outside its zone, and that zone. Gives their number.

    Zone i has the vertices from `bounds[i]` up to `bounds[i + 1]`.
    """
    count = 0
    for zone in range(len(bounds) - 1):
        for vertex in range(bounds[zone], bounds[zone + 1]):
            for dart in range(plane.first[vertex], plane.first[vertex + 1]):
                if not bounds[zone] <= plane.head[dart] < bounds[zone + 1]:
                    vertices[count], zones[count] = vertex, zone
                    count += 1
                    break
    return count


@hot_kernel
def _find_columns(listed: Int32s, first: Int64s, vertices: Int32s, columns: Int32s) -> None:
    """`columns` gets each vertex's place in `listed`, in the last share of `first` that has it."""
    for number in range(len(vertices)):
        for level in range(len(first) - 2, -1, -1):
            low = first_at_least(listed, first[level], first[level + 1], vertices[number])
            if low < first[level + 1] and listed[low] == vertices[number]:
                columns[number] = low
                break
