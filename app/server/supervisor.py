"""The parent process. It verifies each file once, hands it to the workers, and stops them."""

import faulthandler
import logging
import os
import select
import signal
import socket
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import monotonic, time

from app.api.application import Application
from app.http.logs import log
from app.http.metrics import Fact
from app.http.settings import Settings
from app.server.held_file import HeldFile
from app.server.pool import Pool
from app.server.warming import WarmUp, warm_up_on_two_cores
from app.server.worker import BACKLOG
from oracle_core import Oracle
from oracle_core.errors import OptionError, OracleError, OracleFileError

_TICK = 0.05
_SWITCH_SECONDS = 600.0  # a worker that has not let go of the earlier file by then has hung
_URGENT_SWITCH_SECONDS = 35.0  # below the 45 seconds for which a lease holds a writer off
_KILL_GRACE = 2.0


class Supervisor:
    def __init__(
        self, path: Path, settings: Settings, listener: socket.socket, warm_up: WarmUp
    ) -> None:
        self._warm_up = warm_up
        self._path = path
        self._settings = settings
        self._listener = listener
        application = Application(settings)
        self._facts = application.service.metrics.facts
        self._pool = Pool(application, path, listener)
        self._stop_requests = 0
        self._reload_requested = False
        self._last_seen = _stamp_of(path)
        self._last_tried: tuple[int, ...] | None = self._last_seen

    def load(self) -> Oracle:
        """Verify the first file, and warm the kernels here, so that every worker inherits them."""
        faulthandler.enable()
        signal.signal(signal.SIGIO, signal.SIG_IGN)
        signal.signal(signal.SIGHUP, self._on_signal)
        self._pool.file = file = self._hold()
        oracle = self._verify(file)
        warm_up_on_two_cores(oracle, partial(self._pool.fork, keep=file.descriptor), self._warm_up)
        return oracle

    def run(self, on_ready: Callable[[], None]) -> None:
        """Serve until SIGTERM or SIGINT."""
        self._listen()
        self._facts[Fact.LOADED_AT] = time()
        try:
            if self._wait(lambda: self._pool.is_complete() or self._pool.has_failed()):
                if self._pool.has_failed():
                    raise OracleError("a worker could not start; the log above says why")
                on_ready()
            self._watch()
        finally:
            self._shut_down()

    def _listen(self) -> None:
        try:
            self._listener.listen(BACKLOG)
        except OSError as error:
            raise OptionError(f"cannot listen on port {self._settings.port}: {error}") from None
        signal.signal(signal.SIGTERM, self._on_signal)
        signal.signal(signal.SIGINT, self._on_signal)

    def _on_signal(self, number: int, _frame: object) -> None:
        if number == signal.SIGHUP:
            self._reload_requested = True
        else:
            self._stop_requests += 1

    def _watch(self) -> None:
        interval = self._settings.reload_interval
        look_at = monotonic() + interval
        while not self._stop_requests:
            self._pool.tend(_TICK)
            self._protect()
            if interval and monotonic() >= look_at:
                self._look()
                look_at = monotonic() + interval
            if self._reload_requested:
                self._reload_requested = False
                self._reload()

    def _look(self) -> None:
        """A file that is being written is left until it looks the same twice."""
        stamp, before = _stamp_of(self._path), self._last_seen
        self._last_seen = stamp
        if stamp == before != self._last_tried:
            self._reload_requested = True

    def _protect(self) -> None:
        """Keep the workers off a file that is being overwritten in place."""
        file = self._pool.file
        if file is None or not (file.has_waiting_writer() or file.has_changed()):
            return
        try:
            if file.has_changed():
                raise OracleFileError(f"{file.path} was overwritten in place without warning")
            copy = self._keep(file.copy())
        except OracleError as error:
            log("oracle withdrawn", logging.ERROR, reason=error)
            self._last_tried = None
            self._switch_to(None)
        else:
            log("file opened for writing; serving a copy", logging.WARNING, file=file.path)
            self._switch_to(copy)

    def _reload(self) -> None:
        self._last_tried = _stamp_of(self._path)
        file = None
        try:
            file = self._hold()
            self._verify_apart(file)
        except (OracleError, OSError) as error:
            if file is not None:
                self._release(file)
            if not self._stop_requests:
                self._facts[Fact.FAILED_RELOADS] += 1
                log("replacement refused", logging.ERROR, file=self._path, reason=error)
            return
        self._switch_to(file)
        self._facts[Fact.RELOADS] += 1
        self._facts[Fact.LOADED_AT] = time()
        log("reloaded", file=self._path)

    def _verify(self, file: HeldFile) -> Oracle:
        started = monotonic()
        oracle = Oracle.open(file.path, descriptor=file.descriptor)
        oracle.check(checksums=False)
        seconds = round(monotonic() - started, 3)
        mapped = "file" if file.leased else "copy"
        log("verified", file=file.path, version=oracle.checksum, seconds=seconds, mapped=mapped)
        return oracle

    def _verify_apart(self, file: HeldFile) -> None:
        """In a child, so that workers are still tended, and no file can crash the server."""

        def examine(channel: socket.socket) -> None:
            try:
                self._warm_up(self._verify(file))
            except OracleError as error:
                channel.send(str(error).encode(errors="backslashreplace")[:4000])

        child = self._pool.fork(examine, keep=file.descriptor)
        if not self._wait(lambda: _is_readable(child.channel), chore=self._protect):
            child.signal(signal.SIGKILL)
        complaint, failure = child.receive().decode(errors="replace"), child.reap()
        if complaint or failure:
            raise OracleFileError(complaint or f"verifying {file.path} ended with {failure}")
        if file.has_changed():
            raise OracleFileError(f"{file.path} changed while it was being verified")

    def _switch_to(self, file: HeldFile | None) -> None:
        earlier = self._pool.file
        self._pool.serve(file)
        started = monotonic()

        def evict() -> None:
            """Better no answer than one from bytes that are being overwritten."""
            urgent = any(held and held.has_waiting_writer() for held in (earlier, file))
            if monotonic() > started + (_URGENT_SWITCH_SECONDS if urgent else _SWITCH_SECONDS):
                self._pool.signal(signal.SIGKILL, only_unsettled=True)

        if self._wait(self._pool.is_settled, chore=evict) and earlier is not None:
            self._release(earlier)

    def _shut_down(self) -> None:
        log("stopping")
        self._pool.stop()
        deadline = monotonic() + self._settings.shutdown_timeout + _KILL_GRACE
        while not self._pool.is_empty():
            if monotonic() > deadline or self._stop_requests > 1:
                self._pool.signal(signal.SIGKILL)
            self._pool.tend(_TICK)

    def _wait(self, is_done: Callable[[], bool], chore: Callable[[], None] = lambda: None) -> bool:
        """Tend the workers until something is done. False if a signal to stop came first."""
        while not is_done():
            if self._stop_requests:
                return False
            self._pool.tend(_TICK)
            chore()
        return True

    def _hold(self) -> HeldFile:
        return self._keep(HeldFile.open(self._path, self._settings.private_copy))

    def _keep(self, file: HeldFile) -> HeldFile:
        self._pool.private_descriptors.add(file.descriptor)
        return file

    def _release(self, file: HeldFile) -> None:
        self._pool.private_descriptors.remove(file.descriptor)
        file.close()


def _stamp_of(path: Path) -> tuple[int, ...]:
    try:
        status = os.stat(path)
    except OSError:
        return ()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _is_readable(channel: socket.socket) -> bool:
    return bool(select.select([channel], [], [], 0)[0])
