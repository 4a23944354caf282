"""The formats. A new one is a module of `formats/` that defines `READER`, and a line here."""

from typing import NamedTuple


class Format(NamedTuple):
    module: str
    title: str  # for `--help` and for messages


# By their names for `--format`. Where two could claim a file, the earlier one does.
FORMATS = {
    "osm": Format("openstreetmap", "OpenStreetMap"),
    "parquet": Format("parquet", "Parquet"),
    "excel": Format("excel", "Excel"),
    "raster": Format("raster_grid", "a raster"),
    "graphml": Format("graphml", "GraphML"),
    "geojson": Format("geojson", "GeoJSON"),
    "gmns": Format("gmns", "GMNS"),
    "gis": Format("gis", "Shapefile, GeoPackage, FlatGeobuf, SpatiaLite"),
    "movingai": Format("movingai", "a Moving AI map"),
    "matsim": Format("matsim", "MATSim"),
    "tntp": Format("tntp", "TNTP"),
    "mtx": Format("matrix_market", "Matrix Market"),
    "pace": Format("pace_challenges", "PACE"),
    "mesh": Format("mesh", "a mesh"),
    "dimacs": Format("dimacs", "DIMACS"),
    "matrix": Format("adjacency_matrix", "an adjacency matrix"),
    "edgelist": Format("edge_list", "a list of edges"),
    "metis": Format("metis", "METIS"),
    "csv": Format("edge_table", "a table of edges"),
}


def titles() -> str:
    *others, last = (format.title for format in FORMATS.values())
    return f"{', '.join(others)} or {last}"
