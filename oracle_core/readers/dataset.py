"""The path that a reader is given: a file, an archive, a folder or a pipe.

A reader takes it in the form that suits it, as text, as bytes or as a file on disk. Nothing is
loaded until then.
"""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path, PurePosixPath

from oracle_core.errors import InputError, OptionError
from oracle_core.readers.files import (
    File,
    bare_name,
    check_growth,
    is_packed,
    load_files,
    only_file,
    peek,
)
from oracle_core.readers.read_options import FilePath, Options
from oracle_core.readers.text.document import Document, decode

SAMPLE = 1 << 16


class Dataset:
    def __init__(self, path: FilePath, options: Options) -> None:
        self.path = os.fspath(path)
        self.name = self.path  # for messages; an archive's one file replaces it, once unpacked
        self.is_folder = os.path.isdir(path)
        self._options = options

    @cached_property
    def start(self) -> bytes:
        """The first bytes, unpacked. Nothing if there are several files."""
        if self.is_folder or self._is_loose:
            return self._peeked
        return self.file.content[:SAMPLE] if len(self._unpacked) == 1 else b""

    @cached_property
    def members(self) -> list[str]:
        """The bare names of the files in a folder, or in an archive that holds several."""
        if self.is_folder:
            return [bare_name(path.name) for path in files_in(Path(self.path))]
        return [] if self.start else [bare_name(file.name) for file in self._unpacked]

    @property
    def suffix(self) -> str:
        """In lower case, and not that of the compression."""
        return PurePosixPath(bare_name(self.name)).suffix

    @cached_property
    def file(self) -> File:
        """The one file, unpacked."""
        if self.is_folder:
            format = self._options.format
            raise OptionError(f"--format {format} needs one file, but {self.path} is a folder")
        file = only_file(self._unpacked, self.path)
        self.name = file.name
        return file

    @cached_property
    def document(self) -> Document:
        """The one file, as text."""
        return decode(self.file, self._options)

    def files(self, pattern: str) -> list[File]:
        """Those whose bare names match, unpacked."""
        if not self.is_folder:
            return [file for file in self._unpacked if re.fullmatch(pattern, bare_name(file.name))]
        paths = files_in(Path(self.path), pattern)
        return [file for path in paths for file in load_files(path, self._options.max_unpacked)]

    @contextmanager
    def on_disk(self, *, may_be_compressed: bool = False) -> Iterator[Path]:
        """A path for a library to open: the given one if it will do, or else an unpacked copy.

        Several files come as a folder. `may_be_compressed` is for a library that reads gzip and
        bzip2 itself. An `InputError` that names the copy is made to name the original.
        """
        if self.is_folder:
            yield Path(self.path)
        elif self._is_loose and (may_be_compressed or not self._is_compressed):
            check_growth(self.path, self._options.max_unpacked)
            yield Path(self.path)
        else:
            with tempfile.TemporaryDirectory() as folder:
                copy = self._copy_into(Path(folder))
                try:
                    yield copy
                except InputError as error:
                    raise InputError(str(error).replace(str(copy), self.name)) from None

    def _copy_into(self, folder: Path) -> Path:
        if len(self._unpacked) == 1:
            copy = folder / (bare_name(self.file.name) or "file")
            copy.write_bytes(self.file.content)
            return copy
        for file in self._unpacked:
            copy = folder.joinpath(*re.findall(r"[^\\/:.][^\\/:]*", file.name[len(self.path) :]))
            try:
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(file.content)
            except OSError as error:
                raise InputError(f"{file.name}: {error.strerror}; unpack the archive") from None
        return folder

    @cached_property
    def _peeked(self) -> bytes:
        return peek(self.path, SAMPLE)

    @property
    def _is_loose(self) -> bool:
        """A regular file, with at most gzip or bzip2 around it."""
        return bool(self._peeked) and not is_packed(self._peeked)

    @property
    def _is_compressed(self) -> bool:
        with open(self.path, "rb") as file:
            return is_packed(file.read(16))

    @cached_property
    def _unpacked(self) -> list[File]:
        return load_files(self.path, self._options.max_unpacked)


def files_in(folder: Path, pattern: str = ".*") -> list[Path]:
    """The entries of a folder whose bare names match."""
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    return [path for path in paths if re.fullmatch(pattern, bare_name(path.name))]
