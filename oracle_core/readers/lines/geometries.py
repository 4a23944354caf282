"""The lines of a layer's rows, from WKT, WKB, GeoJSON or Shapely's objects."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import orjson

from oracle_core.graph.attributes import MISSING
from oracle_core.graph.polylines import Polylines
from oracle_core.graph.well_known import Points, parse_lines
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.document import Document
from oracle_core.support.arrays import Floats, Int64s
from oracle_core.support.extras import required

NOT_LINES = "geometries that are not lines, left out"
_LINE_TYPES, _FIRST_MULTIPLE = (1, 2), 4  # in Shapely's numbering


class Geometries(NamedTuple):
    """Line i is `points[first[i]:first[i + 1]]`, and belongs to the row `owner[i]`.

    Owners ascend. A line has at least two points, and they have a height if every one has.
    """

    first: Int64s
    points: Floats
    owner: Int64s
    row_count: int

    @property
    def line_of_point(self) -> Int64s:
        return np.repeat(np.arange(len(self.owner)), np.diff(self.first))

    def of_rows(self, is_kept: Any) -> "Geometries":
        """With the lines of these rows only."""
        kept, sizes = is_kept[self.owner], np.diff(self.first)
        first = np.append(0, np.cumsum(sizes[kept]))
        points = self.points[np.repeat(kept, sizes)]
        return Geometries(first, points, self.owner[kept], self.row_count)

    def by_row(self) -> Polylines:
        """One line for each row, through all its parts."""
        first = self.first[np.searchsorted(self.owner, np.arange(self.row_count + 1))]
        return Polylines(first, self.points[:, :2])


def geometries_of_texts(cells: Cells) -> Geometries:
    lines: list[Points] = []
    owner: list[int] = []
    for row, text in enumerate(cells.texts()):
        parts = _json_lines(text) if text[:1] == "{" else parse_lines(text)
        if parts is None and text.casefold() not in MISSING:
            raise cells.error(row, "is not a line in WKT, WKB or GeoJSON; is it cut off?")
        cells.document.notes[NOT_LINES] += not parts
        lines += parts or []
        owner += [row] * len(parts or [])
    points = list(chain.from_iterable(lines))
    widths = set(map(len, points))
    table = np.array(points if len(widths) == 1 else [point[:2] for point in points], np.float64)
    first = np.cumsum([0, *map(len, lines)])
    table = table.reshape(len(points), min(widths, default=2))
    return _checked(Geometries(first, table, np.array(owner, np.int64), len(cells)), cells.document)


def _json_lines(text: str) -> list[Points] | None:
    try:
        geometry = orjson.loads(text.replace("'", '"'))
        kind, coordinates = geometry["type"], geometry["coordinates"]
        parts = {"LineString": [coordinates], "MultiLineString": coordinates}.get(kind, [])
        lines = [[(float(x), float(y), *map(float, z[:1])) for x, y, *z in part] for part in parts]
    except (ValueError, KeyError, TypeError):
        return None
    return [*lines] if all(len(line) > 1 for line in lines) else None


def geometries_of_wkb(values: Any, document: Document) -> Geometries:
    shapely = required("shapely", f"reading {document.name}")
    shapes = shapely.from_wkb(values, on_invalid="ignore")
    unread = np.flatnonzero(shapely.is_missing(shapes) & np.not_equal(values, np.array(None)))
    if len(unread):
        raise document.error(int(unread[0]) + 1, "the geometry is damaged, or a line of one point")
    return geometries_of_shapes(shapes, document)


def geometries_of_shapes(shapes: Any, document: Document) -> Geometries:
    shapely = required("shapely", f"reading {document.name}")
    parts, owner = shapes, np.arange(len(shapes))
    while np.any(shapely.get_type_id(parts) >= _FIRST_MULTIPLE):
        parts, whole = shapely.get_parts(parts, return_index=True)
        owner = owner[whole]
    sizes = shapely.get_num_coordinates(parts)
    is_line = np.isin(shapely.get_type_id(parts), _LINE_TYPES) & (sizes > 1)
    parts, owner = parts[is_line], owner[is_line]
    document.notes[NOT_LINES] += len(shapes) - int(np.count_nonzero(np.diff(owner, prepend=-1)))
    points = shapely.get_coordinates(parts, include_z=bool(shapely.has_z(parts).all()))
    first = np.append(0, np.cumsum(sizes[is_line], dtype=np.int64))
    return _checked(Geometries(first, points, owner, len(shapes)), document)


def _checked(geometries: Geometries, document: Document) -> Geometries:
    points = geometries.points
    if not len(points):
        raise document.error(None, "there is no LineString or MultiLineString")
    if not np.all(np.abs(points[:, 2:]) < 1e30):  # NaN, or a shapefile's mark for no value
        points = points[:, :2]
    if len(wrong := np.flatnonzero(~np.all(np.abs(points) < 1e100, axis=1))):
        row = geometries.owner[geometries.line_of_point[wrong[0]]]
        raise document.error(None, f"the line of row {row + 1} has a point that is not finite")
    return geometries._replace(points=points + 0.0)  # -0.0 becomes 0.0
