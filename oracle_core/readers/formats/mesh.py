"""Triangle meshes. Each side of a face is a two-way edge, as long as it is in space."""

from collections import Counter

import numpy as np

from oracle_core.graph.edges import BOTH, Edges, Vertices
from oracle_core.graph.notes import Notes, state, warn
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.formats.mesh_files import OFF_START, PLY_MAGIC, Mesh, read_mesh_file
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.support.arrays import Floats, Int32s, Int64s


def read_mesh(dataset: Dataset, options: Options) -> Reading:
    notes: Counter[str] = Counter()
    mesh = read_mesh_file(dataset, notes)
    points, vertex = mesh.points, np.arange(len(mesh.points), dtype=np.int32)
    original = vertex if options.keep_seams else _originals(mesh)
    copies = np.flatnonzero(original != vertex).astype(np.int32)
    notes["vertices repeated along seams, joined at no cost (--keep-seams)"] += len(copies)
    triangles = original[mesh.triangles]
    sides, _ = _sides(triangles)
    tail, head = np.append(sides[:, 0], copies), np.append(sides[:, 1], original[copies])
    weight = np.linalg.norm(points[head] - points[tail], axis=1)
    state(notes, "weight", "each edge counts as 1" if options.unweighted else "length in space")
    if options.unweighted:
        weight = (np.arange(len(tail)) < len(sides)).astype(np.int64)
    state(notes, "ids", f"the file's order of vertices, from {mesh.first_id}")
    state(notes, "faces", f"{len(triangles):,} triangles, along whose sides paths run")
    rule = "every side of a face is two-way"
    edges = Edges(tail, head, weight, BOTH, notes=notes, rule=rule, faces=triangles)
    ids = mesh.first_id + np.arange(len(points))
    return Reading(Vertices(ids, _plan(points, triangles, notes), False), edges)


def _sides(triangles: Int32s) -> tuple[Int32s, Int64s]:
    """Each pair of vertices that a face joins, once, and the number of faces that do."""
    one, other = triangles.ravel().astype(np.int64), np.roll(triangles, -1, axis=1).ravel()
    key = np.minimum(one, other) << 32 | np.maximum(one, other)
    key, count = np.unique(key[one != other], return_counts=True)
    return np.column_stack([key >> 32, key & 0xFFFFFFFF]).astype(np.int32), count


def _originals(mesh: Mesh) -> Int32s:
    """Each vertex itself or, on a border, the first vertex of any border that is at its point.

    Exporters repeat vertices wherever the texture or the shading changes, which cuts the surface.
    """
    sides, faces = _sides(mesh.triangles)
    border = np.unique(sides[faces == 1])
    at = mesh.points[border] + 0.0  # without -0
    _, first, kind = np.unique(at, axis=0, return_index=True, return_inverse=True)
    original = np.arange(len(mesh.points), dtype=np.int32)
    original[border] = border[first[kind.ravel()]]
    return original


def _plan(points: Floats, triangles: Int32s, notes: Notes) -> Floats | None:
    """x and y, unless the surface folds over, so that they would not tell its vertices apart."""
    one, other = (points[triangles[:, corner]] - points[triangles[:, 0]] for corner in (1, 2))
    area = one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]
    used = points[np.bincount(triangles.ravel(), minlength=len(points)) > 0]
    is_one_sided = (area.min() >= 0) != (area.max() <= 0)
    if not is_one_sided or len(np.unique(used[:, 0] + 1j * used[:, 1])) < len(used):
        state(notes, "coordinates", "none, since x and y do not tell its vertices apart; ask by id")
        return None
    width, depth, height = np.ptp(used, axis=0)
    if height > 100 * max(width, depth) and np.all(np.abs(used[:, :2]) <= (180, 90)):
        warn(notes, "x and y look like degrees, but were measured like z; project the mesh first")
    return points[:, :2].copy()


READER = Reader(
    read_mesh,
    {"unit", "unweighted", "keep_seams", "encoding"},
    magic=PLY_MAGIC,
    sign=rb"\A%b|(?m:^[ \t]*v([ \t]+[-+\d.,eE]+){3}[^\n]*\n\s*f[ \t]+-?\d)" % OFF_START,
    suffixes=(".obj", ".off", ".ply"),
)
