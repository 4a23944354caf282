"""A network of GeoJSON lines. The package `lines` joins and measures them."""

import numpy as np

from oracle_core.readers.dataset import Dataset
from oracle_core.readers.formats.geojson_features import read_features
from oracle_core.readers.lines.geometries import Geometries
from oracle_core.readers.lines.layer import Layer, read_layer
from oracle_core.readers.read_options import FOR_ATTRIBUTES, FOR_LINES, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Attributes


def read_geojson(dataset: Dataset, options: Options) -> Reading:
    features = read_features(dataset.document)
    records = Attributes(features.document, features.properties, features.line_of)
    geometries = Geometries(*features.positions(), np.array(features.owner), len(records.rows))
    layer = Layer(records, geometries, features.error_of_row, features.crs, is_geojson=True)
    return read_layer(layer, options)


READER = Reader(
    read_geojson,
    FOR_ATTRIBUTES | FOR_LINES,
    sign=rb'\A[\s\x1e]*(\[\s*)?\{\s*"',
    suffixes=(".geojson", ".json"),
)
