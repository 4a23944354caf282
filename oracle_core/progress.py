"""How long work tells its caller where it is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], object]


class Progress:
    """Silent by default. The command line overrides it to draw bars."""

    @contextmanager
    def phase(self, name: str, total: int | None = None) -> Iterator[Advance]:
        """One stage of the work. Any thread may call the yielded function with units done."""
        yield lambda _units: None


SILENT = Progress()
