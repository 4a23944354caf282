"""Large requests: computed off the event loop, a bounded number at a time."""

import asyncio
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from app.http.failures import BusyError

_Result = TypeVar("_Result")


class Jobs:
    def __init__(self, threads: int, capacity: int) -> None:
        self._threads = ThreadPoolExecutor(threads, "job", initializer=_give_way)
        self._capacity = capacity
        self._held = 0

    async def run(self, function: Callable[[], _Result]) -> _Result:
        if self._held >= self._capacity:
            raise BusyError(
                f"This worker already holds {self._capacity} large requests; try again shortly. "
                "The limit is set by --max-jobs or ORACLE_MAX_JOBS."
            )
        self._held += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, function)
        finally:
            self._held -= 1


def _give_way() -> None:
    """Let event loops have the cores first. Only on Linux has a thread a priority of its own."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(7)
