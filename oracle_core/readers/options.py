"""The options of `read_graph`, and the formats that each applies to."""

import codecs
import os
from dataclasses import dataclass, fields

from oracle_core.errors import OptionError

FilePath = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Options:
    """None, or False for a flag, means that the option was not given."""

    format: str | None = None
    coordinates: FilePath | None = None
    weight: str | None = None
    unweighted: bool = False
    undirected: bool = False
    profile: FilePath | None = None
    metric: str | None = None
    source: str | None = None
    target: str | None = None
    reverse_weight: str | None = None
    oneway: str | None = None
    node_id: str | None = None
    x: str | None = None
    y: str | None = None
    neighbours: int | None = None
    geographic: bool | None = None
    unit: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    max_unpacked: int | None = None


_TEXT = {"encoding", "undirected", "unit"}
_NUMBERS = _TEXT | {"decimal", "geographic"}
_ATTRIBUTES = _NUMBERS | {"weight", "unweighted", "reverse_weight", "oneway"}
_TABLES = _ATTRIBUTES | {"source", "target", "node_id", "x", "y", "delimiter"}
FORMATS = {
    "csv": _TABLES | {"coordinates"},
    "gmns": _TABLES,
    "geojson": _ATTRIBUTES - {"unweighted"} | {"metric"},
    "graphml": _ATTRIBUTES | {"x", "y"},
    "dimacs": _NUMBERS | {"coordinates"},
    "metis": _NUMBERS | {"coordinates"},
    "movingai": _TEXT | {"neighbours"},
    "osm": {"profile", "metric"},
}
_CHOICES = {"format": tuple(FORMATS), "neighbours": (4, 8), "decimal": (".", ",")}
_COLUMNS = ("weight", "source", "target", "reverse_weight", "oneway", "node_id", "x", "y")


def options_of(keywords: dict[str, object]) -> Options:
    known = [option.name for option in fields(Options)]
    for name, value in keywords.items():
        if name not in known:
            raise OptionError(f"there is no option {name!r}; the options are {', '.join(known)}")
        if value is not None and name in _CHOICES and value not in _CHOICES[name]:
            choices = ", ".join(map(repr, _CHOICES[name]))
            raise OptionError(f"--{name} must be one of {choices}, not {value!r}")
    as_text = {name: str(keywords[name]) for name in _COLUMNS if keywords.get(name) is not None}
    options = Options(**(keywords | as_text))  # type: ignore[arg-type]
    if not isinstance(options.coordinates, str | os.PathLike | None):
        raise OptionError("coordinates must be the path of a file")
    if options.max_unpacked is not None and not (
        isinstance(options.max_unpacked, int) and options.max_unpacked > 0
    ):
        raise OptionError("--max-unpacked must be a positive number of bytes")
    if options.unweighted and (options.weight or options.reverse_weight):
        raise OptionError("--unweighted does not go with --weight or --reverse-weight")
    if options.encoding is not None and not is_text_encoding(options.encoding):
        raise OptionError(f"{options.encoding!r} is not an encoding; try utf-8 or cp1252")
    return options


def is_text_encoding(name: str) -> bool:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        return False
    return codecs.lookup(name).name not in ("idna", "punycode")


def require_applicable(options: Options, format: str, file: str) -> None:
    for option in fields(Options):
        value = getattr(options, option.name)
        given = value is not None and value is not option.default
        if given and option.name not in FORMATS[format] | {"format", "max_unpacked"}:
            takers = ", ".join(name for name, taken in FORMATS.items() if option.name in taken)
            raise OptionError(
                f"--{option.name.replace('_', '-')} does not apply to {file}, "
                f"whose format is {format}; it is for {takers}"
            )
