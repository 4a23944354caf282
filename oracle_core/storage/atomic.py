"""Replaces a file in one step: readers, crashes and full disks see the old one or the new one."""

import errno
import fcntl
import glob
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from oracle_core.errors import OracleFileError

_TOKEN_BYTES = 6


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A draft beside `path`, which is synced and renamed if the block ends well, else removed."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    _remove_abandoned_drafts(target)
    draft = target.with_name(f"{_draft_stem(target)}{secrets.token_hex(_TOKEN_BYTES)}.draft")
    try:
        with open(draft, "xb") as file:
            with suppress(OSError):  # some file systems have no locks or no modes
                fcntl.flock(file, fcntl.LOCK_EX)
                os.fchmod(file.fileno(), stat.S_IMODE(target.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
            draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
    _sync_folder(target.parent)


def check_writable(path: Path) -> None:
    """Lets long work fail at its start, and not when its result is saved."""
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and not os.path.isfile(target):
        raise _unwritable(path, "it is a folder" if target.is_dir() else "it is not a plain file")
    if not os.path.isdir(target.parent):
        raise _unwritable(path, f"there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise _unwritable(path, os.strerror(errno.EACCES))


def file_stamp(path: Path) -> tuple[int, ...]:
    """Differs between versions of a file, and in its first two items if one replaced the other."""
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _unwritable(path: Path, cause: str) -> OracleFileError:
    return OracleFileError(f"cannot write {path}: {cause}")


def _draft_stem(target: Path) -> str:
    return f".{target.name[:50]}."  # within any limit on a name's length


def _remove_abandoned_drafts(target: Path) -> None:
    """A writer holds a lock on its draft, which the system releases if the writer is killed."""
    pattern = f"{glob.escape(_draft_stem(target))}{'[0-9a-f]' * 2 * _TOKEN_BYTES}.draft"
    for draft in target.parent.glob(pattern):
        with suppress(OSError), open(draft, "rb") as file:
            if os.fstat(file.fileno()).st_size:  # an empty one may be just about to be locked
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                draft.unlink()


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # not every file system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
