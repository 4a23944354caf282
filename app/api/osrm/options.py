"""The options of each service: one table for both the parser and the OpenAPI schema."""

import re
from typing import NamedTuple

_WHOLE = "[0-9]{1,9}"
_FLAG = "true|false"


class Option(NamedTuple):
    pattern: re.Pattern[str]
    description: str


def _option(pattern: str, description: str) -> Option:
    return Option(re.compile(pattern), description)


def _several(element: str, separator: str = ";") -> str:
    return f"(?:{element})(?:{separator}(?:{element}))*"


# Twenty figures are more than a float holds; the cap keeps matching linear in the text's length.
_SIZE = r"(?:[0-9]{1,20}(?:\.[0-9]{0,20})?|\.[0-9]{1,20})(?:[eE][-+]?[0-9]{1,2})?"
_INDICES = f"all|{_several(_WHOLE)}"

_GENERAL = {
    "bearings": _option(
        _several(f"{_SIZE},{_SIZE}|"),
        "For each coordinate, `bearing,range` in degrees or nothing, separated by `;`.",
    ),
    "radiuses": _option(
        _several(f"{_SIZE}|unlimited|"),
        "For each coordinate, metres, `unlimited` or nothing, separated by `;`.",
    ),
    "snapping": _option("default|any", "`default`, or `any` to snap to islands and ferries too."),
    "skip_waypoints": _option(_FLAG, "`true` leaves the snapped points out, or `false`."),
    "generate_hints": _option(_FLAG, "`false` leaves out the hints, which are empty, or `true`."),
    "hints": _option(r"[\s\S]*", "Ignored."),
    "approaches": _option(
        _several("curb|opposite|unrestricted|"),
        "`curb`, `opposite` or `unrestricted` for each coordinate. Ignored.",
    ),
    "exclude": _option(r"[\w,]*", "Classes of road. Refused unless it is empty."),
}

OPTIONS = {
    "route": {
        "overview": _option(
            "simplified|full|by_legs|false", "`simplified`, `full`, `by_legs` or `false`."
        ),
        "geometries": _option("polyline6?|geojson", "`polyline`, `polyline6` or `geojson`."),
        "steps": _option(_FLAG, "`true` for turn-by-turn steps, or `false`."),
        "annotations": _option(
            f"{_FLAG}|{_several('nodes|distance|duration|datasources|weight|speed', ',')}",
            "`true`, `false`, or some of `nodes,distance,duration,datasources,weight,speed`.",
        ),
        "waypoints": _option(
            _several(_WHOLE), "The indices of the coordinates at which legs end, separated by `;`."
        ),
        "alternatives": _option(f"{_FLAG}|{_WHOLE}", "`true`, `false` or a number. Ignored."),
        "continue_straight": _option(f"{_FLAG}|default", "`true`, `false` or `default`. Ignored."),
        **_GENERAL,
    },
    "table": {
        "sources": _option(_INDICES, "`all`, or indices of coordinates separated by `;`."),
        "destinations": _option(_INDICES, "`all`, or indices of coordinates separated by `;`."),
        "annotations": _option(
            _several("duration|distance", ","), "`duration`, `distance` or `duration,distance`."
        ),
        "fallback_speed": _option(_SIZE, "Metres per second, in a straight line, for null cells."),
        "fallback_coordinate": _option("input|snapped", "That line's ends: `input` or `snapped`."),
        "scale_factor": _option(_SIZE, "A number that multiplies the durations."),
        **_GENERAL,
    },
    "nearest": {"number": _option(_WHOLE, "How many edges to find, from 1 to 100."), **_GENERAL},
}
