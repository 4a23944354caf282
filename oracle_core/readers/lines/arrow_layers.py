"""Arrow tables as GeoParquet and GDAL give them: with a column of geometries, or without."""

from typing import Any

import numpy as np
import orjson

from oracle_core.graph import attributes as usual
from oracle_core.readers.columns.arrow import ArrowRecords
from oracle_core.readers.columns.node_table import given_nodes
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.lines.geometries import Geometries, geometries_of_shapes, geometries_of_wkb
from oracle_core.readers.lines.layer import Layer, read_layer
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reading
from oracle_core.readers.tabular import read_records
from oracle_core.support.extras import required


def read_arrow(records: ArrowRecords, options: Options) -> Reading:
    """As GeoParquet's metadata says; without that, by a usual name on a column of bytes."""
    names = EdgeColumns(records, options).names
    name, details = _described(records)
    if name not in names:
        is_binary = {field.name: "binary" in str(field.type) for field in records.schema}
        found = [name for name in usual.candidates(names, usual.GEOMETRY) if is_binary[name]]
        name, details = next(iter(found), None), {"crs": None}
    if name is None:
        return read_records(records, options, given_nodes(options))._replace(lon_lat=True)
    column, encoding = records.column(name, None), str(details.get("encoding", "wkb")).lower()
    if encoding == "wkb":
        geometries = geometries_of_wkb(np.array(column.to_pylist(), object), records.document)
    else:
        geometries = _native(records, column, encoding)
    crs = details.get("crs", "OGC:CRS84") or ""
    text = crs if isinstance(crs, str) else orjson.dumps(crs).decode()
    return read_layer(Layer(records, geometries, records.error, text, (name,)), options)


def _described(records: ArrowRecords) -> tuple[str | None, dict[str, Any]]:
    text = (records.schema.metadata or {}).get(b"geo")
    if text is None:
        return None, {}
    try:
        geo = orjson.loads(text)
        return str(geo["primary_column"]), dict(geo["columns"][geo["primary_column"]])
    except (ValueError, KeyError, TypeError):
        raise records.document.error(None, "the GeoParquet metadata is damaged") from None


def _native(records: ArrowRecords, column: Any, encoding: str) -> Geometries:
    """GeoArrow's lists of points, or lists of those."""
    document = records.document
    shapely = required("shapely", f"reading {document.name}")
    if encoding not in ("linestring", "multilinestring"):
        raise document.error(None, f"the geometries are of the kind {encoding!r:.40}, not lines")
    try:
        offsets: list[Any] = []
        nested = column.combine_chunks()
        for _ in range(1 if encoding == "linestring" else 2):
            offsets.insert(0, np.append(0, nested.value_lengths().fill_null(0).to_numpy().cumsum()))
            nested = nested.flatten()
        axes = [axis for axis in "xyz" if nested.type.get_field_index(axis) >= 0]
        points = np.column_stack([np.asarray(nested.field(axis), float) for axis in axes])
        shapes = shapely.from_ragged_array(shapely.GeometryType[encoding.upper()], points, offsets)
    except (AttributeError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise document.error(None, f"the geometries are not GeoArrow's {encoding}") from None
    return geometries_of_shapes(shapes, document)
