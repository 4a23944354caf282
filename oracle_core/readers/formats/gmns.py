"""The General Modeling Network Specification: link.csv, node.csv and perhaps geometry.csv."""

import re

import numpy as np

from oracle_core.errors import InputError
from oracle_core.graph.attributes import GEOMETRY, candidates, spelled_like
from oracle_core.readers.columns.edge_columns import read_lines
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.files import File, bare_name
from oracle_core.readers.formats.edge_table import edge_table, read_tables
from oracle_core.readers.read_options import FOR_TABLES, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.delimited import find_table
from oracle_core.readers.text.document import Document, decode
from oracle_core.readers.text.id_cells import identify, refuse_repeats
from oracle_core.support.arrays import Array

_TABLE = r"(link|node|geometry|movement)s?\.(csv|tsv|txt)"


def read_gmns(dataset: Dataset, options: Options) -> Reading:
    place = dataset.path
    found: dict[str, File] = {}
    for file in dataset.files(_TABLE):
        match = re.fullmatch(_TABLE, bare_name(file.name))
        if match and found.setdefault(role := match[1], file) is not file:
            raise InputError(f"{place}: {found[role].name} and {file.name} are both {role} tables")
    if "link" not in found:
        cause = "there is no link.csv, so this is not a GMNS network; name the graph's file"
        raise InputError(f"{place}: {cause}")
    links = edge_table(decode(found["link"], options), options)
    nodes = decode(found["node"], options) if "node" in found else None
    keys = spelled_like(links.names, "geometry_id") if "geometry" in found else []
    reading, cells = read_tables(links, nodes, options, keys)
    edges = reading.edges
    if keys and (edges.lines is None or not edges.lines.sizes.all()):
        texts = _geometries(decode(found["geometry"], options), cells[keys[0]], options)
        if edges.lines is not None:  # a link's own geometry comes first
            own = cells[candidates(links.names, GEOMETRY)[0]].texts()
            texts = np.where(edges.lines.sizes, np.array(own, object), texts)
        edges.lines = read_lines(texts.tolist(), edges)
    edges.notes["movement tables, which are not applied: every turn is allowed"] += (
        "movement" in found
    )
    return reading


def _geometries(document: Document, wanted: Cells, options: Options) -> Array:
    def columns(names: list[str]) -> list[str]:
        return spelled_like(names, "geometry_id")[:1] + spelled_like(names, "geometry")[:1]

    table = find_table(document, options.delimiter, lambda names: len(columns(names)) == 2)
    if table is None:
        raise document.error(1, "expected the columns 'geometry_id' and 'geometry'")
    keys, geometry = table.read(columns(table.names)).values()
    drawn = np.flatnonzero(wanted.start < wanted.end)
    ids, (listed, used) = identify([keys, wanted.select(drawn)])
    refuse_repeats(keys, listed)
    wanted.select(drawn).refuse(~np.isin(used, listed), f"is not in {document.name}")
    by_id, texts = np.full(len(ids), "", object), np.full(len(wanted), "", object)
    by_id[listed] = geometry.texts()
    texts[drawn] = by_id[used]
    return texts


READER = Reader(read_gmns, FOR_TABLES, member=r"links?\.(csv|tsv|txt)", companions=_TABLE)
