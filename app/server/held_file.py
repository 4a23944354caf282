"""An oracle file, held so that its bytes cannot change while they are mapped.

A rename leaves an open file alone, but `cp` truncates and rewrites it, which would give wrong
answers and then SIGBUS. On Linux a read lease makes such a writer wait, while the workers move to a
copy. Where no lease is granted, the copy is served from the start.
"""

import fcntl
import os
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from oracle_core.errors import OracleFileError

_COPY_CHUNK = 1 << 22


class HeldFile:
    def __init__(self, path: Path, descriptor: int, leased: bool) -> None:
        self.path = path
        self.descriptor = descriptor
        self.leased = leased
        self._stamp = self._content_stamp()

    @classmethod
    def open(cls, path: Path, private_copy: bool) -> "HeldFile":
        """The caller must handle or ignore SIGIO, by which a writer is announced."""
        try:
            descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            raise OracleFileError(f"cannot read {path}: {error.strerror}") from None
        held = cls(path, descriptor, leased=not private_copy and _take_lease(descriptor))
        if held.leased:
            return held
        try:
            return held.copy()
        finally:
            held.close()

    def copy(self) -> "HeldFile":
        """The same bytes in memory that no other program can reach."""
        if not stat.S_ISREG(os.fstat(self.descriptor).st_mode):
            raise OracleFileError(f"{self.path} is not a plain file")
        try:
            with open(_anonymous_file(), "wb") as copy:
                while chunk := os.pread(self.descriptor, _COPY_CHUNK, copy.tell()):
                    copy.write(chunk)
                copy.flush()
                if self.has_changed():
                    raise OracleFileError(f"{self.path} changed while it was being read")
                return HeldFile(self.path, os.dup(copy.fileno()), leased=False)
        except OSError as error:
            raise OracleFileError(f"cannot copy {self.path}: {error.strerror}") from None

    def has_waiting_writer(self) -> bool:
        """The kernel lets it in when the file is closed, or after 45 seconds."""
        if sys.platform != "linux" or not self.leased:
            return False
        return fcntl.fcntl(self.descriptor, fcntl.F_GETLEASE) != fcntl.F_RDLCK

    def has_changed(self) -> bool:
        """A lease does not stop a writer on another machine."""
        return self._content_stamp() != self._stamp

    def close(self) -> None:
        if sys.platform == "linux" and self.leased:
            with suppress(OSError):  # it has expired
                fcntl.fcntl(self.descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        os.close(self.descriptor)

    def _content_stamp(self) -> tuple[int, int] | None:
        try:
            status = os.fstat(self.descriptor)
        except OSError:  # a network file system has lost it
            return None
        return status.st_size, status.st_mtime_ns


def _take_lease(descriptor: int) -> bool:
    """Refused if the file is another user's, is open for writing, or its file system has none."""
    if sys.platform == "linux":
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            return True
    return False


def _anonymous_file() -> int:
    if sys.platform == "linux":
        return os.memfd_create("oracle")  # not bound by the size of /dev/shm
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())
