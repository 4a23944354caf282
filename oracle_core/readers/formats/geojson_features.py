"""The lines of a GeoJSON text, with their properties."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import orjson

from oracle_core.errors import InputError
from oracle_core.readers.text.document import Document
from oracle_core.support.arrays import Floats, Int64s

_FEATURE = re.compile(rb'"type"\s*:\s*"Feature"', re.IGNORECASE)
_GAP = re.compile(r"[\s\x1e]*")  # between the texts of a sequence
_OTHER_TYPES = ("point", "multipoint", "polygon", "multipolygon")


@dataclass
class Features:
    document: Document
    crs: str = ""
    count: int = 0  # of all features, with lines or without
    lines: list[list[Any]] = field(default_factory=list)
    owner: list[int] = field(default_factory=list)  # of each line, as a row of the next two
    properties: list[dict[str, Any]] = field(default_factory=list)
    number: list[int] = field(default_factory=list)  # its place among all features

    def line_of(self, row: int) -> int | None:
        return self._line_at(self.number[row])

    def error(self, number: int, cause: str) -> InputError:
        return self.document.error(self._line_at(number), f"feature {number + 1} {cause}")

    def error_of_row(self, row: int, cause: str) -> InputError:
        return self.error(self.number[row], cause)

    def _line_at(self, number: int) -> int | None:
        starts = [match.start() for match in _FEATURE.finditer(self.document.text)]
        return self.document.line_at(starts[number]) if len(starts) == self.count else None

    def positions(self) -> tuple[Int64s, Floats]:
        """Where each line starts among all positions. Those have a height if every one has."""
        first = np.cumsum([0, *map(len, self.lines)])
        points = _table(list(chain.from_iterable(self.lines)))
        if points is None:
            line = next(index for index, line in enumerate(self.lines) if _table(line) is None)
            raise self.error(self.number[self.owner[line]], "has a position that is not [x, y]")
        return first, points


def read_features(document: Document) -> Features:
    found, members = Features(document), []
    for root in _roots(document):
        root = _lowered(root)
        found.crs = found.crs or _crs_of(root.get("crs"))
        kind = str(root.get("type")).lower()
        if kind == "featurecollection" and isinstance(root.get("features"), list):
            members += root["features"]
        elif kind in ("feature", "linestring", "multilinestring", "geometrycollection"):
            members.append(root if kind == "feature" else {"geometry": root})
        else:
            raise document.error(None, "this JSON is not a GeoJSON collection, feature or line")
    found.count = len(members)
    for number, member in enumerate(members):
        _add(found, number, _lowered(member))
    if not found.lines:
        raise document.error(None, "there is no LineString or MultiLineString")
    return found


def _roots(document: Document) -> list[Any]:
    try:
        roots = [orjson.loads(document.text)]
    except orjson.JSONDecodeError:  # a sequence of texts, a NaN, or a fault to be located
        roots = list(_sequence(document))
    return roots[0] if len(roots) == 1 and isinstance(roots[0], list) else roots


def _sequence(document: Document) -> Iterator[Any]:
    text, decoder, offset = document.text.decode(), json.JSONDecoder(), 0
    while (gap := _GAP.match(text, offset)) and gap.end() < len(text):
        try:
            root, offset = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            cause = f"the JSON is malformed or cut off: {error.msg} (column {error.colno})"
            raise document.error(error.lineno, cause) from None
        except (RecursionError, ValueError):
            raise document.error(
                None, "the JSON is nested too deeply, or has a huge number"
            ) from None
        yield root


def _lowered(member: Any) -> dict[str, Any]:
    if not isinstance(member, dict):
        return {}
    return member if "type" in member else {key.lower(): value for key, value in member.items()}


def _crs_of(member: Any) -> str:
    details = _lowered(_lowered(member).get("properties"))
    return f"EPSG:{details['code']}" if "code" in details else str(details.get("name", ""))


def _add(found: Features, number: int, feature: dict[str, Any]) -> None:
    if "geometry" not in feature:
        raise found.error(number, "has no geometry member")
    lines: list[Any] = []
    pending = [feature["geometry"]]
    for member in pending:
        geometry = _lowered(member)
        kind, coordinates = str(geometry.get("type")).lower(), geometry.get("coordinates")
        if kind == "geometrycollection" and isinstance(geometry.get("geometries"), list):
            pending += geometry["geometries"]
        elif member is None or kind in _OTHER_TYPES or coordinates == []:
            found.document.notes["geometries that are not lines, left out"] += 1
        elif kind in ("linestring", "multilinestring") and isinstance(coordinates, list):
            lines += [coordinates] if kind == "linestring" else coordinates
        else:
            raise found.error(number, "has a geometry that is not GeoJSON")
    if not all(isinstance(line, list) and len(line) > 1 for line in lines):
        raise found.error(number, "has a line of fewer than two positions")
    if lines:
        properties = feature.get("properties")
        properties = properties if isinstance(properties, dict) else {}
        if feature.get("id") is not None and "@id" not in properties:
            properties.setdefault("id", feature["id"])
        found.lines += lines
        found.owner += [len(found.number)] * len(lines)
        found.number.append(number)
        found.properties.append(properties)


def _table(positions: list[Any]) -> Floats | None:
    if set(map(type, positions)) != {list}:
        return None
    sizes = set(map(len, positions))
    width = min(*sizes, 3)
    rows = positions if sizes == {width} else [position[:width] for position in positions]
    values = list(chain.from_iterable(rows))
    if width < 2 or not set(map(type, values)) <= {int, float, str}:
        return None
    try:
        table = np.array(values, np.float64).reshape(-1, width)
    except (ValueError, OverflowError):
        return None
    return table + 0.0 if np.all(np.abs(table) < 1e100) else None  # -0.0 becomes 0.0
