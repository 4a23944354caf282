"""Work that is too long for the event loop: done on threads, a bounded number at a time.

An attempt that passes its budget is dropped, and the work begins again where there is more:

    the event loop  6 ms
    the quick lane  20 ms. Only tried while all job threads are taken, so as not to wait for them
    a job thread    the memory that the other jobs leave
    alone           all the memory
"""

import asyncio
import os
import sys
import threading
import traceback
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from time import thread_time
from typing import TypeVar

from app.http.budgets import JobBudget, OverrunError, ShortageError, TimeBudget, WorkerMemory
from app.http.failures import BusyError
from app.http.settings import Settings
from oracle_core.support.checkpoints import watched

_Result = TypeVar("_Result")

QUICK_SECONDS = 0.02

# A job that fails alone has only itself to blame if others held less than this share of the memory.
_BLAMELESS_SHARE = 0.125


class _ThisThread(threading.local):
    runs_jobs = False


THIS_THREAD = _ThisThread()


class Jobs:
    def __init__(self, settings: Settings, kept_bytes: Callable[[], int] = int) -> None:
        """`kept_bytes` gives what the oracles keep between requests, and so never give back."""
        self._kept_bytes = kept_bytes
        self.memory = WorkerMemory(settings.limits.max_memory_bytes)
        self.held = 0
        self._settings = settings
        self._threads = ThreadPoolExecutor(settings.job_threads + 1, "job", _start_thread)
        self._job_threads = asyncio.Semaphore(settings.job_threads)
        self._quick_lane = asyncio.Lock()
        self._gathering = asyncio.Lock()

    async def run(self, work: Callable[[], _Result]) -> _Result:
        """Cancelling this stops the work at its next checkpoint, and returns only then."""
        if self._job_threads.locked():
            with suppress(OverrunError, ShortageError):
                async with self._quick_lane:
                    return await self._attempt(work, QUICK_SECONDS)
        if self.held >= self._settings.max_jobs:
            raise BusyError(
                f"This worker already holds {self.held} large requests; try again shortly. "
                "The limit is set by --max-jobs or ORACLE_MAX_JOBS."
            )
        self.held += 1
        try:
            with suppress(ShortageError):
                async with self._job_threads:
                    return await self._attempt(work)
            return await self._attempt_alone(work)
        finally:
            self.held -= 1

    async def _attempt_alone(self, work: Callable[[], _Result]) -> _Result:
        async with self._all_job_threads():
            held_by_others = self.memory.in_use() - self._kept_bytes()
            with suppress(ShortageError):
                return await self._attempt(work)
        if held_by_others > _BLAMELESS_SHARE * self.memory.limit:
            raise BusyError("Other requests hold this worker's memory; try again shortly.")
        raise self._settings.limits.error("max_memory_bytes")

    @asynccontextmanager
    async def _all_job_threads(self) -> AsyncIterator[None]:
        async with AsyncExitStack() as taken:
            async with self._gathering:  # two that each had some would wait for each other
                for _ in range(self._settings.job_threads):
                    await taken.enter_async_context(self._job_threads)
            yield

    async def _attempt(self, work: Callable[[], _Result], seconds: float | None = None) -> _Result:
        budget, loop = JobBudget(self.memory), asyncio.get_running_loop()
        outcome = loop.run_in_executor(self._threads, self._work_within, work, budget, seconds)
        try:
            await asyncio.wait([outcome])
        except asyncio.CancelledError:
            budget.stopped = True
            await asyncio.wait([outcome])  # until then it reads the oracle, and has its thread
            outcome.exception()
            raise
        return outcome.result()

    def _work_within(
        self, work: Callable[[], _Result], budget: JobBudget, seconds: float | None
    ) -> _Result:
        budget.time = None if seconds is None else TimeBudget(seconds, thread_time)
        self.memory.jobs.add(budget)
        try:
            return watched(budget.check, work)
        except MemoryError as error:  # the system's limit came before ours
            traceback.clear_frames(error.__traceback__)
            raise ShortageError from None
        except Exception as error:
            traceback.clear_frames(error.__traceback__)  # they would keep the work's arrays
            raise
        finally:
            self.memory.jobs.remove(budget)
            self.memory.trim()


def _start_thread() -> None:
    """Let event loops have the cores first. Only on Linux has a thread a priority of its own."""
    THIS_THREAD.runs_jobs = True
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(7)
