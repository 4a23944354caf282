"""The coordinates of vertices, from a table whose edges say where they start and end."""

import numpy as np

from oracle_core.graph.attributes import spelled_like
from oracle_core.graph.edges import Edges
from oracle_core.readers.columns.points import read_points
from oracle_core.readers.text.cells import Cells
from oracle_core.support.arrays import Floats


def corner_columns(names: list[str]) -> list[str]:
    """pgRouting's x1, y1, x2 and y2, or nothing."""
    found = [spelled_like(names, corner) for corner in ("x1", "y1", "x2", "y2")]
    return [spellings[0] for spellings in found] if all(found) else []


def coordinates_from_edges(vertex_count: int, edges: Edges, corners: list[Cells]) -> Floats | None:
    if corners:
        vertex = np.concatenate([edges.tail, edges.head])
        points = np.concatenate([read_points(*corners[:2]), read_points(*corners[2:])])
    elif edges.lines is not None and len(edges.lines.points):
        drawn, starts = np.flatnonzero(edges.lines.sizes), edges.lines.first
        vertex = np.concatenate([edges.tail[drawn], edges.head[drawn]])
        points = edges.lines.points[np.concatenate([starts[drawn], starts[drawn + 1] - 1])]
    else:
        return None
    placed, first = np.unique(vertex, return_index=True)
    if len(placed) < vertex_count:
        phrase = "vertices that no geometry reaches, so that all coordinates are left out"
        edges.notes[phrase] += vertex_count - len(placed)
        return None
    moved = ~np.isclose(points[first][vertex], points, rtol=1e-7, atol=0).all(axis=1)
    edges.notes["edge ends that are not where another edge puts their vertex"] += int(moved.sum())
    return points[first]
