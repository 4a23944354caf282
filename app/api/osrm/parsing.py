"""From the coordinates and the options of a URL to a request."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from app.api.osrm import polyline
from app.api.osrm.options import Option
from app.api.osrm.refusals import OsrmError
from oracle_core.support.arrays import Floats, Int64s

_PAIRS = re.compile(r"[-+.0-9eE]++,[-+.0-9eE]++(?:;[-+.0-9eE]++,[-+.0-9eE]++)*+")
_SPACE = re.compile(r"(?<![0-9][eE])\+")
_POLYLINE = re.compile(r"polyline(6?)\((.*)\)")


class Request(NamedTuple):
    points: Floats
    options: dict[str, str]  # each value has its option's syntax

    def flag(self, name: str) -> bool:
        return self.options.get(name) == "true"

    def for_each_point(self, name: str) -> list[str]:
        """Empty if the option is absent or blank."""
        elements = self.options[name].split(";") if self.options.get(name) else []
        if len(elements) not in (0, len(self.points)):
            counts = f"{len(elements)} elements for {len(self.points)} coordinates"
            raise OsrmError("InvalidOptions", f"`{name}` has {counts}.")
        return elements

    def indices(self, name: str) -> Int64s:
        """Of coordinates; all of them by default."""
        text = self.options.get(name, "all")
        if text == "all":
            return np.arange(len(self.points))
        indices = np.array(text.split(";"), np.int64)
        if indices.max() >= len(self.points):
            reason = f"has the index {indices.max()}, but the last is {len(self.points) - 1}"
            raise OsrmError("InvalidOptions", f"`{name}` {reason}.")
        return indices


def parse(service: str, known: Mapping[str, Option], coordinates: str, query: bytes) -> Request:
    """The coordinates are percent-decoded already, and the query is not."""
    options = unquote(query.decode("latin-1"))
    if coordinates.startswith("polyline") and ")" not in coordinates:
        # The polyline holds a `?` that the client did not escape, as OSRM allows.
        rest, bracket, options = options.partition(")")
        suffix, _, options = options.partition("?")
        coordinates = f"{coordinates}?{rest}{bracket}{suffix}"
    points = points_in(coordinates.removesuffix(".json"))
    return Request(points, checked_options(service, known, assignments(options)))


def assignments(query: str) -> list[tuple[str, str]]:
    """A `+` is a sign, as in OSRM, but in an area it is how a form spells JSON's spaces."""
    given = [assignment.partition("=")[::2] for assignment in query.split("&") if assignment]
    return [(name, _SPACE.sub(" ", text) if name == "avoid" else text) for name, text in given]


def points_in(text: str) -> Floats:
    try:
        if _PAIRS.fullmatch(text):
            return np.array(text.replace(";", ",").split(","), np.float64).reshape(-1, 2)
        if encoded := _POLYLINE.fullmatch(text):
            return polyline.decode(encoded[2], 6 if encoded[1] else 5)
    except ValueError:
        pass
    forms = "`lon,lat;lon,lat`, `polyline(...)` or `polyline6(...)`, and the only format is json"
    raise OsrmError("InvalidQuery", f"Coordinates are written {forms}.")


def checked_options(
    service: str, known: Mapping[str, Option], given: Iterable[Sequence[str]]
) -> dict[str, str]:
    """From pairs of a name and a value."""
    options: dict[str, str] = {}
    for name, value in given:
        if name not in known:
            reason = f"has no option {name!r:.40}. It has {', '.join(known)}"
            raise OsrmError("InvalidQuery", f"The {service} service {reason}.")
        if not known[name].pattern.fullmatch(value):
            reason = f"cannot be {value!r:.40}. {known[name].description}"
            raise OsrmError("InvalidQuery", f"`{name}` {reason}")
        adds_up = known[name].adds_up and name in options
        options[name] = f"{options[name]},{value}" if adds_up else value
    return options
