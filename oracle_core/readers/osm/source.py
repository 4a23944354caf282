"""Hands a file to osmium by what it holds, whatever its name."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import osmium

from oracle_core.errors import InputError

_OSMIUM_ERRORS = (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError)


@contextmanager
def osm_file(path: Path) -> Iterator[osmium.io.File]:
    """The file for osmium to read. Whatever osmium finds wrong with it becomes an InputError."""
    try:
        # Absolute, because osmium would download a name that looks like a URL.
        yield osmium.io.File(path.absolute(), _format(path))
    except (*_OSMIUM_ERRORS, OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read as OpenStreetMap data: {error}") from None


def _format(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(32)
    if b"OSMHeader" in head:
        return "pbf"
    if head.startswith(b"\x1f\x8b"):
        return "osm.gz"
    return "osm.bz2" if head.startswith(b"BZh") else "osm"
