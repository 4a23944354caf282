"""Named read-only arrays and their metadata, in memory or mapped from a file."""

import mmap
import os
import stat
import sys
import weakref
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from oracle_core.errors import ForeignFileError, OracleFileError
from oracle_core.storage.atomic import replacing
from oracle_core.storage.header import (
    MAGIC,
    FileHeader,
    Section,
    damaged,
    make_header,
    padding,
    read_header,
)
from oracle_core.storage.spool import drop_spooled_pages
from oracle_core.support.arrays import Array, frozen

FilePath = str | os.PathLike[str]

_READ = os.O_RDONLY | os.O_NONBLOCK  # or opening a named pipe would wait for a writer
_READ_CHUNK = 1 << 18  # stays in the processor's cache between the read and the hash
_WRITE_CHUNK = 1 << 25  # Ctrl-C is heard between chunks

_VERIFIED: set[tuple[str, int, int, int]] = set()


class Container:
    """What a build leaves in memory."""

    name = "the oracle"

    def __init__(self, metadata: dict[str, Any], arrays: Mapping[str, Array]) -> None:
        self.arrays = {name: frozen(np.ascontiguousarray(array)) for name, array in arrays.items()}
        self.metadata = make_header(metadata, []).metadata  # as it would be read back

    @cached_property
    def header(self) -> FileHeader:
        return make_header(self.metadata, [_describe(*item) for item in self.arrays.items()])

    @property
    def size(self) -> int:
        """Of the file, in bytes."""
        return self.header.offsets[-1]

    def group(self, prefix: str) -> dict[str, Array]:
        """The arrays called `prefix.name`, by name."""
        items = ((*name.partition("."), array) for name, array in self.arrays.items())
        return {name: array for group, _, name, array in items if group == prefix}

    def check_checksums(self) -> None:
        """Arrays that were never in a file have nothing to be compared with."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Container, (self.metadata, self.arrays)

    def save(self, path: FilePath) -> None:
        with replacing(Path(path)) as file:
            file.write(self.header.encoded)
            for array in self.arrays.values():
                for chunk in _padded_chunks(array):
                    file.write(chunk)


class MappedContainer(Container):
    """A file, mapped read-only. Given a descriptor, it keeps a duplicate."""

    def __init__(self, path: FilePath, descriptor: int | None = None) -> None:
        self.name = os.fspath(path)
        try:
            self._path = os.path.abspath(path)
            self._descriptor = os.open(path, _READ) if descriptor is None else os.dup(descriptor)
            weakref.finalize(self, os.close, self._descriptor)
            self.header = _header_of(self._descriptor, self.name)
            offsets = self.header.offsets
            pages = mmap.mmap(self._descriptor, offsets[-1], access=mmap.ACCESS_READ)
        except (OSError, ValueError) as error:  # ValueError: it shrank since its header was read
            raise _unreadable(self.name, error) from None
        _prefer_huge_pages(pages)
        self.metadata = self.header.metadata
        self.arrays = {
            section.name: np.ndarray(section.shape, section.dtype, pages, offset)
            for section, offset in zip(self.header.sections, offsets, strict=False)
        }

    def check_checksums(self) -> None:
        """Reads past the mapping, where a disk error or a shrinking file would be a crash."""
        offsets = self.header.offsets
        for section, begin, end in zip(self.header.sections, offsets, offsets[1:], strict=False):
            digest = xxhash.xxh3_64()
            try:
                for offset in range(begin, end, _READ_CHUNK):
                    size = min(_READ_CHUNK, end - offset)
                    digest.update(os.pread(self._descriptor, size, offset))
            except OSError as error:
                raise _unreadable(self.name, error) from None
            if digest.hexdigest() != section.checksum:
                raise damaged(self.name, f"its section {section.name} fails its checksum")

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process maps the same file, and so shares its pages."""
        return _mapped_again, (self._path, self.header.checksum)


def _mapped_again(path: str, checksum: str) -> MappedContainer:
    """Tasks come one after another, so each version of a file is read only for the first."""
    container = MappedContainer(path)
    if container.header.checksum != checksum:
        raise OracleFileError(f"{path} is no longer the oracle that was pickled; open it again")
    status = os.fstat(container._descriptor)
    version = (checksum, status.st_dev, status.st_ino, status.st_mtime_ns)
    if version not in _VERIFIED:
        container.check_checksums()
        _VERIFIED.add(version)
    return container


def read_checksum(path: FilePath) -> str:
    """What identifies the file's whole content. Only the header is read."""
    return MappedContainer(path).header.checksum


def is_oracle_file(path: FilePath) -> bool:
    """Whether it starts like one. It may still be damaged."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


def _prefer_huge_pages(pages: mmap.mmap) -> None:
    """Or what is paged out comes back in small pages, and queries stay up to a fifth slower."""
    if sys.platform == "linux":
        with suppress(OSError):  # a kernel without them
            pages.madvise(mmap.MADV_HUGEPAGE)


def _header_of(descriptor: int, name: str) -> FileHeader:
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise ForeignFileError(f"{name} is not an oracle file, but {kind}")
    return read_header(lambda count: os.pread(descriptor, count, 0), status.st_size, name)


def _unreadable(name: str, error: Exception) -> OracleFileError:
    return OracleFileError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}")


def _describe(name: str, array: Array) -> Section:
    digest = xxhash.xxh3_64()
    for chunk in _padded_chunks(array):
        digest.update(chunk)
    return Section(name, array.dtype.str, list(array.shape), digest.hexdigest())


def _padded_chunks(array: Array) -> Iterator[memoryview]:
    content = array.reshape(-1).view(np.uint8).data
    for offset in range(0, len(content), _WRITE_CHUNK):
        yield content[offset : offset + _WRITE_CHUNK]
        drop_spooled_pages(array)
    yield memoryview(bytes(padding(len(content))))
