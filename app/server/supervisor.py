"""The parent process. It has each file verified once, tends the workers, and stops them."""

import faulthandler
import signal
import socket
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from time import monotonic

from app.api.application import Application
from app.http.logs import log
from app.http.settings import Settings
from app.server.pool import Pool
from app.server.warming import WarmUp, warm_up_on_two_cores
from app.server.watched_file import WatchedFile
from app.server.worker import BACKLOG
from oracle_core import Oracle
from oracle_core.errors import OptionError, OracleError

_TICK, _RELOADING_TICK = 0.05, 0.005
_KILL_GRACE = 2.0


class Supervisor:
    def __init__(
        self,
        paths: Mapping[str, Path],
        settings: Settings,
        listeners: Sequence[socket.socket],
        warm_up: WarmUp,
    ) -> None:
        """`paths` has the file of each profile, and `warm_up` may show its progress."""
        self._settings, self._listeners, self._warm_up = settings, listeners, warm_up
        application = Application(settings, list(paths))
        self._pool = Pool(application, paths, listeners)
        self._files = [
            WatchedFile(name, application.service, self._pool, warm_up) for name in paths
        ]
        self._stop_requests = 0

    def load(self) -> list[Oracle]:
        """Verify the first files, and warm the kernels here, so that every worker inherits them."""
        faulthandler.enable()
        signal.signal(signal.SIGIO, signal.SIG_IGN)
        signal.signal(signal.SIGHUP, self._on_signal)
        loaded = [watched.load() for watched in self._files]
        for oracle, file in loaded:
            fork = partial(self._pool.fork, keep=file.descriptor)
            warm_up_on_two_cores(oracle, fork, self._warm_up)
        return [oracle for oracle, _ in loaded]

    def run(self, on_ready: Callable[[], None]) -> None:
        """Serve until SIGTERM or SIGINT."""
        self._listen()
        try:
            while not (self._pool.is_complete() or self._stop_requests):
                self._pool.tend(_TICK)
                if self._pool.has_failed():
                    raise OracleError("a worker could not start; the log above says why")
            if not self._stop_requests:
                on_ready()
            self._watch()
        finally:
            self._shut_down()

    def _listen(self) -> None:
        for listener in self._listeners:
            try:
                listener.listen(BACKLOG)
            except OSError as error:
                port = listener.getsockname()[1]
                raise OptionError(f"cannot listen on port {port}: {error}") from None
        signal.signal(signal.SIGTERM, self._on_signal)
        signal.signal(signal.SIGINT, self._on_signal)

    def _on_signal(self, number: int, _frame: object) -> None:
        if number == signal.SIGHUP:
            for file in self._files:
                file.reload_requested = True
        else:
            self._stop_requests += 1

    def _watch(self) -> None:
        interval = self._settings.reload_interval
        look_at = monotonic() + interval
        while not self._stop_requests:
            is_reloading = any(file.is_busy for file in self._files)
            self._pool.tend(_RELOADING_TICK if is_reloading else min(_TICK, interval or _TICK))
            if interval and monotonic() >= look_at:
                look_at = monotonic() + interval
                for file in self._files:
                    file.look()
            for file in self._files:
                file.tend()

    def _shut_down(self) -> None:
        log("stopping")
        self._pool.stop()
        for file in self._files:
            file.stop()
        deadline = monotonic() + self._settings.shutdown_timeout + _KILL_GRACE
        while not self._pool.is_empty():
            if monotonic() > deadline or self._stop_requests > 1:
                self._pool.signal(signal.SIGKILL)
            self._pool.tend(_TICK)
