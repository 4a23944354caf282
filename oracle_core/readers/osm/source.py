"""Hands a file to osmium by what it holds, whatever its name."""

import bz2
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import osmium

from oracle_core.errors import InputError

OsmFile = osmium.io.File | osmium.io.FileBuffer

_OSMIUM_ERRORS = (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError)
_COMPRESSIONS = ((b"\x1f\x8b", ".gz", gzip.open), (b"BZh", ".bz2", bz2.open), (b"", "", open))


@contextmanager
def osm_file(path: Path) -> Iterator[OsmFile]:
    """The file for osmium to read. Whatever osmium finds wrong with it becomes an InputError."""
    try:
        yield _recognised(path)
    except (*_OSMIUM_ERRORS, OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        advice = "; is it saved as UTF-8?" if "invalid token" in str(cause) else ""
        raise InputError(f"{path}: cannot be read as OpenStreetMap data: {cause}{advice}") from None


def _recognised(path: Path) -> OsmFile:
    with path.open("rb") as file:
        magic = file.read(3)
    _, suffix, opener = next(kind for kind in _COMPRESSIONS if magic.startswith(kind[0]))
    with opener(path, "rb") as stream:
        head = stream.read(32)
        is_pbf = b"OSMHeader" in head
        if is_pbf and suffix:  # osmium unpacks only XML
            return osmium.io.FileBuffer(head + stream.read(), "pbf")
        if head.startswith((b"\xff\xfe", b"\xfe\xff")):
            # A Windows shell saves a download as UTF-16, while its declaration still says UTF-8.
            text = re.sub(r"\A<\?xml[^>]*>", "", (head + stream.read()).decode("utf-16"))
            return osmium.io.FileBuffer(text.encode(), "osm")
    # Absolute, because osmium would download a name that looks like a URL.
    return osmium.io.File(path.absolute(), "pbf" if is_pbf else f"osm{suffix}")
