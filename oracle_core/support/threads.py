"""Nested loops on all cores, depth first, so that few pieces are open at a time."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from typing import TypeVar

_Item = TypeVar("_Item")


class _StoppedError(Exception):
    """Another thread has failed or was interrupted."""


class Crew:
    def __init__(self, threads: int) -> None:
        self._idle_cores = threading.Semaphore(threads - 1)
        self._failure: BaseException | None = None

    def check(self) -> None:
        """Long work calls this between kernels, to end soon after another thread has."""
        if self._failure is not None:
            raise _StoppedError

    def each(self, items: Iterable[_Item], work: Callable[[_Item], None]) -> None:
        """Does the work for every item, on this thread and on any core that falls idle."""
        helpers: list[threading.Thread] = []
        self._drain(deque(items), work, helpers)
        self._wait_for(helpers)
        if self._failure is not None:
            raise self._failure

    # These two are no closures: a cycle of them would keep the work's arrays until a collection.
    def _drain(
        self, pending: deque[_Item], work: Callable[[_Item], None], helpers: list[threading.Thread]
    ) -> None:
        try:
            while (item := _take(pending)) is not None:
                self.check()
                if pending and self._idle_cores.acquire(blocking=False):
                    shared = (pending, work, helpers)
                    thread = threading.Thread(target=self._assist, args=shared, daemon=True)
                    thread.start()
                    helpers.append(thread)
                work(item)
        except BaseException as error:
            self._failure = self._failure or error

    def _assist(
        self, pending: deque[_Item], work: Callable[[_Item], None], helpers: list[threading.Thread]
    ) -> None:
        self._drain(pending, work, helpers)
        self._idle_cores.release()

    def _wait_for(self, helpers: list[threading.Thread]) -> None:
        if not helpers:
            return
        self._idle_cores.release()
        try:
            for thread in helpers:
                thread.join()
            self._idle_cores.acquire()
        except BaseException as error:
            self._failure = self._failure or error


def _take(pending: deque[_Item]) -> _Item | None:
    try:
        return pending.popleft()
    except IndexError:
        return None
