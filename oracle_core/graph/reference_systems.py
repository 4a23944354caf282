"""Coordinate reference systems, as pyproj knows them.

Without pyproj, only WGS 84 and Web Mercator are known by their codes.
"""

import ast
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from oracle_core.graph.crs import EARTH_RADIUS, great_circle_meters
from oracle_core.support.arrays import Floats
from oracle_core.support.extras import optional

DEGREE = EARTH_RADIUS * np.pi / 180  # of latitude, in metres

_MERCATOR_RADIUS = 6_378_137
_WEB_MERCATOR = "EPSG:3857"
_CODE = re.compile(r"(?:epsg(?:[:/][\d.]*[:/])?\D*|^)(\d{4,9})\b")  # a URN may give a version
_ALIASES = {"900913": "3857", "102100": "3857"}
_IS_DEFINITION = re.compile(r'[a-z_]+\s*\[|\{\s*"')  # WKT or PROJJSON, which cite other codes
_IN_DEGREES = re.compile(r"longlat|latlong|^geog(cs|crs)")
_PROJECTED = re.compile(r"^proj(cs|crs)|\+proj=|'proj'|esri\D+\d")


@dataclass(frozen=True)
class ReferenceSystem:
    name: str
    geographic: bool | None  # None if there is no telling
    definition: Any = None  # pyproj's

    @property
    def is_known(self) -> bool:
        """Whether `to_lon_lat` works."""
        return self.definition is not None or self.name == _WEB_MERCATOR or bool(self.geographic)

    @property
    def unit(self) -> tuple[str, float]:
        """The name of a known projection's unit, and its length in metres."""
        if self.definition is None:
            return "metre", 1.0
        axis = self.definition.axis_info[0]
        radius = EARTH_RADIUS if self.definition.is_geographic else 1
        return axis.unit_name, axis.unit_conversion_factor * radius

    def to_lon_lat(self, points: Floats) -> Floats:
        """In WGS 84. A point outside the projection's domain is not finite."""
        if self.definition is not None:
            return np.column_stack(self._transformer.transform(points[:, 0], points[:, 1]))
        if self.geographic:
            return points
        x, y = points.T / _MERCATOR_RADIUS
        return np.column_stack([np.degrees(x), np.degrees(np.arctan(np.sinh(y.clip(-99, 99))))])

    def scales(self, points: Floats) -> Floats:
        """The metres on the ground that one unit spans at these points, in three directions."""
        step = 10 / self.unit[1]
        offsets = step * np.array([[1, 0], [0, 1], [0.6, 0.8]])
        start = self.to_lon_lat(np.repeat(points, len(offsets), axis=0))
        end = self.to_lon_lat((points[:, None] + offsets).reshape(-1, 2))
        if self.definition is None:
            return great_circle_meters(start, end) / step
        # On the ellipsoid: a sphere is itself off by up to 0.6%.
        *_, meters = optional("pyproj").Geod(ellps="WGS84").inv(*start.T, *end.T)
        return np.asarray(meters / step)

    @cached_property
    def _transformer(self) -> Any:
        return optional("pyproj").Transformer.from_crs(self.definition, 4326, always_xy=True)


def reference_system(text: str) -> ReferenceSystem | None:
    """From a code, URN, WKT, PROJJSON or PROJ string. None if it is empty."""
    text = text.strip()
    lowered = text.casefold()
    if not _IS_DEFINITION.match(lowered) and (match := _CODE.search(lowered)):
        text = f"EPSG:{_ALIASES.get(match[1], match[1])}"
    if text == "EPSG:4326" or re.search(r"crs:*84$", lowered):
        return ReferenceSystem("EPSG:4326 (WGS 84)", True)
    if (definition := _definition(text)) is not None:
        if not (definition.is_projected or definition.is_geographic) or _is_undefined(definition):
            return None
        code = definition.to_authority(min_confidence=90)
        name = f"{':'.join(code)} ({definition.name})" if code else definition.name
        in_degrees = definition.axis_info[0].unit_name.casefold().startswith("degree")
        return ReferenceSystem(name[:100], definition.is_geographic and in_degrees, definition)
    if _IN_DEGREES.search(lowered):
        return ReferenceSystem(text[:60], True)
    projected = text == _WEB_MERCATOR or _PROJECTED.search(lowered)
    return ReferenceSystem(text[:60], False if projected else None) if text else None


def _definition(text: str) -> Any:
    if not text or (pyproj := optional("pyproj")) is None:
        return None
    try:
        is_dictionary = re.match(r"\{u?'", text) and len(text) < 1000  # as OSMnx once wrote it
        return pyproj.CRS.from_user_input(ast.literal_eval(text) if is_dictionary else text)
    except (pyproj.exceptions.CRSError, ValueError, SyntaxError, TypeError):
        return None


def _is_undefined(definition: Any) -> bool:
    """GeoPackage has two such placeholders."""
    return bool(definition.name.startswith("Undefined"))


def is_lon_lat(crs: str) -> bool | None:
    """None if the name is empty or does not tell."""
    system = reference_system(crs)
    return system.geographic if system else None
