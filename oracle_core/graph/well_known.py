"""Lines in the OGC's well-known text, or its well-known binary in hex as PostGIS exports it."""

import re
import struct
from collections.abc import Sequence

Points = Sequence[Sequence[float]]

_TEXT = re.compile(r"(?is)(?:SRID=\d+;)?(?:MULTI)?LINESTRING\s*+(Z?M?)\s*+\((.*)\)")
_PARTS = re.compile(r"\s*+\([^()]*+\)\s*+(?:,\s*+\([^()]*+\)\s*+)*+")
_OTHER_TEXT = re.compile(r"(?i)(SRID=\d+;)?((MULTI)?(POINT|POLYGON)|\w+( [ZM]+)? EMPTY$)")
_LINE, _LINES, _OTHER_KINDS = 2, 5, (1, 3, 4, 6)
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29  # PostGIS's flags; ISO adds thousands


def parse_linestring(text: str) -> Points:
    """The x, y of a line, or of a multi-line that has one part. Nothing if it is anything else."""
    parts = parse_lines(text, heights=False)
    return parts[0] if parts and len(parts) == 1 else []


def parse_lines(text: str, *, heights: bool = True) -> list[Points] | None:
    """The parts of a line or multi-line; none for a point or area; None if it cannot be read."""
    text = text.strip()
    try:
        if match := _TEXT.fullmatch(text):
            width = 3 if heights and match[1].upper() != "M" else 2
            texts = re.findall(r"\((.*?)\)", match[2], re.S) if _PARTS.fullmatch(match[2]) else None
            parts = [_text_points(part, width) for part in texts or [match[2]]]
        elif _OTHER_TEXT.match(text):
            return []
        else:
            parts = _binary_parts(bytes.fromhex(text.removeprefix("\\x")), heights)
    except (ValueError, struct.error):
        return None
    sound = all(
        len(part) > 1 and all(abs(point[0]) < 1e100 > abs(point[1]) for point in part)
        for part in parts
    )
    return parts if sound else None


def srid_of(text: str) -> str:
    """The coordinate system that PostGIS's forms name, or nothing."""
    if match := re.match(r"(?i)SRID=([1-9]\d+);", text):
        return f"EPSG:{match[1]}"
    try:
        start = bytes.fromhex(text.removeprefix("\\x")[:18])
        code, srid = struct.unpack_from("<II" if start[:1] == b"\1" else ">II", start, 1)
    except (ValueError, struct.error):
        return ""
    return f"EPSG:{srid}" if code & _HAS_SRID and srid else ""


def _text_points(text: str, width: int) -> Points:
    if width == 2:
        return [(float(x), float(y)) for x, y, *_ in map(str.split, text.split(","))]
    rows = map(str.split, text.split(","))
    return [(float(x), float(y), *map(float, more[:1])) for x, y, *more in rows]


def _binary_parts(data: bytes, heights: bool) -> list[Points]:
    parts: list[Points] = []
    offset, left = 0, 1
    while left:
        order = "<" if data[offset : offset + 1] == b"\1" else ">"
        (code,) = struct.unpack_from(f"{order}I", data, offset + 1)
        thousands, kind = divmod(code % _HAS_SRID, 1000)
        is_whole, offset = offset == 0, offset + (13 if code & _HAS_SRID else 9)
        (count,) = struct.unpack_from(f"{order}I", data, offset - 4)
        if is_whole and kind in _OTHER_KINDS:
            return []
        if is_whole and kind == _LINES:
            left = count
            continue
        width = 2 + thousands.bit_count() + (code & (_HAS_Z | _HAS_M)).bit_count()
        end = offset + 8 * width * count
        if kind != _LINE or end > len(data):
            raise ValueError("not a whole line")
        kept = 3 if heights and (thousands & 1 or code & _HAS_Z) else 2
        parts.append([p[:kept] for p in struct.iter_unpack(f"{order}{width}d", data[offset:end])])
        offset, left = end, left - 1
    if offset != len(data):
        raise ValueError("bytes after the last line")
    return parts
