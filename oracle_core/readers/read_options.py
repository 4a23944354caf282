"""The options of `read_graph`. Each is declared once, and the command line's flags follow."""

# ruff: noqa: RUF009

import codecs
import math
import os
from dataclasses import dataclass, field, fields
from datetime import datetime
from numbers import Real
from typing import Any, NamedTuple

from oracle_core.errors import OptionError
from oracle_core.readers.registry import FORMATS

FilePath = str | os.PathLike[str]


class Usage(NamedTuple):
    """How an option is given. Its `kind` is a key of `_KINDS`, or "flag", "column" or "choice"."""

    kind: str
    help: str
    metavar: str | None = None
    choices: tuple[Any, ...] | None = None
    opposite: tuple[str, str] | None = None  # the name and help of a flag that sets it to False
    is_remedy: bool = False  # only for a file that is not understood by itself


def _option(kind: str, help: str, metavar: str | None = None, **details: Any) -> Any:
    usage = Usage(kind, help, metavar, **details)
    default = False if kind == "flag" and usage.opposite is None else None
    return field(default=default, metadata={"usage": usage})


def _remedy(kind: str, help: str, metavar: str | None = None, **details: Any) -> Any:
    return _option(kind, help, metavar, is_remedy=True, **details)


@dataclass(frozen=True, kw_only=True)
class Options:
    """None, or False for a flag, means that the option was not given."""

    coordinates: FilePath | None = _option(
        "path", "a node table, DIMACS .co file or METIS .xyz file", "FILE"
    )
    weight: str | None = _option("column", "the column, attribute or property with the weight")
    undirected: bool = _option("flag", "make every edge passable both ways")
    directed: bool = _option("flag", "make every edge one-way, as it is listed or drawn")
    mode: str | None = _option("text", "keep the edges open to car, bike, foot or another", "NAME")
    layer: str | None = _option("text", "the layer or sheet, if the file has several", "NAME")
    tolerance: float | None = _option(
        "number", "join a line's end to a line this near (default: 0.01)", "METERS"
    )
    lon_lat: bool | None = _option(
        "flag",
        "turn projected coordinates into lon, lat (the default for GIS files)",
        opposite=("keep_crs", "keep the file's own coordinates"),
    )
    profile: FilePath | None = _option(
        "path", "OpenStreetMap: car (default), truck, bike, foot or a TOML file", "NAME"
    )
    metric: str | None = _option("text", "OpenStreetMap: time (default) or length", "NAME")
    at: str | datetime | None = _option(
        "time", "OpenStreetMap: the local time for conditional tags, as 2026-03-02T08:15", "TIME"
    )
    neighbours: int | None = _option(
        "choice", "of a cell (default: 4 in a raster, 8 in a Moving AI map)", choices=(4, 8)
    )
    surface: str | None = _option(
        "choice", "what a raster's values are", choices=("cost", "elevation")
    )
    slope: str | None = _option(
        "choice",
        "the cost of a slope (default: naismith)",
        choices=("naismith", "tobler", "length"),
    )
    climb: float | None = _option("number", "the cost of a metre of ascent (default: 8)", "METERS")
    max_slope: float | None = _option("number", "close a raster's steeper steps", "PERCENT")
    window: str | None = _option("text", "a part of a raster", "COLUMN,ROW,WIDTH,HEIGHT")
    unit: str | None = _option("text", "the weight's unit, such as meters or seconds", "NAME")

    format: str | None = _remedy(
        "choice", "one of " + ", ".join(FORMATS), "NAME", choices=tuple(FORMATS)
    )
    source: str | None = _remedy("column", "where an edge starts; without a header, 1, 2, ...")
    target: str | None = _remedy("column", "where an edge ends")
    reverse_weight: str | None = _remedy("column", "the weight backward; if negative, no passage")
    oneway: str | None = _remedy("column", "says whether an edge is one-way")
    map: Any = _remedy(
        "repeated",
        "what a column's values mean: forward, backward, both, closed or open; * is any other",
        "COLUMN:VALUE=MEANING,...",
    )
    negative: str | None = _remedy(
        "choice", "a negative weight is a weight, or no arc", choices=("keep", "absent")
    )
    level: str | None = _remedy("column", "the level of each line, or of its two ends: FROM,TO")
    edge_id: str | None = _remedy("column", "the ids of the edges")
    ignore: Any = _remedy("repeated", "a column that is to have no role", "COLUMN")
    unweighted: bool = _remedy("flag", "count every edge as 1")
    node_id: str | None = _remedy("column", "the ids of the node table")
    x: str | None = _remedy("column", "the nodes' x or longitude")
    y: str | None = _remedy("column", "the nodes' y or latitude")
    geographic: bool | None = _remedy(
        "flag", "the coordinates are lon, lat", opposite=("plane", "they are x, y in a plane")
    )
    crs: str | None = _remedy("text", "the coordinate system, such as EPSG:2263", "NAME")
    band: int | None = _remedy("count", "of a raster that has several, from 1", "NUMBER")
    nodata: float | None = _remedy("signed", "the value of a raster's holes", "VALUE")
    cell_size: float | None = _remedy("number", "of a raster without coordinates", "METERS")
    height_unit: str | None = _remedy("choice", "of elevations", choices=("meters", "feet"))
    keep_seams: bool = _remedy("flag", "do not join a mesh's borders where they coincide")
    encoding: str | None = _remedy("text", "the text's code page, such as cp1251", "NAME")
    delimiter: str | None = _remedy("text", "between fields: a character, tab or space", "CHAR")
    decimal: str | None = _remedy("choice", "the decimal mark, . or ,", "MARK", choices=(".", ","))
    max_unpacked: int | None = _remedy("count", "what an archive may unpack to", "BYTES")

    def given(self) -> dict[str, Any]:
        values = ((option, getattr(self, option.name)) for option in fields(self))
        return {option.name: value for option, value in values if value is not option.default}


USAGES: dict[str, Usage] = {option.name: option.metadata["usage"] for option in fields(Options)}

# Sets of options, from which a format composes those that apply to it.
EVERYWHERE = frozenset({"format", "max_unpacked"})
FOR_EDGES = frozenset({"undirected", "unit"})
FOR_TEXT = FOR_EDGES | {"encoding"}
FOR_NUMBERS = FOR_TEXT | {"decimal", "geographic", "crs", "lon_lat", "negative"}
FOR_PASSAGE = frozenset({"oneway", "directed", "mode", "map", "ignore"})
FOR_ATTRIBUTES = FOR_NUMBERS | FOR_PASSAGE | {"weight", "unweighted", "reverse_weight", "edge_id"}
FOR_LINES = frozenset({"source", "target", "metric", "tolerance", "level"})
FOR_TABLES = FOR_ATTRIBUTES | {"source", "target", "node_id", "x", "y", "delimiter"}
FOR_ELEVATIONS = ("slope", "climb", "max_slope", "height_unit")
FOR_CELLS = frozenset({"neighbours", "surface", "window", "band", "nodata", "cell_size"})
FOR_RASTERS = FOR_CELLS | {*FOR_ELEVATIONS, "unit", "geographic", "crs", "lon_lat"}

_KINDS: dict[str, tuple[str, Any]] = {
    "path": ("the path of a file", lambda value: isinstance(value, str | os.PathLike)),
    "text": ("text", lambda value: isinstance(value, str)),
    "repeated": ("text, or several", lambda value: isinstance(value, str | list | tuple | dict)),
    "time": ("a local date and time", lambda value: isinstance(value, str | datetime)),
    "count": ("a positive whole number", lambda value: isinstance(value, int) and value > 0),
    "signed": ("a number", lambda value: isinstance(value, Real)),
    "number": ("a number from 0 up", lambda n: isinstance(n, Real) and 0 <= float(n) < math.inf),
}


def options_of(keywords: dict[str, object]) -> Options:
    if unknown := keywords.keys() - USAGES.keys():
        known = ", ".join(USAGES)
        raise OptionError(f"there is no option {min(unknown)!r}; the options are {known}")
    given = {name: _checked(name, value) for name, value in keywords.items() if value is not None}
    options = Options(**given)
    if options.unweighted and (options.weight or options.reverse_weight):
        raise OptionError("--unweighted does not go with --weight or --reverse-weight")
    if options.directed and (options.undirected or options.oneway or options.reverse_weight):
        raise OptionError("--directed does not go with --undirected, --oneway or --reverse-weight")
    if options.geographic is not None and (options.crs or options.lon_lat):
        raise OptionError("--geographic and --plane do not go with --crs or --lon-lat")
    if options.encoding is not None and not is_text_encoding(options.encoding):
        raise OptionError(f"{options.encoding!r} is not an encoding; try utf-8 or cp1252")
    return options


def _checked(name: str, value: object) -> Any:
    usage = USAGES[name]
    if usage.choices and value not in usage.choices:
        wanted = "one of " + ", ".join(map(repr, usage.choices))
    elif usage.kind in _KINDS and not _KINDS[usage.kind][1](value):
        wanted = _KINDS[usage.kind][0]
    else:
        return str(value) if usage.kind == "column" else value
    raise OptionError(f"{flag_of(name)} must be {wanted}, not {value!r:.60}")


def flag_of(name: str, value: object = None) -> str:
    """As the command line spells the option with this value."""
    opposite = USAGES[name].opposite
    return "--" + (opposite[0] if opposite and value is False else name).replace("_", "-")


def is_text_encoding(name: str) -> bool:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        return False
    return codecs.lookup(name).name not in ("idna", "punycode")
