"""The watchers that hold a request's work to its time and to the worker's memory."""

import asyncio
import ctypes
import mmap
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from time import perf_counter
from typing import TypeVar

from oracle_core.support.checkpoints import watched

_Result = TypeVar("_Result")

LOOP_SECONDS = 0.006  # for all requests of one turn; a 100 × 100 table fits

_CROWDED_LOOP_SECONDS = 0.0004
_PAUSE_SECONDS = 0.001
_SECONDS_PER_BYTE = 0.25e-9  # of fresh memory, which has to be faulted in
_SECONDS_BETWEEN_READINGS = 0.002
_NOTABLE_BYTES = 1 << 20
_WORTH_TRIMMING_BYTES = 32 << 20


class OverrunError(Exception):
    """The work needs more time than it has here, and must be done again elsewhere."""


class ShortageError(Exception):
    """The work needs more memory than the worker has left."""


class AbandonedError(Exception):
    """Nobody waits for the work any more."""


class LoopBudget:
    """Each request's time on the event loop. It is what the others have left of the turn."""

    def __init__(self) -> None:
        self._spent = 0.0  # in this turn
        self._queue = asyncio.Lock()

    def allowance(self) -> float:
        """In seconds, for the next step."""
        return max(LOOP_SECONDS - self._spent, _CROWDED_LOOP_SECONDS)

    def charge(self, seconds: float) -> None:
        if not self._spent:
            asyncio.get_running_loop().call_soon(self._end_turn)
        self._spent += seconds

    def run(self, work: Callable[[], _Result]) -> _Result:
        """Raises `OverrunError` as soon as it is plain that the work is too long for the loop."""
        started = perf_counter()
        try:
            return watched(TimeBudget(self.allowance(), perf_counter).check, work)
        finally:
            self.charge(perf_counter() - started)

    async def own_turn(self) -> None:
        """For a step that cannot leave the loop: however many wait, they come singly.

        The pause lets the loop read and answer short requests, which takes it several turns.
        """
        async with self._queue:
            await asyncio.sleep(0)
            await asyncio.sleep(_PAUSE_SECONDS)

    def _end_turn(self) -> None:
        self._spent = 0.0


class TimeBudget:
    def __init__(self, seconds: float, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._end = clock() + seconds

    def check(self, nanoseconds: float, memory: int) -> None:
        if self._clock() + nanoseconds * 1e-9 + memory * _SECONDS_PER_BYTE > self._end:
            raise OverrunError


class WorkerMemory:
    """What all requests of a worker take together: bodies, jobs, and answers not yet read.

    It is measured, so it covers what no job declared. Where it cannot be, it is the sum of the
    bodies and of all that the running jobs have declared.
    """

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.body_bytes = 0
        self.jobs: set[JobBudget] = set()
        self._idle_bytes: int | None = None

    def start_measuring(self) -> None:
        """From here on, all that this process grows by is put down to requests."""
        self._idle_bytes = private_bytes()

    def in_use(self) -> int:
        jobs, now = list(self.jobs), private_bytes()
        if self._idle_bytes is None or now is None:
            return self.body_bytes + sum(job.declared for job in jobs)
        return now - self._idle_bytes + sum(job.announced for job in jobs)

    def trim(self) -> None:
        """glibc keeps what a thread has freed for that thread, where it would count as in use."""
        if self._idle_bytes is not None and self.in_use() > _WORTH_TRIMMING_BYTES:
            _malloc_trim()(0)


class JobBudget:
    """For one attempt at a job. `check` runs on the job's thread, and the loop sets `stopped`."""

    def __init__(self, memory: WorkerMemory) -> None:
        self.stopped = False
        self.time: TimeBudget | None = None
        self.declared = 0
        self.announced = 0  # at the last checkpoint, so perhaps not yet to be seen
        self._memory = memory
        self._read_at = 0.0

    def check(self, nanoseconds: float, memory: int) -> None:
        if self.stopped:
            raise AbandonedError
        if self.time is not None:
            self.time.check(nanoseconds, memory)
        self.declared += memory
        self.announced = memory
        if memory >= _NOTABLE_BYTES or perf_counter() >= self._read_at:
            self._read_at = perf_counter() + _SECONDS_BETWEEN_READINGS
            if self._memory.in_use() > self._memory.limit:
                raise ShortageError


def private_bytes() -> int | None:
    """The resident memory of this process that no file backs. Only Linux tells it cheaply."""
    with suppress(OSError), open("/proc/self/statm", "rb", buffering=0) as statm:
        _, resident, shared, *_ = statm.read(200).split()
        return (int(resident) - int(shared)) * mmap.PAGESIZE
    return None


@cache
def _malloc_trim() -> Callable[[int], object]:
    return getattr(ctypes.CDLL(None), "malloc_trim", lambda _pad: None)
