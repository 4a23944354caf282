"""A GeoDataFrame, a DataFrame or an Arrow table, read as a file with its columns would be."""

from typing import Any

import numpy as np

from oracle_core.readers.columns.arrow import ArrowRecords, table_records
from oracle_core.readers.lines.arrow_layers import read_arrow
from oracle_core.readers.lines.geometries import geometries_of_shapes
from oracle_core.readers.lines.layer import Layer, read_layer
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reading
from oracle_core.readers.text.cells import text_of
from oracle_core.support.extras import required

NAME = "the table"  # for messages


def is_frame(value: object) -> bool:
    return any(hasattr(type(value), method) for method in ("to_batches", "to_arrow", "iloc"))


def read_frame(frame: Any, options: Options) -> Reading:
    arrow = required("pyarrow", "reading a table in memory")
    if not hasattr(frame, "iloc"):
        table = frame if hasattr(frame, "to_batches") else arrow.table(frame.to_arrow())
        return read_arrow(table_records(NAME, table), options)
    frame = frame.to_frame("geometry") if frame.ndim == 1 else frame
    series = {str(name): values for name, values in frame.items()}
    for name in filter(None, frame.index.names):  # OSMnx keeps u, v and key there
        series.setdefault(str(name), frame.index.get_level_values(name))
    drawn = [name for name, values in series.items() if str(values.dtype) == "geometry"]
    active = getattr(frame, "active_geometry_name", None) or next(iter(drawn), None)

    def column(name: str, rows: int | None) -> Any:
        values = series[name].array[:rows]
        try:
            return arrow.array(values, from_pandas=True)
        except (arrow.ArrowException, TypeError, OverflowError):  # as OSMnx mixes lists and text
            return arrow.array(list(map(text_of, values)), arrow.string())

    # Only the type of a geometry in bytes is ever looked at.
    kinds = [(name, _kind(arrow, values)) for name, values in series.items()]
    records = ArrowRecords(NAME, arrow.schema(kinds), column)
    if active is None:
        return read_arrow(records, options)
    shapes = series[active].array
    geometries = geometries_of_shapes(np.asarray(shapes), records.document)
    crs = shapes.crs.to_wkt() if shapes.crs else ""
    return read_layer(Layer(records, geometries, records.error, crs, (active,)), options)


def _kind(arrow: Any, values: Any) -> Any:
    return arrow.binary() if isinstance(next(iter(values), None), bytes) else arrow.null()
