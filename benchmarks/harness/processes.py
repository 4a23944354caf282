"""What a whole program costs, from its start to its end."""

import os
import time
from pathlib import Path
from typing import NamedTuple


class ProgramCost(NamedTuple):
    cpu_seconds: float  # of all its threads
    peak_bytes: int
    seconds: float | None = None


def cost_of(*command: Path | str) -> ProgramCost:
    """What the program prints goes to standard error, to keep it out of the tables."""
    start = time.monotonic()
    child = os.posix_spawn(
        command[0], command, os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, 2, 1)]
    )
    _, status, usage = os.wait4(child, 0)
    if status:
        raise RuntimeError(f"failed: {' '.join(map(str, command))}")
    return ProgramCost(
        usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024, time.monotonic() - start
    )
