"""One profile's file over time: verified, kept from writers, and replaced.

Nothing here waits, so that one file's slow replacement does not hold up the care of another.
"""

import logging
import select
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from time import monotonic, time

from app.http.logs import log
from app.http.metrics import FileFact
from app.http.service import Service
from app.server.children import Child
from app.server.held_file import HeldFile
from app.server.pool import Pool
from oracle_core import Oracle
from oracle_core.errors import OracleError, OracleFileError
from oracle_core.storage.atomic import file_stamp
from oracle_core.storage.container import read_checksum

_SWITCH_SECONDS = 600.0  # a worker that has not let go of the earlier file by then has hung
_URGENT_SWITCH_SECONDS = 35.0  # below the 45 seconds for which a lease holds a writer off


class WatchedFile:
    def __init__(
        self, profile: str, service: Service, pool: Pool, warm_up: Callable[[Oracle], None]
    ) -> None:
        self.reload_requested = False
        self._profile, self._path, self._pool = profile, pool.paths[profile], pool
        self._private_copy, self._warm_up = service.settings.private_copy, warm_up
        self._facts = service.metrics.file_facts[profile]
        self._last_seen = file_stamp(self._path)
        self._last_tried: tuple[int, ...] | None = self._last_seen
        self._candidate: tuple[HeldFile, Child] | None = None  # and the child that verifies it
        self._retiring: list[HeldFile] = []  # which workers may still be reading
        self._switched_at: float | None = None  # until every worker has followed
        self._is_reloading = False

    def load(self) -> tuple[Oracle, HeldFile]:
        """The first file is verified in this process, so that its kernels can be warmed here."""
        file = self._hold()
        self._pool.serve(self._profile, file)
        self._facts[FileFact.LOADED_AT] = time()
        return self._verify(file), file

    def look(self) -> None:
        """A file that is being written is left until it is whole, or looks the same twice."""
        stamp, before = file_stamp(self._path), self._last_seen
        self._last_seen = stamp
        if stamp != self._last_tried and (stamp == before or self._is_new_and_whole(stamp, before)):
            self.reload_requested = True

    def _is_new_and_whole(self, stamp: tuple[int, ...], before: tuple[int, ...]) -> bool:
        """As one is that was renamed into place: another file, of the length that it states."""
        with suppress(OracleError):
            return stamp[:2] != before[:2] and bool(read_checksum(self._path))
        return False

    @property
    def is_busy(self) -> bool:
        return self._candidate is not None or self._switched_at is not None

    def tend(self) -> None:
        self._protect()
        if self._switched_at is not None:
            self._finish_switch(monotonic() - self._switched_at)
        elif self._candidate is not None:
            self._finish_verifying(*self._candidate)
        elif self.reload_requested:
            self.reload_requested = False
            self._start_verifying()

    def stop(self) -> None:
        if self._candidate is not None:
            _, child = self._candidate
            child.signal(signal.SIGKILL)
            child.reap()

    def _protect(self) -> None:
        """Keep the workers off a file that is being overwritten in place."""
        file = self._pool.files[self._profile]
        if file is None or not (file.has_waiting_writer() or file.has_changed()):
            return
        try:
            if file.has_changed():
                raise OracleFileError(f"{file.path} was overwritten in place without warning")
            copy = self._keep(file.copy())
        except OracleError as error:
            self._log("oracle withdrawn", logging.ERROR, reason=error)
            self._last_tried = None
            self._switch_to(None)
        else:
            self._log("file opened for writing; serving a copy", logging.WARNING)
            self._switch_to(copy)

    def _start_verifying(self) -> None:
        """In a child, so that workers are still tended, and no file can crash the server."""
        self._last_tried = file_stamp(self._path)
        try:
            file = self._hold()
        except (OracleError, OSError) as error:
            self._refuse(error)
            return

        def examine(channel: socket.socket) -> None:
            try:
                self._warm_up(self._verify(file))
            except OracleError as error:
                channel.send(str(error).encode(errors="backslashreplace")[:4000])

        try:
            self._candidate = file, self._pool.fork(examine, keep=file.descriptor)
        except OSError as error:
            self._release(file)
            self._refuse(error)

    def _finish_verifying(self, file: HeldFile, child: Child) -> None:
        if not select.select([child], [], [], 0)[0]:
            return
        self._candidate = None
        complaint, failure = child.receive().decode(errors="replace"), child.reap()
        if failure and not complaint:
            complaint = f"verifying {file.path} ended with {failure}"
        if file.has_changed() and not complaint:
            complaint = f"{file.path} changed while it was being verified"
        if complaint:
            self._release(file)
            self._refuse(complaint)
        else:
            self._switch_to(file)
            self._is_reloading = True

    def _verify(self, file: HeldFile) -> Oracle:
        started = monotonic()
        oracle = Oracle.open(file.path, descriptor=file.descriptor)
        oracle.check(checksums=False)
        seconds, mapped = round(monotonic() - started, 3), "file" if file.leased else "copy"
        self._log("verified", version=oracle.checksum, seconds=seconds, mapped=mapped)
        return oracle

    def _refuse(self, reason: object) -> None:
        self._facts[FileFact.FAILED_RELOADS] += 1
        self._log("replacement refused", logging.ERROR, reason=reason)

    def _switch_to(self, file: HeldFile | None) -> None:
        if earlier := self._pool.files[self._profile]:
            self._retiring.append(earlier)
        self._pool.serve(self._profile, file)
        self._switched_at = self._switched_at or monotonic()

    def _finish_switch(self, waited: float) -> None:
        if not self._pool.is_settled(self._profile):
            # Better no answer than one from bytes that are being overwritten.
            urgent = any(file.has_waiting_writer() for file in self._retiring)
            if waited > (_URGENT_SWITCH_SECONDS if urgent else _SWITCH_SECONDS):
                self._pool.kill_unsettled(self._profile)
            return
        while self._retiring:
            self._release(self._retiring.pop())
        if self._is_reloading:
            self._facts[FileFact.RELOADS] += 1
            self._facts[FileFact.LOADED_AT] = time()
            self._log("reloaded")
        self._switched_at, self._is_reloading = None, False

    def _hold(self) -> HeldFile:
        return self._keep(HeldFile.open(self._path, self._private_copy))

    def _keep(self, file: HeldFile) -> HeldFile:
        self._pool.private_descriptors.add(file.descriptor)
        return file

    def _release(self, file: HeldFile) -> None:
        self._pool.private_descriptors.remove(file.descriptor)
        file.close()

    def _log(self, event: str, level: int = logging.INFO, **facts: object) -> None:
        named = {"profile": self._profile} if self._profile else {}
        log(event, level, file=self._path, **named, **facts)
