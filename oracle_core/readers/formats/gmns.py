"""The General Modeling Network Specification: link.csv, node.csv and the tables beside them."""

import re
from dataclasses import replace

import numpy as np

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.attributes import GEOMETRY, plain, spelled_like
from oracle_core.graph.notes import state
from oracle_core.readers.columns.edge_rows import read_edge_rows
from oracle_core.readers.columns.end_points import read_lines
from oracle_core.readers.columns.node_table import nodes_in
from oracle_core.readers.columns.passability import ARCS
from oracle_core.readers.columns.roles import EdgeColumns
from oracle_core.readers.dataset import Dataset
from oracle_core.readers.files import File, bare_name
from oracle_core.readers.formats.edge_table import edge_table
from oracle_core.readers.read_options import FOR_TABLES, Options
from oracle_core.readers.reading import Reader, Reading
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.delimited import find_table
from oracle_core.readers.text.document import Document, decode
from oracle_core.readers.text.id_cells import identify, refuse_repeats
from oracle_core.readers.text.numbers import numbers
from oracle_core.support.arrays import Array

_TABLE = r"(link|node|geometry|movement|config|use_group)s?\.(csv|tsv|txt)"
_MILE = 1609.344
_LENGTHS = {  # the name of each unit, and its metres
    "m|met(er|re)s?": ("meters", 1),
    "km|kilomet(er|re)s?": ("kilometers", 1000),
    "mi|miles?": ("miles", _MILE),
    "ft|foot|feet": ("feet", 0.3048),
}
_SPEEDS = {"kph|kmh|kmph|kmhr": 1 / 3.6, "mph": _MILE / 3600, "ms|mps": 1}  # metres a second


def read_gmns(dataset: Dataset, options: Options) -> Reading:
    if options.metric not in (None, "length", "time") or (options.metric and options.weight):
        raise OptionError("GMNS takes --metric length, --metric time or --weight COLUMN")
    tables = {role: decode(file, options) for role, file in _files(dataset).items()}
    config = _config(tables.get("config"))
    if metric := options.metric:
        options = replace(options, metric=None, weight="length")
    columns = EdgeColumns(edge_table(tables["link"], options), options)
    nodes = nodes_in(tables["node"], options) if "node" in tables else None
    default = ARCS._replace(groups=_use_groups(tables.get("use_group")))
    reading = read_edge_rows(columns, nodes, default)._replace(crs=config.get("crs", ""))
    if "geometry" in tables and (key := columns.first("geometryid")):
        _add_geometries(reading, columns, key, tables["geometry"])
    phrase = "movement tables, which are not applied: every turn is allowed"
    columns.notes[phrase] += "movement" in tables
    reading = _in_units(reading, columns, config, metric)
    columns.report()
    return reading


def _files(dataset: Dataset) -> dict[str, File]:
    found: dict[str, File] = {}
    for file in dataset.files(_TABLE):
        match = re.fullmatch(_TABLE, bare_name(file.name))
        if match and found.setdefault(role := match[1], file) is not file:
            cause = f"{found[role].name} and {file.name} are both {role} tables"
            raise InputError(f"{dataset.path}: {cause}")
    if "link" not in found:
        cause = "there is no link.csv, so this is not a GMNS network; name the graph's file"
        raise InputError(f"{dataset.path}: {cause}")
    return {role: file for role, file in found.items() if role == "link" or file.content.strip()}


def _config(document: Document | None) -> dict[str, str]:
    """Its one row, by plain names."""
    wanted = {"longlength", "speed", "crs"}
    table = document and find_table(document, None, lambda row: bool(wanted & {*map(plain, row)}))
    return {plain(name): value for name, value in table.first_row().items()} if table else {}


def _use_groups(document: Document | None) -> dict[str, set[str]]:
    if document is None:
        return {}
    if not (table := find_table(document, None, lambda names: len(_group_columns(names)) == 2)):
        return {}
    groups, uses = (cells.texts() for cells in table.read(_group_columns(table.names)).values())
    pairs = zip(groups, uses, strict=True)
    return {group.casefold(): set(re.findall(r"\w+", text.casefold())) for group, text in pairs}


def _group_columns(names: list[str]) -> list[str]:
    return spelled_like(names, "use_group")[:1] + spelled_like(names, "uses")[:1]


def _in_units(
    reading: Reading, columns: EdgeColumns, config: dict[str, str], metric: str | None
) -> Reading:
    """`length` as it stands, with its unit's name; or, for a metric, metres or seconds."""
    word, edges = plain(config.get("longlength", "")), reading.edges
    unit = next((unit for names, unit in _LENGTHS.items() if re.fullmatch(names, word)), None)
    if metric is None:
        is_length = any(plain(name) == "length" for name in columns.roles["weight"])
        return reading._replace(unit=unit[0]) if unit and is_length else reading
    if unit is None or edges.reverse_weight is not None:
        raise OptionError("--metric needs one length for each link, and its unit in config.csv")
    edges.weight = edges.weight * unit[1]
    if metric == "length":
        state(edges.notes, "weight", f"the length, in metres from {unit[0]}")
        return reading._replace(unit="meters", resolution=0.001)
    word, name = plain(config.get("speed", "")), columns.first("freespeed")
    factor = next((value for names, value in _SPEEDS.items() if re.fullmatch(names, word)), None)
    if factor is None or name is None:
        raise OptionError("--metric time needs free_speed in link.csv, and its unit in config.csv")
    columns.take("speed", name)
    used = np.flatnonzero(np.broadcast_to(edges.direction, len(edges.tail)))
    speed = np.ones(len(edges.tail))
    speed[used] = numbers(columns[name].select(used))
    columns[name].refuse(speed <= 0, "is not above 0")
    edges.meters, edges.weight = edges.weight, edges.weight / (speed * factor)
    state(edges.notes, "weight", f"seconds, from the length in {unit[0]} and the speed in {word}")
    return reading._replace(unit="seconds", resolution=0.001)


def _add_geometries(reading: Reading, columns: EdgeColumns, key: str, document: Document) -> None:
    edges, own = reading.edges, columns.first(*GEOMETRY)
    if edges.lines is not None and edges.lines.sizes.all():
        return
    columns.take("geometry", key)
    texts = _geometries(document, columns[key], columns.options)
    if own and edges.lines is not None:  # a link's own geometry comes first
        texts = np.where(edges.lines.sizes, np.array(columns[own].texts(), object), texts)
    edges.lines = read_lines(texts.tolist(), edges.notes)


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


READER = Reader(
    read_gmns, FOR_TABLES | {"metric"}, member=r"links?\.(csv|tsv|txt)", companions=_TABLE
)
