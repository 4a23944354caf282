"""The workers: started, told which files to serve, replaced when they die, and stopped."""

import logging
import selectors
import signal
import socket
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import monotonic

from app.api.application import Application
from app.http.logs import log
from app.http.metrics import ServedFact
from app.server.children import Child
from app.server.held_file import HeldFile
from app.server.worker import Worker

_RESTART_PAUSE = 1.0  # for a worker that dies before it serves


class _Slot:
    def __init__(self, number: int) -> None:
        self.number = number
        self.child: Child | None = None
        self.serving = False
        self.unanswered: Counter[str] = Counter()  # orders, by profile
        self.start_at = 0.0


class Pool:
    def __init__(
        self,
        application: Application,
        paths: Mapping[str, Path],
        listeners: Sequence[socket.socket],
    ) -> None:
        self._application = application
        self.paths = paths
        self._listeners = listeners
        self._facts = application.service.metrics.facts
        self._slots = [_Slot(number) for number in range(application.service.settings.workers)]
        self._stopping = False
        self.files: dict[str, HeldFile | None] = dict.fromkeys(paths)
        self.private_descriptors: set[int] = set()  # others that a new child must close

    def serve(self, profile: str, file: HeldFile | None) -> None:
        """Tell every worker. The earlier file is in use until `is_settled`."""
        self.files[profile] = file
        for slot in self._slots:
            self._order(slot, profile)

    def is_settled(self, profile: str) -> bool:
        return not any(slot.child and slot.unanswered[profile] for slot in self._slots)

    def is_complete(self) -> bool:
        return all(slot.serving for slot in self._slots)

    def has_failed(self) -> bool:
        return bool(self._facts[ServedFact.WORKER_RESTARTS])

    def is_empty(self) -> bool:
        return not any(slot.child for slot in self._slots)

    def fork(self, main: Callable[[socket.socket], None], keep: int) -> Child:
        """A child that is not a worker, and has only the one file."""
        listeners = (listener.fileno() for listener in self._listeners)
        return Child(main, [*self._private() - {keep}, *listeners])

    def tend(self, seconds: float) -> None:
        """Fill the empty slots, and wait at most so long for news from the workers."""
        for slot in self._slots:
            if slot.child is None and not self._stopping and monotonic() >= slot.start_at:
                self._start(slot)
        # Made after the forks: a child inherits Linux's epoll, but not the kqueue of macOS.
        with selectors.DefaultSelector() as selector:
            for slot in self._slots:
                if slot.child is not None:
                    selector.register(slot.child, selectors.EVENT_READ, (slot, slot.child))
            news = selector.select(seconds)
        for key, _ in news:
            self._hear(*key.data)
        self._facts[ServedFact.WORKERS] = sum(slot.serving for slot in self._slots)

    def stop(self) -> None:
        self._stopping = True
        for listener in self._listeners:
            listener.close()
        self.signal(signal.SIGTERM)

    def signal(self, number: int) -> None:
        for slot in self._slots:
            if slot.child is not None:
                slot.child.signal(number)

    def kill_unsettled(self, profile: str) -> None:
        for slot in self._slots:
            if slot.child is not None and slot.unanswered[profile]:
                slot.child.signal(signal.SIGKILL)

    def _private(self) -> set[int]:
        channels = {slot.child.fileno() for slot in self._slots if slot.child}
        return channels | self.private_descriptors

    def _start(self, slot: _Slot) -> None:
        try:
            slot.child = Child(partial(self._work, slot.number), self._private())
        except OSError as error:  # out of memory or of processes, which may pass
            self._vacate(slot, str(error))
            return
        slot.unanswered.clear()
        for profile in self.paths:
            self._order(slot, profile)

    def _work(self, number: int, channel: socket.socket) -> None:
        self._application.service.metrics.use_slot(number)
        Worker(self._application, self.paths, channel).run(list(self._listeners))

    def _order(self, slot: _Slot, profile: str) -> None:
        if slot.child is None:
            return
        slot.unanswered[profile] += 1
        message, file = bytes([list(self.paths).index(profile)]), self.files[profile]
        with suppress(ConnectionError):  # `tend` will find it dead
            if file is None:  # only Linux is sure to take an empty list of descriptors
                slot.child.channel.send(message)
            else:
                socket.send_fds(slot.child.channel, [message], [file.descriptor])

    def _hear(self, slot: _Slot, child: Child) -> None:
        if replies := child.receive():
            slot.unanswered.subtract(list(self.paths)[position] for position in replies)
            if not slot.serving:
                log("worker started", worker=child.pid)
            slot.serving = True
            return
        self._vacate(slot, child.reap() or "exit status 0")

    def _vacate(self, slot: _Slot, cause: str) -> None:
        if not self._stopping:
            log("worker ended", logging.ERROR, worker=slot.child and slot.child.pid, cause=cause)
            self._facts[ServedFact.WORKER_RESTARTS] += 1
        slot.start_at = monotonic() + (0 if slot.serving else _RESTART_PAUSE)
        slot.child, slot.serving = None, False
