"""Progress on standard error: bars on a terminal, and plain lines in a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from oracle_core.progress import Advance, Progress

_COMPILING = "compiling, first run only"
_BAR = "{desc:<34} {percentage:3.0f}% |{bar:20}| {elapsed}<{remaining}{postfix}"
_CLOCK = "{desc:<34} {elapsed}{postfix}"


def visible_progress() -> Progress:
    return _Bars() if sys.stderr.isatty() else _Lines()


class _Counter:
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

        counter, compiling = _Counter(), _compilations()
        with tqdm(desc=name, total=total, bar_format=_BAR if total else _CLOCK, leave=None) as bar:

            def draw() -> None:
                bar.n = min(counter.done, total or 0)
                bar.set_postfix_str(_COMPILING if compiling else "")

            with _repeating(draw, 0.2):
                yield counter.advance
            counter.done = total or 0
            draw()


class _Lines(Progress):
    @contextmanager
    def phase(self, name: str, total: int | None = None) -> Iterator[Advance]:
        counter, compiling, start = _Counter(), _compilations(), time.monotonic()

        def tell() -> None:
            share = f" {min(counter.done / total, 1):.0%}" if total else ""
            cause = f" ({_COMPILING})" if compiling else ""
            print(f"{name}:{share} after {time.monotonic() - start:.0f} s{cause}", file=sys.stderr)

        print(f"{name} ...", file=sys.stderr, flush=True)
        with _repeating(tell, 10):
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
        yield
    finally:
        over.set()
        thread.join()


@cache
def _compilations() -> list[object]:
    """Those under way, kept up to date by numba. Loading a cached kernel is not one."""
    from numba.core import event

    under_way: list[object] = []

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, compilation: object) -> None:
            under_way.append(compilation)

        def on_end(self, _compilation: object) -> None:
            under_way.pop()

    event.register("numba:compile", Listener())
    return under_way
