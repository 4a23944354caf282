"""What the columns of a table, or the attributes of a graph's edges, are usually called."""

import re
from collections.abc import Iterable, Sequence

from oracle_core.errors import InputError

# Patterns over `plain` names. In a tuple, a later pattern counts only if no earlier one matches.
_NODE = "(node|vertex)?(id)?"
_JUNCTION = "(intersection|junction)(id)?"
SOURCE = (
    f"(source|src|from|u){_NODE}|nodefrom",
    f"(start|origin|tail|init){_NODE}|[af]node|node1",
    f"(from|start|f){_JUNCTION}|[af]nodeid|nodea|nodeidfrom|jteidbeg|refinid|fjnctid|tnidf",
)
TARGET = (
    f"(target|tgt|dst|to|v){_NODE}|nodeto",
    f"(end|dest|destination|head|term){_NODE}|[bt]node|node2",
    f"(to|end|t){_JUNCTION}|[bt]nodeid|nodeb|nodeidto|jteidend|nrefinid|tjnctid|tnidt",
)
NODE_ID = ("(node|vertex)id", "id", "node|vertex|osmid", "name|label")
X, Y = (
    (f"{axis}(coord|coordinate)?", f"{degrees}", f"{projected}")
    for axis, degrees, projected in (
        ("x", "lon|lng|long|longitude", "easting"),
        ("y", "lat|latitude", "northing"),
    )
)
ONEWAY = ("(is)?oneway", "(is)?directed")
GEOMETRY = ("geometry|wkt|(the)?geom", "geom(etry|way)?wkt|wktgeom(etry)?|wkbgeometry|geomway")
NAME = (
    "name",
    "(full)?(street|road|osm)name|fullname|stnamelabel|linearnamefull|sttnaam",
    "street|names",
)
EDGE_ID = (
    "(edge|link|arc|segment)id",
    "id",
    "(physical|centerline|centreline|road|street|wvk)id",
    "gid|objectid|ogcfid|fid",
    "osmid|osmwayid",
)

_METERS, _SECONDS = "m|meters?|metres?", "s|secs?|seconds?"
_UNIT = f"{_METERS}|{_SECONDS}|km|mi|miles|ft|feet|min|mins|minutes|h|hours"
_QUANTITY = "weight|cost|length|len|distance|dist|time|traveltime|duration"
WEIGHT = f"(edge)?({_QUANTITY})(in)?({_UNIT})?|meters|metres|seconds|minutes|km|miles"

MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "null", "none", "\\n", "<na>"])

_QUOTED = "'[^']*'" + '|"[^"]*"'
_NAME_LIST = re.compile(rf"\[(?:{_QUOTED})(?:, (?:{_QUOTED}))*\]")


def plain(name: str) -> str:
    """Without case, spaces and punctuation: `From Node ID` is `fromnodeid`."""
    return re.sub(r"[\W_]", "", name.casefold())


def listed(names: Iterable[object], most: int = 30) -> str:
    shown = [f"{name!r:.40}" for name in names]
    return ", ".join(shown[:most] + ["..."] * (len(shown) > most)) or "none"


def candidates(names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    for pattern in patterns:
        if found := [name for name in names if re.fullmatch(pattern, plain(name))]:
            return found
    return []


def spelled_like(names: Sequence[str], wanted: str) -> list[str]:
    return [name for name in names if name == wanted] or [
        name for name in names if plain(name) == plain(wanted) != ""
    ]


def matches(names: Sequence[str], patterns: Sequence[str], wanted: str | None) -> list[str]:
    return candidates(names, patterns) if wanted is None else spelled_like(names, wanted)


def choose(
    names: Sequence[str], patterns: Sequence[str], option: str, wanted: str | None = None
) -> str | None:
    """The name that is wanted, or else the one that is usual, if there is one."""
    found = matches(names, patterns, wanted)
    if wanted is not None and not found:
        raise InputError(f"--{option} names {wanted!r}, but there are only {listed(names)}")
    if len(found) != len(set(found)):
        raise InputError(f"several columns are called {found[0]!r}; rename all but one")
    if len(found) > 1:
        raise InputError(f"{listed(found)} could each be the {option}; choose with --{option}")
    return found[0] if found else None


def choose_weight(names: Sequence[str], wanted: str | None) -> str | None:
    return choose(names, (WEIGHT,), "weight", wanted)


def unit_of(weight: str | None, *, osmnx: bool = False) -> str:
    """The unit that a weight's name gives away."""
    *quantity, last = re.findall(r"[a-z]+", (weight or "").casefold()) or [""]
    if re.fullmatch(_METERS, last) and not re.search("time|duration", "".join(quantity)):
        return "meters"
    if re.fullmatch(_SECONDS, last):
        return "seconds"
    known = {"length": "meters", "traveltime": "seconds"} if osmnx else {}
    return known.get(plain(weight or ""), "weight")


def street_name(text: str) -> str:
    """OSMnx gives a Python list where it has merged ways of several names."""
    if _NAME_LIST.fullmatch(text):
        return "; ".join(sorted(quoted[1:-1] for quoted in re.findall(_QUOTED, text)))
    return "" if text.casefold() in MISSING else text
