"""The options that services share. One table serves both the parser and the OpenAPI schema."""

import re
from typing import Any, NamedTuple

from app.api.native.closures import AVOID, EXCLUDE, Area

WHOLE = "[0-9]{1,9}"
FLAG = "true|false"
# Twenty figures are more than a float holds; the cap keeps matching linear in the text's length.
SIZE = r"(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:[eE][-+]?[0-9]{1,2})?"


class Option(NamedTuple):
    pattern: re.Pattern[str]  # of its text in a URL
    description: str
    in_json: Any = str  # its type in a body
    separator: str = ";"  # of the elements of a list
    for_booleans: tuple[str, str] | None = None  # what false and true mean in a body, if not that
    adds_up: bool = False  # if a URL gives it twice; otherwise the last value counts


def option(pattern: str, description: str, in_json: Any = str, **details: Any) -> Option:
    return Option(re.compile(pattern), description, in_json, **details)


def flag(description: str) -> Option:
    return option(FLAG, description, bool)


def several(element: str, separator: str = ";") -> str:
    return f"(?:{element})(?:{separator}(?:{element}))*"


GENERAL = {
    "bearings": option(
        several(f"{SIZE},{SIZE}|"),
        "For each coordinate, `bearing,range` in degrees or nothing, separated by `;`.",
        list[tuple[float, float] | None],
    ),
    "radiuses": option(
        several(f"{SIZE}|unlimited|"),
        "For each coordinate, metres, `unlimited` or nothing, separated by `;`.",
        list[float | str | None],
    ),
    "snapping": option(
        "default|any", "`default`, or `any` to snap to islands, ferries and tunnels too."
    ),
    "skip_waypoints": flag("`true` leaves the snapped points out, or `false`."),
    "generate_hints": flag("`false` leaves out the hints, which are empty, or `true`."),
    "hints": option(r"[\s\S]*", "Ignored.", list[str | None]),
    "approaches": option(
        several("curb|opposite|unrestricted|"),
        "`curb`, `opposite` or `unrestricted` for each coordinate: its side of the road.",
        list[str | None],
    ),
    "exclude": option(r"[\w,]*", EXCLUDE, list[str], separator=",", adds_up=True),
    "avoid": option(r"[\s\S]*", AVOID, Area, separator=","),
}

STOPS = option(
    several(WHOLE), "The indices of the coordinates at which legs end, separated by `;`.", list[int]
)

# Of the services that answer with legs.
LEGS = {
    "overview": option(
        "simplified|full|by_legs|false", "`simplified`, `full`, `by_legs` or `false`."
    ),
    "geometries": option("polyline6?|geojson", "`polyline`, `polyline6` or `geojson`."),
    "steps": flag("`true` for turn-by-turn steps, or `false`."),
    "annotations": option(
        f"{FLAG}|{several('nodes|distance|duration|datasources|weight|speed', ',')}",
        "`true`, `false`, or some of `nodes,distance,duration,datasources,weight,speed`.",
        bool | list[str],
        separator=",",
        adds_up=True,
    ),
}
