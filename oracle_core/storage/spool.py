"""Keeps the largest section of a build on disk, from each chunk's arrival until the file is saved.

Its files have no names, so a build that is killed leaves none behind.
"""

import mmap
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from oracle_core.errors import OracleFileError
from oracle_core.support.arrays import Array, Bytes
from oracle_core.support.checkpoints import checkpoint

_COPY_CHUNK = 1 << 22

_FOLDER: ContextVar[Path | None] = ContextVar("spool", default=None)


@contextmanager
def spooling_to(folder: Path | None) -> Iterator[None]:
    """Sets where the work within may keep its results. None keeps them in memory."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)


def new_spool() -> "Spool | None":
    folder = _FOLDER.get()
    return None if folder is None else Spool(folder)


class _SpooledPages(mmap.mmap):
    """Of a file, so they can be dropped and read again."""


class Spool:
    """Numbered chunks of bytes, which any thread may put in any order."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._spans: dict[int, range] = {}
        with self._writing():
            self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._close = weakref.finalize(self, self._file.close)

    def put(self, number: int, chunk: Bytes) -> None:
        with self._lock, self._writing():
            start = self._file.tell()
            self._file.write(chunk.data)
            self._file.flush()
            self._spans[number] = range(start, start + len(chunk))

    def joined(self, zeros: int) -> Bytes:
        """The chunks in order and then some zeros, mapped read-only. It ends the spool."""
        with self._writing(), tempfile.TemporaryFile(dir=self._folder) as ordered:
            for _, span in sorted(self._spans.items()):
                for start in span[::_COPY_CHUNK]:
                    checkpoint()
                    size = min(_COPY_CHUNK, span.stop - start)
                    ordered.write(os.pread(self._file.fileno(), size, start))
            ordered.write(bytes(zeros))
            ordered.flush()
            self._close()
            pages = _SpooledPages(ordered.fileno(), 0, access=mmap.ACCESS_READ)
        return np.ndarray(len(pages), np.uint8, pages)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = error.strerror or error
            raise OracleFileError(f"cannot write in {self._folder}: {cause}") from None


def drop_spooled_pages(array: Array) -> None:
    """So that one pass over a spooled array does not leave all of it in this process."""
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, _SpooledPages):
        owner.madvise(mmap.MADV_DONTNEED)
