"""How the exits of each part of the bisection meet those of its sibling."""

from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.dense_distances import DenseDistances, border_span
from oracle_core.engines.voronoi.construction.renumbering import Exits, Plane, list_exits
from oracle_core.network.division.tree import Bisection
from oracle_core.support.arrays import Int32s
from oracle_core.support.jit import hot_kernel

OPEN = -1  # the mate of an exit that leaves the sibling's side too


class Seams(NamedTuple):
    exits: Exits  # of each part
    tail: Int32s  # of each exit, as a place in its part's border
    mate: Int32s  # its twin, as a place among the left half's exits and then the right one's


def list_seams(plane: Plane, tree: Bisection, dense: DenseDistances) -> Seams:
    exits = list_exits(plane, tree.begin, tree.end)
    seams = Seams(exits, np.empty_like(exits.dart), np.full_like(exits.dart, OPEN))
    _match(plane, dense, seams, np.empty_like(plane.first), np.full_like(plane.head, OPEN))
    return seams


@hot_kernel
def _match(plane: Plane, dense: DenseDistances, seams: Seams, place: Int32s, mate: Int32s) -> None:
    """Fills in the tails and mates of `seams`.

    The rest is scratch: `place` for each vertex in the border at hand, and `mate` for each dart
    whose twin leaves the left half at hand.
    """
    first, dart = seams.exits.first, seams.exits.dart
    for part in range(len(dense.right)):
        border, right = dense.vertex[border_span(dense, part)], dense.right[part]
        for number in range(len(border)):
            place[border[number]] = number
        for at in range(first[part], first[part + 1]):
            seams.tail[at] = place[plane.head[plane.twin[dart[at]]]]
        if right < 0:
            continue
        left = range(first[part + 1], first[part + 2])
        for at in left:
            mate[plane.twin[dart[at]]] = at - left.start
        for at in range(first[right], first[right + 1]):
            seams.mate[at] = mate[dart[at]]
            if seams.mate[at] != OPEN:
                seams.mate[left.start + seams.mate[at]] = len(left) + at - first[right]
        for at in left:
            mate[plane.twin[dart[at]]] = OPEN
