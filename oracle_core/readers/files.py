"""Loads a file, or the files of a folder or archive, with a bound on decompression."""

import bz2
import gzip
import io
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from oracle_core.errors import InputError
from oracle_core.readers.read_options import FilePath

_MOST_GROWTH = 200  # graphs shrink 3 to 50 times; a decompression bomb, 1,000 times or more
_ALWAYS_ALLOWED = 64 << 20
_MOST_LAYERS = 3
_WORKBOOK = {"[Content_Types].xml", "mimetype"}
_CHUNK = 1 << 22
_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_DAMAGE = (OSError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


class File(NamedTuple):
    name: str  # for messages
    content: bytes


def bare_name(name: str) -> str:
    """The last part of a path, in lower case and without compression suffixes."""
    return re.sub(r"(\.(gz|bz2|xz|zip))+$", "", re.split(r"[\\/]", name)[-1].lower())


def load_files(path: FilePath, max_unpacked: int | None) -> list[File]:
    """The file without its compression, or each file in it if it is an archive."""
    name = os.fspath(path)
    try:
        content = Path(name).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"{name}: {getattr(error, 'strerror', None) or error}") from None
    return list(_Unpacker(len(content), max_unpacked).unpack(File(name, content), _MOST_LAYERS))


def check_growth(path: str, max_unpacked: int | None) -> None:
    """Applies the bound to a file that another library will decompress as it goes."""
    with open(path, "rb") as file, _reporting_damage(path):
        if opener := _opener(file.peek(16)):
            for _ in _Unpacker(os.path.getsize(path), max_unpacked).chunks(opener(file), path):
                pass


def allowance(size: int, max_unpacked: int | None) -> int:
    """The bytes that a file of this size may unpack to."""
    return max_unpacked or max(_ALWAYS_ALLOWED, _MOST_GROWTH * size)


def too_large(name: str, limit: int) -> InputError:
    advice = "if that is right, unpack it first or raise --max-unpacked"
    return InputError(f"{name}: it unpacks to more than {limit:,} bytes; {advice}")


def only_file(files: list[File], path: FilePath) -> File:
    if len(files) != 1:
        names = ", ".join(bare_name(file.name) for file in files[:10]) or "nothing"
        raise InputError(f"{path}: the archive must hold one file, but holds {names}; unpack it")
    return files[0]


def peek(path: FilePath, size: int) -> bytes:
    """The start of a regular file, through gzip or bzip2. Nothing if it cannot be had."""
    try:
        if not os.path.isfile(path):
            return b""
        with open(path, "rb") as file:
            start = file.read(size)
        opener = _opener(start)
        if opener not in (gzip.open, bz2.open):
            return start
        with opener(path) as stream:
            return bytes(stream.read(size))
    except (EOFError, *_DAMAGE):
        return b""


def is_packed(start: bytes) -> bool:
    return bool(_opener(start)) or _is_zip(start) or _is_tar(start)


def _is_zip(start: bytes) -> bool:
    return start.startswith((b"PK\3\4", b"PK\5\6"))


def _is_tar(start: bytes) -> bool:
    return start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]


def _opener(content: bytes) -> Any:
    return next((opener for magic, opener in _STREAMS.items() if re.match(magic, content)), None)


class _Unpacker:
    """All layers and members draw on one allowance."""

    def __init__(self, size: int, limit: int | None) -> None:
        self._limit = self._left = allowance(size, limit)

    def unpack(self, file: File, layers: int) -> Iterator[File]:
        with _reporting_damage(file.name):
            members = self._members(file)
        if members is None:
            yield file
            return
        if layers == 0:
            raise InputError(f"{file.name}: too many archives inside each other; unpack it")
        for member in members:
            yield from self.unpack(member, layers - 1)

    def _members(self, file: File) -> list[File] | None:
        name, source = file.name, io.BytesIO(file.content)
        if opener := _opener(file.content):
            return [File(name, self._read(opener(source), name))]
        if _is_zip(file.content):
            with zipfile.ZipFile(source) as archive:
                parts = [part for part in archive.infolist() if _is_content(part.filename)]
                found = [self._member(name, p.filename, _open_zipped(archive, p)) for p in parts]
                # A workbook stays whole, now that it is known to keep to the bound.
                return None if _WORKBOOK & set(archive.namelist()) else found
        if _is_tar(file.content):
            with tarfile.open(fileobj=source, mode="r:") as tar:
                entries = [entry for entry in tar if entry.isfile() and _is_content(entry.name)]
                return [self._member(name, e.name, tar.extractfile(e)) for e in entries]
        return None

    def _member(self, archive: str, name: str, stream: Any) -> File:
        return File(f"{archive}/{name}", self._read(stream, archive))

    def _read(self, stream: IO[bytes], name: str) -> bytes:
        content = io.BytesIO()
        content.writelines(self.chunks(stream, name))
        return content.getvalue()

    def chunks(self, stream: IO[bytes], name: str) -> Iterator[bytes]:
        while chunk := stream.read(_CHUNK):
            self._left -= len(chunk)
            if self._left < 0:
                raise too_large(name, self._limit)
            yield chunk


def _open_zipped(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> IO[bytes]:
    # For the other methods, `zipfile` expands whatever it has read in one step, without a bound.
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise NotImplementedError("only the deflate method is supported")
    return archive.open(part)


def _is_content(member: str) -> bool:
    parts = PurePosixPath(member).parts
    hidden = any(part.startswith((".", "__MACOSX")) for part in parts)
    return bool(parts) and not member.endswith("/") and not hidden


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    try:
        yield
    except EOFError:
        raise InputError(f"{name}: the archive is cut off; copy or download it again") from None
    except RuntimeError as error:  # encrypted, or compressed by an unknown method
        raise InputError(f"{name}: the archive cannot be read ({error}); unpack it") from None
    except (MemoryError, OverflowError, *_DAMAGE) as error:
        raise InputError(f"{name}: the archive is damaged or cut off ({error})") from None
