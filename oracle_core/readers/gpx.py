"""The points of a GPX file's tracks and routes, as records."""

import re

from oracle_core.readers.text.cells import Attributes
from oracle_core.readers.text.document import Document
from oracle_core.readers.text.markup import XmlParser

_SIGN = re.compile(rb"\s*<")
_LINES, _POINTS = ("trk", "rte"), ("trkpt", "rtept")


def is_xml(document: Document) -> bool:
    return bool(_SIGN.match(document.text))


def gpx_points(document: Document) -> Attributes:
    """Each has a trace, lon, lat and perhaps time. A track's segments are one trace."""
    collector = _GpxCollector(document)
    if not collector.rows:
        raise document.error(None, "there is no <trkpt> or <rtept>, so this is not a GPX track")
    document.notes["waypoints outside any track, ignored"] += collector.waypoints
    return Attributes(document, collector.rows, collector.lines.__getitem__)


class _GpxCollector:
    def __init__(self, document: Document) -> None:
        self.rows: list[dict[str, str]] = []
        self.lines: list[int] = []
        self.waypoints = 0
        self._names = set[str]()
        self._open, self._text = [""], list[str]()
        self._name, self._first_row = "", 0
        self._parser = XmlParser(document)
        self._parser.parse(self._start, self._end, self._text.append)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag := tag.rpartition(":")[2])
        self._text.clear()
        self.waypoints += tag == "wpt"
        if tag in _LINES:
            self._name, self._first_row = "", len(self.rows)
        elif tag in _POINTS:
            self.rows.append({axis: attributes.get(axis, "") for axis in ("lon", "lat")})
            self.lines.append(self._parser.line)

    def _end(self, _tag: str) -> None:
        tag, parent = self._open.pop(), self._open[-1]
        if tag == "time" and parent in _POINTS:
            self.rows[-1]["time"] = "".join(self._text)
        elif tag == "name" and parent in _LINES:
            self._name = "".join(self._text).strip()
        elif tag in _LINES:
            number = len(self._names) + 1
            name = self._name or str(number)
            while name in self._names:
                name = f"{name} ({number})"
            self._names.add(name)
            for row in self.rows[self._first_row :]:
                row["trace"] = name
