"""A network of GeoJSON lines, which join where they share a position.

The vertices are the ends of lines and the shared positions, numbered from 0 as they first appear.
Each stretch of a line between two vertices is an edge.
"""

from typing import NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.graph.attributes import choose, unit_of
from oracle_core.graph.crs import great_circle_meters, is_lon_lat
from oracle_core.graph.edges import BOTH, Edges, Vertices
from oracle_core.graph.polylines import Polylines
from oracle_core.graph.units import choose_digits
from oracle_core.readers.columns.edge_columns import choose_edge_columns, read_edges
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.formats.geojson_features import Features, read_features
from oracle_core.readers.read_options import FOR_ATTRIBUTES, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Attributes
from oracle_core.readers.text.document import Document
from oracle_core.support.arrays import Array, Floats, Int64s

_MILLIMETER = 0.001


class _Stretches(NamedTuple):
    """Stretch i runs through `points[begin[i]:end[i] + 1]`."""

    points: Floats
    begin: Int64s
    end: Int64s
    line: Int64s
    vertex: Array  # at each point where a stretch begins or ends


def read_geojson(dataset: Dataset, options: Options) -> Reading:
    document = dataset.document
    if options.metric not in (None, "length") or (options.metric and options.weight):
        raise OptionError("GeoJSON takes either --metric length or --weight PROPERTY")
    features = read_features(document)
    first, positions = features.positions()
    geographic = _is_geographic(features, first, positions, options)
    if geographic:  # RFC 7946 has a line cut at the antimeridian, into ends at 180 and -180
        positions[positions[:, 0] == -180, 0] = 180
    points, begin, end, line, vertex = _cut(document, first, positions)
    if geographic:
        steps = great_circle_meters(points[:-1], points[1:])
    else:
        steps = np.hypot(*np.diff(points, axis=0).T)
    # Odd entries are the gaps between stretches.
    length = np.add.reduceat(np.append(steps, 0), np.column_stack([begin, end]).ravel())[::2]
    owner = np.array(features.owner)[line]
    whole, weight = _whole_features(features, options)
    edges = Edges(vertex[begin], vertex[end], length, notes=whole.notes + document.notes)
    edges.direction = np.broadcast_to(whole.direction, len(whole.tail))[owner]
    edges.names = whole.names and [whole.names[row] for row in owner.tolist()]
    edges.lines = _polylines(points, begin, end)
    coordinates = np.empty((vertex.max() + 1, 2))
    coordinates[edges.tail], coordinates[edges.head] = points[begin], points[end]
    vertices = Vertices(np.arange(len(coordinates)), coordinates, geographic)
    if weight is None and geographic:
        return Reading(vertices, edges, "meters", _MILLIMETER)
    if weight is None:
        return Reading(vertices, edges)
    edges.weight = _shared(whole.weight, owner, length)
    if whole.reverse_weight is not None:
        edges.reverse_weight = _shared(whole.reverse_weight, owner, length)
    edges.meters = length if geographic and unit_of(weight) != "meters" else None
    return Reading(vertices, edges, unit_of(weight))


def _whole_features(features: Features, options: Options) -> tuple[Edges, str | None]:
    """The properties of each feature as if it were one edge, and the name of the weight."""
    records = Attributes(features.document, features.properties, features.line_of)
    with features.document.blamed():
        patterns = () if options.metric else ("weight|cost",)
        weight = choose(records.names, patterns, "weight", options.weight)
        columns = choose_edge_columns(records.names, weight, options)._replace(geometry=None)
    ends = np.zeros(len(records.rows), np.int32)
    return read_edges(columns, records.read(columns.used), (ends, ends), BOTH), weight


def _is_geographic(features: Features, first: Int64s, points: Floats, options: Options) -> bool:
    stated = is_lon_lat(features.crs) if options.geographic is None else options.geographic
    outside = np.flatnonzero((np.abs(points[:, :2]) > (180, 90)).any(axis=1))
    if stated is None and features.crs:
        return len(outside) == 0
    if stated is not False and len(outside):
        line = np.searchsorted(first, outside[0], side="right") - 1
        raise features.error(
            features.number[features.owner[line]],
            f"has the position {points[outside[0]].tolist()}, which is not lon, lat; "
            "if the coordinates are not degrees, give --plane",
        )
    return stated is not False


def _cut(document: Document, first: Int64s, positions: Floats) -> _Stretches:
    line = np.repeat(np.arange(len(first) - 1), np.diff(first))
    place = _places(positions)
    if positions.shape[1] == 3:
        apart = place.max() - _places(positions[:, :2]).max()
        document.notes["positions that differ only in height, not joined"] += int(apart)
    moved = (np.diff(place, prepend=-1) != 0) | (np.diff(line, prepend=-1) != 0)
    moved[first[1:] - 1] |= np.bincount(line[moved]) == 1  # a line of no length is a loop
    line, place, points = line[moved], place[moved], positions[moved, :2]
    starts, stops = np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0
    junction = starts | stops | (np.bincount(place)[place] > 1)
    vertex = np.zeros(len(place), np.int32)
    _, seen, kind = np.unique(place[junction], return_index=True, return_inverse=True)
    vertex[junction] = np.argsort(np.argsort(seen))[kind]
    begin, end = np.flatnonzero(junction & ~stops), np.flatnonzero(junction & ~starts)
    return _Stretches(points, begin, end, line[begin], vertex)


def _places(positions: Floats) -> Int64s:
    """Equal positions get equal numbers, from 0 on."""
    order = np.lexsort(positions.T)
    place = np.zeros(len(order), np.int64)
    place[order[1:]] = np.cumsum(np.diff(positions[order], axis=0).any(axis=1))
    return place


def _polylines(points: Floats, begin: Int64s, end: Int64s) -> Polylines:
    sizes = end - begin + 1
    first = np.append(0, np.cumsum(sizes))
    return Polylines(first, points[np.repeat(begin - first[:-1], sizes) + np.arange(first[-1])])


def _shared(total: Array, owner: Int64s, length: Floats) -> Array:
    """Each feature's total, divided by length among its stretches so that they sum to it."""
    if len(owner) == len(total):
        return total
    length = np.where(np.bincount(owner, length)[owner] > 0, length, 1)
    covered = np.cumsum(length / np.bincount(owner, length)[owner]) - owner
    covered[np.diff(owner, append=-1) != 0] = 1
    # Three digits finer than the totals, or than a typical total if they are very precise.
    typical = np.median(np.abs(total[total != 0])) if total.any() else 1
    exact = choose_digits(total, None)
    scale = 10.0 ** min(max(exact, min(exact + 3, 8 - int(np.log10(typical)))), 22)
    ticks = np.rint(total[owner].clip(-1e100, 1e100) * covered.clip(0, 1) * scale)
    before = np.where(np.diff(owner, prepend=-1) != 0, 0, np.roll(ticks, 1))
    return np.asarray((ticks - before) / scale)


READER = Reader(
    read_geojson,
    FOR_ATTRIBUTES - {"unweighted"} | {"metric"},
    sign=rb'\A[\s\x1e]*(\[\s*)?\{\s*"',
    suffixes=(".geojson", ".json"),
)
