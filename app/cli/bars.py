"""Progress on standard error: bars on a terminal, and plain lines in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from oracle_core.progress import Advance, Progress
from oracle_core.support.background import started, wait_for

_COMPILING = "compiling, first run only"
_BAR = "{desc:<34} {percentage:3.0f}% |{bar:20}| {elapsed}<{remaining}{postfix}"
_CLOCK = "{desc:<34} {elapsed}{postfix}"
_SECONDS_BETWEEN_LINES = 5

_Result = TypeVar("_Result")
_compilations: list[object] = []  # under way. Loading a cached kernel is not one


def visible_progress() -> Progress:
    return _Bars() if sys.stderr.isatty() else _LogLines()


def shown_if_compiling(name: str, work: Callable[[], _Result]) -> _Result:
    """For work that is over at once, unless this is its first run."""
    _watch_compiler()
    outcome = started(work)
    wait_for(outcome, or_until=lambda: _compilations)
    if not outcome.done():
        with visible_progress().phase(name):
            wait_for(outcome)
    return outcome.result()


class _Tally:
    def __init__(self) -> None:
        self.done = 0
        self._lock = threading.Lock()

    def advance(self, units: int) -> None:
        with self._lock:
            self.done += int(units)


class _Bars(Progress):
    @contextmanager
    def phase(self, name: str, total: int | None = None) -> Iterator[Advance]:
        from tqdm import tqdm

        counter = _Tally()
        with tqdm(desc=name, total=total, bar_format=_BAR if total else _CLOCK, leave=None) as bar:

            def draw() -> None:
                bar.n = min(counter.done, total or 0)
                bar.set_postfix_str(_COMPILING if _compilations else "")

            with _repeating(draw, 0.2):
                yield counter.advance
            counter.done = total or 0
            draw()


class _LogLines(Progress):
    @contextmanager
    def phase(self, name: str, total: int | None = None) -> Iterator[Advance]:
        counter, start = _Tally(), time.monotonic()

        def tell() -> None:
            share = f" {min(counter.done / total, 1):.0%}" if total else ""
            cause = f" ({_COMPILING})" if _compilations else ""
            print(f"{name}:{share} after {time.monotonic() - start:.0f} s{cause}", file=sys.stderr)

        print(f"{name} ...", file=sys.stderr, flush=True)
        with _repeating(tell, _SECONDS_BETWEEN_LINES):
            yield counter.advance


@contextmanager
def _repeating(action: Callable[[], None], seconds: float) -> Iterator[None]:
    over = threading.Event()

    def repeat() -> None:
        while not over.wait(seconds):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        _watch_compiler()  # only now, since importing numba is itself a wait
        yield
    finally:
        over.set()
        thread.join()


@cache
def _watch_compiler() -> None:
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, compilation: object) -> None:
            _compilations.append(compilation)

        def on_end(self, _compilation: object) -> None:
            del _compilations[-1:]

    event.register("numba:compile", Listener())
