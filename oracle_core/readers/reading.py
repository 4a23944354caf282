"""What the reader of a format returns."""

from typing import NamedTuple

from oracle_core.graph.edges import Edges, Vertices


class Reading(NamedTuple):
    vertices: Vertices
    edges: Edges
    unit: str = "weight"
    resolution: float | None = None  # what to round to, if the weights were computed
