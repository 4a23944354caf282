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
    given = {name: value for name, value in keywords.items() if value is not None}
    known = [option.name for option in fields(Options)]
    if unknown := keywords.keys() - known:
        raise OptionError(
            f"there is no option {min(unknown)!r}; the options are {', '.join(known)}"
        )
    for name, value in given.items():
        if wanted := _what_is_wanted(name, value):
            raise OptionError(f"{_flag(name)} must be {wanted}, not {value!r:.60}")
    as_text = {name: str(given[name]) for name in _COLUMNS if name in given}
    options = Options(**(given | as_text))  # type: ignore[arg-type]
    if options.unweighted and (options.weight or options.reverse_weight):
        raise OptionError("--unweighted does not go with --weight or --reverse-weight")
    if options.encoding is not None and not is_text_encoding(options.encoding):
        raise OptionError(f"{options.encoding!r} is not an encoding; try utf-8 or cp1252")
    return options


def _what_is_wanted(name: str, value: object) -> str | None:
    """None if the value will do."""
    if name in _CHOICES and value not in _CHOICES[name]:
        return "one of " + ", ".join(map(repr, _CHOICES[name]))
    if name in ("coordinates", "profile") and not isinstance(value, str | os.PathLike):
        return "the path of a file"
    if name in ("metric", "unit", "encoding", "delimiter") and not isinstance(value, str):
        return "text"
    if name == "max_unpacked" and not (isinstance(value, int) and value > 0):
        return "a positive number of bytes"
    return None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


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
            flag = (
                "--plane" if (option.name, value) == ("geographic", False) else _flag(option.name)
            )
            raise OptionError(
                f"{flag} does not apply to {file}, whose format is {format}; it is for {takers}"
            )
