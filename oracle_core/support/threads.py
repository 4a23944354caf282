"""The thread pool of a build: nested loops on all cores, depth first, so that few items are open.

The calling thread works too, so a loop inside a loop cannot starve. Only work that releases the
GIL, as kernels do, gains from it.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.machine import core_count

_Item = TypeVar("_Item")
_Other = TypeVar("_Other")

_CHOSEN: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """How many threads a build uses. Nothing else decides this."""
    return _CHOSEN.get() or core_count()


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Sets the count for the work within. None leaves it as it is."""
    token = _CHOSEN.set(count or _CHOSEN.get())
    try:
        yield
    finally:
        _CHOSEN.reset(token)


class _StoppedError(Exception):
    """Another thread has failed or was interrupted."""


class ThreadPool:
    def __init__(self, threads: int | None = None) -> None:
        self._idle_cores = threading.Semaphore((threads or thread_count()) - 1)
        self._failure: BaseException | None = None

    def check(self) -> None:
        """Long work calls this between kernels, to end soon after another thread has."""
        checkpoint()
        if self._failure is not None:
            raise _StoppedError

    def each(self, items: Iterable[_Item], work: Callable[[_Item], None]) -> None:
        """Does the work for every item, on this thread and on any core that falls idle.

        The work may call `each` again. The first failure ends every loop, and is raised here.
        """
        workers: list[threading.Thread] = []
        self._drain(deque(items), work, workers)
        self._wait_for(workers)
        if self._failure is not None:
            raise self._failure

    # These two are no closures: a cycle of them would keep the work's arrays until a collection.
    def _drain(
        self, pending: deque[_Item], work: Callable[[_Item], None], workers: list[threading.Thread]
    ) -> None:
        try:
            while (item := _take(pending)) is not None:
                self.check()
                if pending and self._idle_cores.acquire(blocking=False):
                    call = (self._assist, pending, work, workers)
                    thread = threading.Thread(target=copy_context().run, args=call, daemon=True)
                    thread.start()
                    workers.append(thread)
                work(item)
        except BaseException as error:
            self._failure = self._failure or error

    def _assist(
        self, pending: deque[_Item], work: Callable[[_Item], None], workers: list[threading.Thread]
    ) -> None:
        self._drain(pending, work, workers)
        self._idle_cores.release()

    def _wait_for(self, workers: list[threading.Thread]) -> None:
        """Lends this thread's core to the others meanwhile."""
        if not workers:
            return
        self._idle_cores.release()
        try:
            for thread in workers:
                thread.join()
            self._idle_cores.acquire()
        except BaseException as error:
            self._failure = self._failure or error


def side_by_side(one: Callable[[], _Item], other: Callable[[], _Other]) -> tuple[_Item, _Other]:
    """The results of both, on two cores if the build has them."""
    results: list[Any] = [None, None]
    ThreadPool().each([0, 1], lambda side: results.__setitem__(side, (one, other)[side]()))
    return results[0], results[1]


def _take(pending: deque[_Item]) -> _Item | None:
    try:
        return pending.popleft()
    except IndexError:
        return None
