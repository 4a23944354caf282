"""What the building of every piece reads, and none changes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oracle_core.engines.voronoi.construction.dense_distances import (
    DenseDistances,
    find_dense_distances,
)
from oracle_core.engines.voronoi.construction.division import Division
from oracle_core.engines.voronoi.construction.planar.searches import Triangulator
from oracle_core.progress import Advance
from oracle_core.support.arrays import Array


class SharedInputs(NamedTuple):
    division: Division
    key: Array  # of each dart
    dense: DenseDistances
    triangulator: Triangulator | None  # if any diagram may be searched


def may_search(division: Division) -> bool:
    return bool(np.diff(division.exits.first).max() > division.layout.scan_limit)


def shared_inputs(
    division: Division, key: Array, check: Callable[[], None], advance: Advance
) -> SharedInputs:
    plane, bisection = division.plane, division.bisection
    children = [piece.part for piece in division.pieces if piece.parent and not piece.is_floor]
    dense = find_dense_distances(plane, key, bisection, children, check, advance)
    triangulator = Triangulator(plane, dense, bisection) if may_search(division) else None
    return SharedInputs(division, key, dense, triangulator)
