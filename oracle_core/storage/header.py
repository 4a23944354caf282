"""The header of an oracle file, which docs/file-format.md describes byte by byte."""

import json
import math
import struct
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
import xxhash

from oracle_core.errors import (
    DamagedFileError,
    FileVersionError,
    ForeignFileError,
    TruncatedFileError,
)

MAGIC = b"\x89ORACLE\n"
FORMAT_VERSION = 2  # of the files that this release writes
READABLE_VERSIONS = frozenset({1, FORMAT_VERSION})  # every version that a release has written
ALIGNMENT = 64
REBUILD = "copy it again, or rebuild it with `planar-oracle build`"

_PREAMBLE = struct.Struct("<8sII16s")
_LONGEST_JSON = 16 << 20
_DTYPES = ("|b1", "|i1", "|u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8", "<f4", "<f8")


class _Preamble(NamedTuple):
    magic: bytes
    version: int
    length: int  # of the JSON
    checksum: bytes  # likewise

    @classmethod
    def of(cls, encoded: bytes) -> Self:
        return cls(*_PREAMBLE.unpack_from(encoded))


class Section(NamedTuple):
    name: str
    dtype: str
    shape: list[int]
    checksum: str  # of the array and its padding

    @property
    def size(self) -> int:
        return math.prod(self.shape) * np.dtype(self.dtype).itemsize


class FileHeader(NamedTuple):
    """The sections follow it in order, each padded, so that they cannot overlap or leave gaps."""

    encoded: bytes
    metadata: dict[str, Any]
    sections: list[Section]

    @property
    def version(self) -> int:
        return _Preamble.of(self.encoded).version

    @property
    def checksum(self) -> str:
        return _Preamble.of(self.encoded).checksum.hex()

    @property
    def offsets(self) -> list[int]:
        """Where each section starts, and where the file ends."""
        offsets = [len(self.encoded)]
        for section in self.sections:
            offsets.append(offsets[-1] + section.size + padding(section.size))
        return offsets


def padding(size: int) -> int:
    return -size % ALIGNMENT


def make_header(metadata: dict[str, Any], sections: list[Section]) -> FileHeader:
    document = {"metadata": metadata, "sections": [section._asdict() for section in sections]}
    text = json.dumps(document, separators=(",", ":"), allow_nan=False).encode()
    text += b" " * padding(_PREAMBLE.size + len(text))
    preamble = _PREAMBLE.pack(MAGIC, FORMAT_VERSION, len(text), xxhash.xxh3_128_digest(text))
    return _decode(preamble + text)


def read_header(read: Callable[[int], bytes], file_size: int, name: str) -> FileHeader:
    """`read(count)` gives the first bytes of the file."""
    length, checksum = _check_preamble(read(_PREAMBLE.size), name)
    encoded = read(_PREAMBLE.size + length)
    if len(encoded) < _PREAMBLE.size + length:
        raise TruncatedFileError(f"{name} is truncated, within its header; {REBUILD}")
    if xxhash.xxh3_128_digest(encoded[_PREAMBLE.size :]) != checksum:
        raise damaged(name, "its header fails its checksum")
    try:
        header = _decode(encoded)
    except (ValueError, TypeError, KeyError, RecursionError):
        raise damaged(name, "its header is malformed") from None
    expected = header.offsets[-1]
    if file_size < expected:
        raise TruncatedFileError(
            f"{name} is truncated: it has {file_size:,} of {expected:,} bytes; {REBUILD}"
        )
    if file_size > expected:
        raise damaged(name, f"{file_size - expected:,} bytes follow its last section")
    return header


def damaged(name: str, defect: str) -> DamagedFileError:
    return DamagedFileError(f"{name} is damaged: {defect}; {REBUILD}")


def _check_preamble(preamble: bytes, name: str) -> tuple[int, bytes]:
    if not MAGIC.startswith(preamble[: len(MAGIC)]):
        raise ForeignFileError(
            f"{name} is not an oracle file; if it is a graph, "
            "make one from it with `planar-oracle build INPUT -o FILE`"
        )
    if len(preamble) < _PREAMBLE.size:
        state = f"truncated, to {len(preamble)} bytes" if preamble else "empty"
        raise TruncatedFileError(f"{name} is {state}; {REBUILD}")
    _, version, length, checksum = _Preamble.of(preamble)
    if version > FORMAT_VERSION:
        raise FileVersionError(
            f"{name} has format version {version}, newer than this release's {FORMAT_VERSION}; "
            "upgrade planar-oracle, or rebuild the file with this release"
        )
    if (
        version not in READABLE_VERSIONS
        or length > _LONGEST_JSON
        or padding(_PREAMBLE.size + length)
    ):
        raise damaged(name, "its first bytes give an impossible version or length")
    return length, checksum


def _decode(encoded: bytes) -> FileHeader:
    document = json.loads(encoded[_PREAMBLE.size :])
    sections = [Section(**fields) for fields in document["sections"]]
    malformed = [section for section in sections if not _is_well_formed(section)]
    if malformed or len({section.name for section in sections}) < len(sections):
        raise ValueError(f"malformed or repeated sections: {malformed}")
    return FileHeader(encoded, dict(document["metadata"]), sections)


def _is_well_formed(section: Section) -> bool:
    return (
        isinstance(section.name, str)
        and section.dtype in _DTYPES
        and isinstance(section.shape, list)
        and 1 <= len(section.shape) <= 8
        and all(type(extent) is int and extent >= 0 for extent in section.shape)
        and math.prod(max(extent, 1) for extent in section.shape) < 1 << 56
    )
