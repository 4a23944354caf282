"""The command, with a matrix that never ends and with the selector of macOS.

A matrix whose first source is 0 logs its start, and runs until it is stopped.
"""

import os
import selectors
import time

from app.cli.main import main
from app.http.logs import log
from oracle_core import Oracle
from oracle_core.support.checkpoints import checkpoint

_matrix = Oracle.matrix


def endless_matrix(oracle, sources, targets):
    if sources != [0]:
        return _matrix(oracle, sources, targets)
    checkpoint(3600e9)
    log("job began")
    try:
        for _ in range(6000):
            checkpoint()
            time.sleep(0.01)
    finally:
        log("job ended")
    raise AssertionError("never stopped")


class Kqueue(selectors.DefaultSelector):
    """Its descriptor is not inherited by a child of fork."""

    open_ones = set()  # noqa: RUF012

    def __init__(self):
        super().__init__()
        self.open_ones.add(self)

    def close(self):
        self.open_ones.discard(self)
        super().close()


def lose_kqueues():
    while Kqueue.open_ones:
        os.close(Kqueue.open_ones.pop().fileno())


if __name__ == "__main__":
    Oracle.matrix = endless_matrix
    selectors.DefaultSelector = Kqueue
    os.register_at_fork(after_in_child=lose_kqueues)
    raise SystemExit(main())
