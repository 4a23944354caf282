"""Has SIGTERM stop long work just as Ctrl-C does."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn


class Terminated(KeyboardInterrupt):
    """SIGTERM, which is cleaned up after just as Ctrl-C is."""


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    def interrupt(*_: object) -> NoReturn:
        raise Terminated

    previous = signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
