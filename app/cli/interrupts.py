"""Lets Ctrl-C and SIGTERM stop long work at once, whatever it is doing."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import NoReturn, TypeVar

_Result = TypeVar("_Result")


class Terminated(KeyboardInterrupt):
    """SIGTERM, which is cleaned up after just as Ctrl-C is."""


def interruptibly(work: Callable[[], _Result]) -> _Result:
    """Works on another thread, as Python hears signals only between calls of the main one."""
    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=run, daemon=True)
    worker.start()
    while worker.is_alive():
        worker.join(0.2)  # a signal that lands on another thread does not end a wait
    return outcome.result()


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    def interrupt(*_: object) -> NoReturn:
        raise Terminated

    previous = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
