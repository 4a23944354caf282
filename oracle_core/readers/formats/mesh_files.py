"""The vertices and triangles of OBJ, PLY and OFF files, through trimesh, in the file's order.

trimesh is made for rendering: it splits vertices by texture and by material, and takes what there
is of a damaged file. So it is given only the geometry, and that is checked first.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph.notes import Notes, warn
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.files import File
from oracle_core.readers.text.document import Document
from oracle_core.support.arrays import Floats, Int32s
from oracle_core.support.extras import required

PLY_MAGIC = rb"(?i:ply[ \t]*\r?\n)"
OFF_START = rb"(?:\s|#[^\n]*\n)*+(?:ST)?C?N?OFF(?=[\s\d#])"

_NUMBER = rb"[+-]?+(?:\d++[.,]?+\d*+|[.,]\d++)(?:[eE][+-]?+\d++)?+"
_POINT = re.compile(rb"(%b)[ \t]++(%b)[ \t]++(%b)(?:\s|$)" % ((_NUMBER,) * 3))
_CORNERS = re.compile(rb"(?:-?[1-9]\d{0,9}+(?:\s++|$)){3,}+")
_OBJ_LINE = re.compile(rb"^[ \t]*+([vfl])(?![^ \t\n])[ \t]*+((?:[^\n#\\]++|\\\n?)*+)", re.MULTILINE)
_OFF_LINE = re.compile(rb"^[ \t]*+([^\s#][^\n#]*+)", re.MULTILINE)
_OFF_COUNTS = re.compile(rb"(\d{1,10})\s+(\d{1,10})(\s+\d+)?\s*")
_TEXTURE = re.compile(rb"/\S*")


class Mesh(NamedTuple):
    points: Floats  # (n, 3)
    triangles: Int32s  # (m, 3), rows of `points`
    first_id: int  # as the format counts its vertices


def read_mesh_file(dataset: Dataset, notes: Notes) -> Mesh:
    exchange = required("trimesh", f"reading {dataset.name}").exchange
    if re.match(PLY_MAGIC, dataset.start):
        return _read_ply(exchange.ply, dataset.file, notes)
    document = dataset.document
    if start := re.match(OFF_START, document.text):
        points, faces, first_id = *_off_lines(document, start.end()), 0
    else:
        points, faces, first_id = *_obj_lines(document, notes), 1
    if not faces:
        raise document.error(None, "it has no faces, so nothing joins its points")
    text = b"\n".join(
        [b"v " + b"\nv ".join(points).replace(b",", b"."), b"f " + b"\nf ".join(faces)]
    )
    with _library_errors(dataset.name):
        (loaded,) = exchange.obj.load_obj(io.BytesIO(text), maintain_order=True)[
            "geometry"
        ].values()
    return _mesh(loaded, len(faces), first_id, dataset.name, notes)


def _obj_lines(document: Document, notes: Notes) -> tuple[list[bytes], list[bytes]]:
    """`X Y Z` for each vertex, and for each face its corners, counted from 1."""
    points: list[bytes] = []
    faces: list[bytes] = []
    highest, polylines = (0, 0), 0  # the greatest corner, and where it is
    for line in _OBJ_LINE.finditer(document.text):
        content = line[2].replace(b"\\\n", b" ")
        if line[1] == b"v":
            points.append(_point(document, content, line.start()))
        elif line[1] == b"l":
            polylines += 1
        else:
            content = _TEXTURE.sub(b"", content)
            if not _CORNERS.fullmatch(content):
                raise _unexpected(document, line.start(), "three or more vertices, from 1", content)
            corners = [n if n > 0 else len(points) + 1 + n for n in map(int, content.split())]
            if min(corners) < 1:
                raise _unexpected(document, line.start(), "vertices that come before", content)
            highest = max(highest, (max(corners), line.start()))
            faces.append(b" ".join(b"%d" % corner for corner in corners))
    if highest[0] > len(points):
        cause = f"the vertex {highest[0]} is not among the {len(points):,} of the file"
        raise document.error(document.line_at(highest[1]), cause)
    warn(notes, "polylines (`l`) were left out; only the edges of faces are read", polylines)
    return points, faces


def _off_lines(document: Document, start: int) -> tuple[list[bytes], list[bytes]]:
    """As `_obj_lines`. The counts may follow the word OFF without a break, as in ModelNet."""
    lines = list(_OFF_LINE.finditer(document.text[start:]))
    counts = _OFF_COUNTS.fullmatch(lines[0][1]) if lines else None
    if counts is None:
        raise _unexpected(document, start, "`VERTICES FACES EDGES`", lines[0][1] if lines else b"")
    count, face_count = int(counts[1]), int(counts[2])
    if len(lines) - 1 != count + face_count:
        cause = f"this declares {count:,} vertices and {face_count:,} faces"
        found = f"{len(lines) - 1:,} lines follow"
        cut = "; is the file cut off?" * (len(lines) <= count + face_count)
        raise document.error(
            document.line_at(start + lines[0].start()), f"{cause}, but {found}{cut}"
        )
    points = [_point(document, line[1], start + line.start()) for line in lines[1 : count + 1]]
    faces = []
    for line in lines[count + 1 :]:
        size, *corners = (int(w) if w.isdigit() and len(w) < 11 else count for w in line[1].split())
        if not 3 <= size <= len(corners) or max(corners[:size]) >= count:
            wanted = f"a count of three or more, and that many vertices from 0 to {count - 1}"
            raise _unexpected(document, start + line.start(), wanted, line[1])
        faces.append(b" ".join(b"%d" % (corner + 1) for corner in corners[:size]))
    return points, faces


def _point(document: Document, content: bytes, offset: int) -> bytes:
    if (match := _POINT.match(content)) is None:
        raise _unexpected(document, offset, "`X Y Z`", content)
    return b" ".join(match.groups())


def _unexpected(document: Document, offset: int, wanted: str, found: bytes) -> InputError:
    shown = found[:60].decode(errors="replace").strip()
    return document.error(document.line_at(offset), f"expected {wanted}, but found {shown!r}")


def _read_ply(ply: Any, file: File, notes: Notes) -> Mesh:
    header, end, body = file.content.partition(b"end_header")
    declared = dict(re.findall(rb"(?m)^element\s+(\w+)\s+(\d{1,12})\b", header))
    if not end:
        raise InputError(f"{file.name}: there is no `end_header`; is the file cut off?")
    if not int(declared.get(b"face", 0)):
        raise InputError(f"{file.name}: it has no faces, so nothing joins its points")
    header = re.sub(rb"(?m)^(comment|obj_info)\b.*\n|^\s*\n", b"", header)
    if re.search(rb"format\s+ascii", header):
        rows = [row for row in body.replace(b",", b".").splitlines() if row.strip()]
        if len(rows) != (count := sum(map(int, declared.values()))):
            cause = f"the header declares {count:,} lines, but {len(rows):,} follow"
            raise InputError(f"{file.name}: {cause}" + "; is it cut off?" * (len(rows) < count))
        _require_whole_faces(rows, declared, header, file.name)
        # Decimals would be rounded to the 32 bits that they are declared with.
        header = re.sub(rb"(?m)^property\s+float(32)?\b", b"property double", header)
        body = b"\n".join([b"", *rows])
    advice = "; if it mixes triangles with other polygons, save it as triangles or as text"
    with _library_errors(file.name, advice):
        stream = io.BytesIO(header + end + body)
        loaded = ply.load_ply(stream, fix_texture=False, skip_materials=True)
    return _mesh(loaded, int(declared[b"face"]), 0, file.name, notes)


def _require_whole_faces(
    rows: list[bytes], declared: dict[bytes, bytes], header: bytes, name: str
) -> None:
    if not re.search(rb"element\s+face\s+\d+\s+property\s+list\s+\w+\s+\w+\s+vertex_ind", header):
        return
    counts = list(map(int, declared.values()))
    start = sum(counts[: list(declared).index(b"face")])
    for face, row in enumerate(rows[start : start + int(declared[b"face"])]):
        size, *words = (int(w) if w.isdigit() and len(w) < 10 else -1 for w in row.split())
        if not 3 <= size <= len(words) or min(words[:size]) < 0:
            shown = row[:60].decode(errors="replace")
            cause = f"expected a count of three or more, and that many vertices, not {shown!r}"
            raise InputError(f"{name}, face {face}: {cause}")


@contextmanager
def _library_errors(name: str, advice: str = "") -> Iterator[None]:
    with warnings.catch_warnings(action="ignore"):
        try:
            yield
        except Exception as error:  # trimesh has no errors of its own
            cause = f"the mesh is damaged or cut off ({error!s:.100})"
            raise InputError(f"{name}: {cause}{advice}") from None


def _mesh(loaded: dict[str, Any], face_count: int, first_id: int, name: str, notes: Notes) -> Mesh:
    with _library_errors(name):
        points = np.array(loaded["vertices"], np.float64).reshape(-1, 3)
        faces = np.array(loaded["faces"], np.int64)
        corner = np.arange(1, faces.shape[1] - 1)
        triangles = faces[:, np.column_stack([0 * corner, corner, corner + 1])].reshape(-1, 3)
    if len(triangles) < face_count:
        raise InputError(f"{name}: some of its faces have fewer than three corners")
    if len(wrong := np.flatnonzero(~(np.abs(points) < 1e100).all(axis=1))):
        raise InputError(f"{name}: the vertex {wrong[0] + first_id} is not at a finite point")
    if len(wrong := triangles[(triangles < 0) | (triangles >= len(points))]):
        raise InputError(f"{name}: the vertex {wrong[0]} is not among the {len(points):,} declared")
    notes["diagonals added to cut polygons into triangles"] += len(triangles) - face_count
    return Mesh(points, triangles.astype(np.int32), first_id)
