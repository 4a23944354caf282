"""Weights that were measured on the map, as GIS programs do, and not on the ground."""

import numpy as np

from oracle_core.graph.edges import Edges
from oracle_core.graph.notes import warn
from oracle_core.readers.lines.ruler import Ruler
from oracle_core.support.arrays import Array, Floats


def is_length(weight: Array, length: Floats, slack: float = 0.0) -> bool:
    """Whether nearly every weight is its length. A negative one may mark a direction as absent."""
    return bool(np.mean(np.abs(np.abs(weight) - length) <= 0.01 * length + slack) >= 0.9)


def is_in_map_units(edges: Edges) -> bool:
    if edges.lines is None or not edges.lines.sizes.all():
        return False
    steps = np.append(np.hypot(*np.diff(edges.lines.points, axis=0).T), 0)
    steps[edges.lines.first[1:] - 1] = 0
    length, weight = np.add.reduceat(steps, edges.lines.first[:-1]), edges.weight
    if edges.reverse_weight is not None:
        weight = np.where(weight > 0, weight, edges.reverse_weight)
    return is_length(weight, length)


def warn_of_map_units(edges: Edges, ruler: Ruler) -> None:
    if ruler.is_distorted and is_in_map_units(edges):
        cause = "the weights are lengths on the map, which are not those on the ground"
        warn(edges.notes, f"{cause}; --metric length measures the lines in metres")
