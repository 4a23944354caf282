"""OpenStreetMap extracts, in PBF or XML. The package `osm` reads them."""

import os

from oracle_core.graph.graph import Graph
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.osm import read_osm
from oracle_core.readers.read_options import Options
from oracle_core.readers.reading import Reader

_XML = rb"\A[^\w<]{,4096}+<(.{,4096}?<)?osm(Change)?[\s>]"


def read_openstreetmap(dataset: Dataset, options: Options) -> Graph:
    with dataset.on_disk(may_be_compressed=True) as path:
        return read_osm(
            path, os.fspath(options.profile or "car"), options.metric or "time", options.at
        )


READER = Reader(
    read_openstreetmap,
    {"profile", "metric", "at"},
    magic=rb"(?s)\0\0.{,21}OSMHeader|" + _XML,
    sign=b"(?s)" + _XML,
)
