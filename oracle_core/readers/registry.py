"""The formats. A new one is a module of `formats/` that defines `READER`, and a line here."""

from typing import NamedTuple


class Format(NamedTuple):
    module: str
    title: str  # for `--help` and for messages


# By their names for `--format`. Where two could claim a file, the earlier one does.
FORMATS = {
    "osm": Format("openstreetmap", "OpenStreetMap"),
    "gis": Format("gis", "a Shapefile, GeoPackage, FlatGeobuf or SpatiaLite layer"),
    "parquet": Format("parquet", "Parquet"),
    "excel": Format("excel", "Excel"),
    "graphml": Format("graphml", "GraphML"),
    "geojson": Format("geojson", "GeoJSON"),
    "gmns": Format("gmns", "GMNS"),
    "movingai": Format("movingai", "a Moving AI map"),
    "dimacs": Format("dimacs", "DIMACS"),
    "metis": Format("metis", "METIS"),
    "csv": Format("edge_table", "a table of edges"),
}


def titles() -> str:
    *others, last = (format.title for format in FORMATS.values())
    return f"{', '.join(others)} or {last}"
