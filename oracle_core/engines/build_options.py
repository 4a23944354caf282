"""The options of a build. This module is quick to import, for the command line's sake."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from oracle_core.errors import OptionError

ENGINES = ("voronoi", "labels")
ENGINE_CHOICES = (*ENGINES, "auto")
TRADEOFFS = ("fast", "balanced", "compact")
LOCATORS = ("auto", "centroid", "scan")


@dataclass(frozen=True)
class BuildOptions:
    """Checked when made, so that a mistake shows before the graph is read. None is not given."""

    engine: str | None = None
    tradeoff: str | None = None
    levels: Sequence[int] | str | None = None
    memory: int | str | None = None
    locator: str = "auto"
    # These never change what is built.
    threads: int | None = field(default=None, repr=False)
    scheduler: Any = field(default=None, repr=False)  # an address, or a Dask client
    spool: str | os.PathLike[str] | None = field(default=None, repr=False)  # a folder

    def __post_init__(self) -> None:
        if self.engine is not None:
            require_one_of(ENGINE_CHOICES, self.engine, "engine")
        if self.tradeoff is not None:
            require_one_of(TRADEOFFS, self.tradeoff, "tradeoff")
        require_one_of(LOCATORS, self.locator, "locator")
        if self.engine == "labels" and (self.levels is not None or self.locator != "auto"):
            raise OptionError("levels and locator belong to the voronoi engine, not to labels")
        if self.engine == "labels" and self.scheduler is not None:
            raise OptionError(
                "only the voronoi engine builds on a cluster; leave out the scheduler"
            )
        spool: object = self.spool
        if spool is not None and not (
            isinstance(spool, str | os.PathLike) and os.path.isdir(spool)
        ):
            raise OptionError(f"spool must be a folder that exists, not {spool!r}")
        for name in ("levels", "tradeoff"):
            if self.memory is not None and getattr(self, name) is not None:
                raise OptionError(f"memory chooses the {name} itself; give one or the other")
        threads: object = self.threads
        if threads is not None and not (isinstance(threads, Integral) and int(threads) >= 1):
            raise OptionError(f"threads must be a whole number, 1 or more, not {threads!r}")

    @property
    def engines(self) -> tuple[str, ...]:
        """Those that the options leave to choose from."""
        if self.engine in ENGINES:
            return (self.engine,)
        return ENGINES if self.levels is None and self.locator == "auto" else ("voronoi",)


def require_one_of(choices: tuple[str, ...], value: object, option: str) -> None:
    if not isinstance(value, str) or value not in choices:
        raise OptionError(f"{option} must be one of {', '.join(choices)}, not {value!r}")
