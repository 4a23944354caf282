"""Tells the format of a file from its content, and from its name where that says too little."""

import re
from pathlib import PurePosixPath

from oracle_core.readers.files import bare_name
from oracle_core.readers.formats.edge_table import find_edge_table
from oracle_core.readers.read_options import Options
from oracle_core.readers.text.document import Document

SAMPLE = 1 << 16

_SUFFIXES = {
    **dict.fromkeys([".csv", ".tsv"], "csv"),
    **dict.fromkeys([".graph", ".metis"], "metis"),
    **dict.fromkeys([".geojson", ".json"], "geojson"),
    ".gr": "dimacs",
    ".graphml": "graphml",
    ".map": "movingai",
}
_LINE = rb"(?im)^[ \t]*"
_SIGNS = {
    "graphml": rb"(?s)\A\s*(?=<).*?<(\w{1,20}:)?graphml[\s>]",
    "geojson": rb'\A[\s\x1e]*(\[\s*)?\{\s*"',
    "movingai": _LINE + rb"(height|width)[ \t]+\d+\s+(height|width)[ \t]+\d+\s+map\s",
    "dimacs": _LINE + rb"p[ \t]+sp[ \t]+\d+[ \t]+\d+[ \t]*$",
}
_DIMACS_START = re.compile(rb"(?i)(\s|c(\s[^\n]*)??\n)*+a[ \t]+\d+[ \t]+\d+[ \t]+\S")
_METIS_START = re.compile(rb"(\s|%[^\n]*\n)*+\d+([ \t]+\d+){1,3}[ \t]*(\n|\Z)")
_OSM_START = re.compile(rb"(?s)\0\0.{,21}OSMHeader|\W*<(.*?<)?osm(Change)?[\s>]")
_COMPANION = re.compile(_LINE + rb"p[ \t]+aux[ \t]+sp[ \t]+co\b")


def is_osm(start: bytes) -> bool:
    return bool(_OSM_START.match(start, 0, 4096))


def detect_format(document: Document, options: Options) -> str:
    start, suffix = document.text[:SAMPLE], PurePosixPath(bare_name(document.name)).suffix
    for name, sign in _SIGNS.items():
        if re.search(sign, start):
            return name
    if _COMPANION.search(start) or suffix in (".co", ".xyz"):
        raise document.error(None, "these are coordinates; give them with --coordinates")
    named = _SUFFIXES.get(suffix)
    plain_list = named == "csv" or options.source is not None
    if options.source is None and _DIMACS_START.match(start):
        return "dimacs"
    if not plain_list and _METIS_START.match(start):
        return "metis"
    if plain_list or find_edge_table(Document(document.name, start), options):
        return "csv"
    if named is None and re.search(rb"[,;\t|]", start.lstrip().split(b"\n")[0]):
        return "csv"
    if named is None:
        raise document.error(
            None,
            "the format is not recognised; expected a table of edges with a header, GeoJSON, "
            "GraphML, DIMACS, METIS, a Moving AI map or OpenStreetMap (--format names one)",
        )
    return named
