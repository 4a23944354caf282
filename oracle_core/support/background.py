"""Work on another thread, so that the main one hears Ctrl-C while a long kernel runs.

Python handles a signal only between two calls of the main thread.
"""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextvars import copy_context
from functools import partial
from typing import TypeVar

from oracle_core.support.checkpoints import watched

_Result = TypeVar("_Result")


def interruptibly(work: Callable[[], _Result]) -> _Result:
    """An interrupt is raised at once, and the work then ends at its next checkpoint."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    abandoned = threading.Event()

    def stop_if_abandoned(_nanoseconds: float, _memory: int) -> None:
        if abandoned.is_set():
            raise CancelledError

    try:
        outcome = started(partial(watched, stop_if_abandoned, work))
        wait_for(outcome)
    finally:
        abandoned.set()
    return outcome.result()


def started(work: Callable[[], _Result]) -> Future[_Result]:
    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
    return outcome


def wait_for(outcome: Future[_Result], or_until: Callable[[], object] = lambda: False) -> None:
    while not (outcome.done() or or_until()):
        wait([outcome], 0.2)  # a signal that lands on another thread does not end a wait
