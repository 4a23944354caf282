"""The coordinates of vertices, from a table whose edges say where they start and end."""

import numpy as np

from oracle_core.graph import attributes as usual
from oracle_core.graph.edges import Edges
from oracle_core.graph.notes import Notes
from oracle_core.graph.polylines import Polylines, place_numbers, polylines_of
from oracle_core.graph.well_known import parse_linestring
from oracle_core.readers.columns.points import read_points
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.support.arrays import Floats, Int32s

_ENDS = (("from|source|src|start|u", "1"), ("to|target|tgt|dst|end|v", "2"))
_AXES = ("x|lon|lng|long|longitude", "y|lat|latitude")
_CORNERS = [
    (f"{axis[0]}{number}", f"({end})({axis})|({axis})({end}|{number})")
    for end, number in _ENDS
    for axis in _AXES
]


def corner_columns(names: list[str]) -> list[str]:
    """pgRouting's x1, y1, x2 and y2, or from_lon, from_lat, to_lon and to_lat, or nothing."""
    found = [usual.candidates(names, patterns) for patterns in _CORNERS]
    return [spellings[0] for spellings in found] if all(found) else []


def read_corners(columns: EdgeColumns, names: list[str]) -> Floats:
    """The point at the start of each row, and after those the point at the end of each."""
    x1, y1, x2, y2 = (columns[name] for name in names)
    return np.concatenate([read_points(x1, y1), read_points(x2, y2)])


def read_lines(texts: list[str], notes: Notes) -> Polylines:
    lines = polylines_of([parse_linestring(text) for text in texts])
    undrawn = np.flatnonzero(lines.sizes == 0)
    unread = sum(texts[row].casefold() not in usual.MISSING for row in undrawn)
    notes["geometries that are not one line in WKT or WKB, drawn straight"] += unread
    return lines


def ends_of_lines(tail: Int32s, head: Int32s, lines: Polylines) -> tuple[Int32s, Floats]:
    """Vertices, and where a line puts each. A line may be drawn from its head to its tail."""
    drawn = np.flatnonzero(lines.sizes)
    vertex = np.stack([tail[drawn], head[drawn]])
    points = lines.points[np.concatenate([lines.first[drawn], lines.first[drawn + 1] - 1])]
    if len(drawn):
        place = place_numbers(points).reshape(2, -1)
        # Each end votes for both ends of its line. A vertex's true place gets all its votes.
        pairs = vertex[:, None].astype(np.int64) << 32 | place
        _, kind, votes = np.unique(pairs.ravel(), return_inverse=True, return_counts=True)
        (tail_start, tail_end), (head_start, head_end) = votes[kind].reshape(2, 2, -1)
        turned = tail_end + head_start > tail_start + head_end
        vertex[:, turned] = vertex[::-1, turned]
    return vertex.ravel(), points


def coordinates_from_edges(
    vertex_count: int, edges: Edges, corners: Floats | None = None
) -> Floats | None:
    if corners is not None:
        vertex, points = np.concatenate([edges.tail, edges.head]), corners
    elif edges.lines is not None and len(edges.lines.points):
        vertex, points = ends_of_lines(edges.tail, edges.head, edges.lines)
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
