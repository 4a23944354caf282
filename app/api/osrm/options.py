"""The options that services share. One table serves both the parser and the OpenAPI schema."""

import re
from typing import NamedTuple

WHOLE = "[0-9]{1,9}"
FLAG = "true|false"
# Twenty figures are more than a float holds; the cap keeps matching linear in the text's length.
SIZE = r"(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:[eE][-+]?[0-9]{1,2})?"


class Option(NamedTuple):
    pattern: re.Pattern[str]
    description: str
    adds_up: bool  # if it is given twice; otherwise the last value counts


def option(pattern: str, description: str, adds_up: bool = False) -> Option:
    return Option(re.compile(pattern), description, adds_up)


def several(element: str, separator: str = ";") -> str:
    return f"(?:{element})(?:{separator}(?:{element}))*"


GENERAL = {
    "bearings": option(
        several(f"{SIZE},{SIZE}|"),
        "For each coordinate, `bearing,range` in degrees or nothing, separated by `;`.",
    ),
    "radiuses": option(
        several(f"{SIZE}|unlimited|"),
        "For each coordinate, metres, `unlimited` or nothing, separated by `;`.",
    ),
    "snapping": option("default|any", "`default`, or `any` to snap to islands and ferries too."),
    "skip_waypoints": option(FLAG, "`true` leaves the snapped points out, or `false`."),
    "generate_hints": option(FLAG, "`false` leaves out the hints, which are empty, or `true`."),
    "hints": option(r"[\s\S]*", "Ignored."),
    "approaches": option(
        several("curb|opposite|unrestricted|"),
        "`curb`, `opposite` or `unrestricted` for each coordinate. Ignored.",
    ),
    "exclude": option(r"[\w,]*", "Classes of road. Refused unless it is empty."),
}

# Of the services that answer with legs.
LEGS = {
    "overview": option(
        "simplified|full|by_legs|false", "`simplified`, `full`, `by_legs` or `false`."
    ),
    "geometries": option("polyline6?|geojson", "`polyline`, `polyline6` or `geojson`."),
    "steps": option(FLAG, "`true` for turn-by-turn steps, or `false`."),
    "annotations": option(
        f"{FLAG}|{several('nodes|distance|duration|datasources|weight|speed', ',')}",
        "`true`, `false`, or some of `nodes,distance,duration,datasources,weight,speed`.",
        adds_up=True,
    ),
}
