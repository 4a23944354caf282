"""Lets long work be measured and stopped between short calls.

Work whose size depends on its input calls `checkpoint` before each step, or takes its steps from
`chunks`. Whoever runs it under `watched` may end it there, by raising. With no watcher, the pause
is still where Python hears Ctrl-C.

A watcher reads the clock and the memory in use itself, so what is declared here is only a look
ahead. It may be rough, and nothing has to be given back.
"""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeVar

Watcher = Callable[[float, int], None]  # takes the arguments of `checkpoint`

_Result = TypeVar("_Result")

_CHUNK_NANOSECONDS = 100e6
_GIL_CHUNK_NANOSECONDS = 1e6

_WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def checkpoint(nanoseconds: float = 0, memory: int = 0) -> None:
    """What follows will take about so long, and allocate about so many bytes.

    Scratch space of a few megabytes that is freed again need not be declared.
    """
    watcher = _WATCHER.get()
    if watcher is not None:
        watcher(nanoseconds, memory)


def chunks(count: int, nanoseconds_each: float, *, holds_gil: bool = False) -> Iterator[slice]:
    """Consecutive slices of `range(count)`, with a checkpoint before each.

    holds_gil: the work stops every other thread, as `tolist` and parsers do, so it is cut finer.
    """
    longest = _GIL_CHUNK_NANOSECONDS if holds_gil else _CHUNK_NANOSECONDS
    size = max(int(longest / max(nanoseconds_each, 1e-3)), 1)
    for start in range(0, count, size):
        checkpoint((count - start) * nanoseconds_each)
        yield slice(start, min(start + size, count))


def watched(watcher: Watcher, work: Callable[[], _Result]) -> _Result:
    """Does the work, whose checkpoints on this thread call the watcher."""
    token = _WATCHER.set(watcher)
    try:
        return work()
    finally:
        _WATCHER.reset(token)
