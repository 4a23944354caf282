"""Opens a file as PBF by what it holds, whatever its name. Osmium converts XML and rare PBF."""

import bz2
import gzip
import io
import os
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, NoReturn

from oracle_core.errors import InputError
from oracle_core.readers.osm.pbf import survey

_COMPRESSIONS: list[tuple[bytes, str, Any]] = [
    (b"\x1f\x8b", ".gz", gzip.open),
    (b"BZh", ".bz2", bz2.open),
    (b"", "", open),
]
_KNOWN_FEATURES = {"OsmSchema-V0.6", "DenseNodes", "LocationsOnWays"}
# As a history file, because only that keeps the mark of a deleted element.
_CONVERTED = "osh.pbf,add_metadata=version,locations_on_ways=true,pbf_compression_level=1"
_SAMPLE = 2000
_DELETED = re.compile(
    rb"""(?s)<(node|way|relation)\s[^<>]*\baction=["']delete["'][^<>]*?(/>|>.*?</\1>)"""
)
_FAILURE = re.compile(rb"<remark>\s*(runtime error[^<]*?)\s*</remark>")


@contextmanager
def opened_as_pbf(path: Path) -> Iterator[IO[bytes]]:
    """Whatever is found wrong with the file, now or while it is read, becomes an InputError."""
    try:
        with ExitStack() as stack:
            yield _opened(path, stack)
    except (RuntimeError, ValueError, IndexError, OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        advice = "; is it saved as UTF-8?" if "invalid token" in str(cause) else ""
        raise InputError(f"{path}: cannot be read as OpenStreetMap data: {cause}{advice}") from None


def _opened(path: Path, stack: ExitStack) -> IO[bytes]:
    # XML has no mark of a history file, so osmium too goes by the name.
    if ".osh" in path.suffixes:
        _refuse_history(path)
    with path.open("rb") as file:
        magic = file.read(3)
    _, suffix, opener = next(kind for kind in _COMPRESSIONS if magic.startswith(kind[0]))
    stream: IO[bytes] = stack.enter_context(opener(path, "rb"))
    head = stream.read(_SAMPLE)
    if b"OSMHeader" not in head[:32]:
        mended = _mended_xml(head, stream)
        return _converted(path, mended, f"osm{suffix}" if mended is None else "osm", stack)
    features, can_unpack = survey(stream)
    if "HistoricalInformation" in features:
        _refuse_history(path)
    if can_unpack and features <= _KNOWN_FEATURES:
        return stream
    stream.seek(0)  # osmium knows more, such as LZ4, but unpacks no PBF file as a whole
    return _converted(path, stream.read() if suffix else None, "pbf", stack)


def _converted(path: Path, content: bytes | None, format: str, stack: ExitStack) -> IO[bytes]:
    """A temporary PBF copy of `content`, or else of the file."""
    import osmium  # slow to import

    # Absolute, because osmium would download a name that looks like a URL.
    file: Any = (
        osmium.io.File(path.absolute(), format)
        if content is None
        else osmium.io.FileBuffer(content, format)
    )
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "extract")
    try:
        if osmium.FileProcessor(file).header.has_multiple_object_versions:
            _refuse_history(path)
        with osmium.SimpleWriter(osmium.io.File(copy, _CONVERTED)) as writer:
            osmium.apply(file, writer)
    except osmium.InvalidLocationError as error:
        raise ValueError(error) from None
    return stack.enter_context(copy.open("rb"))


def _refuse_history(path: Path) -> NoReturn:
    raise InputError(f"{path}: this is a history or change file; give an extract instead")


def _mended_xml(head: bytes, rest: Any) -> bytes | None:
    """None if osmium can read the file as it is."""
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        # A Windows shell saves a download as UTF-16, while its declaration still says UTF-8.
        text = re.sub(r"\A<\?xml[^>]*>", "", (head + rest.read()).decode("utf-16")).encode()
        return _mended_xml(text, io.BytesIO()) or text
    if re.search(rb"generator=.JOSM", head[:_SAMPLE]):
        # The editor saves what was deleted too, with a mark that osmium does not know.
        return _DELETED.sub(lambda match: b"\n" * match[0].count(b"\n"), head + rest.read())
    if re.search(rb"generator=.Overpass", head[:_SAMPLE]):
        # A query that fails part of the way still gives well-formed XML.
        rest.seek(max(rest.seek(0, os.SEEK_END) - _SAMPLE, 0))
        if failure := _FAILURE.search(head[-_SAMPLE:] + rest.read()):
            raise ValueError(f"it is incomplete, as Overpass says: {failure[1].decode()}")
    return None
