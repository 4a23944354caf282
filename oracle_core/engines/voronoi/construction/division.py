"""All of a build that depends on the topology alone, and so serves every metric."""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.pieces import Piece, divide
from oracle_core.engines.voronoi.construction.renumbering import Exits, Plane, list_exits, renumber
from oracle_core.engines.voronoi.layouts import VoronoiLayout
from oracle_core.network.division.tree import Bisection
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Int64s


class Division(NamedTuple):
    layout: VoronoiLayout
    bisection: Bisection
    plane: Plane
    dart: Int64s  # the topology's, for each dart of the plane
    embedded: bool
    pieces: list[Piece]
    exits: Exits  # of each piece


def division_of(topology: Topology, bisection: Bisection, layout: VoronoiLayout) -> Division:
    plane, dart = renumber(topology, bisection.order)
    pieces = divide(bisection, layout)
    ranges = np.array([(piece.begin, piece.end) for piece in pieces], np.int32)
    exits = list_exits(plane, *np.ascontiguousarray(ranges.T))
    return Division(layout, bisection, plane, dart, topology.embedded, pieces, exits)
