"""What a whole program costs, from its start to its end."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

# A child's peak counts that of the process that starts it, so a small one does.
_LAUNCHER = """
import os, sys, time
start, output_to_errors = time.monotonic(), [(os.POSIX_SPAWN_DUP2, 2, 1)]
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=output_to_errors)
_, status, usage = os.wait4(child, 0)
print([usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024, time.monotonic() - start])
sys.exit(status != 0)
"""


class ProgramCost(NamedTuple):
    cpu_seconds: float  # of all its threads
    peak_bytes: int
    seconds: float | None = None


def cost_of(*command: Path | str) -> ProgramCost:
    """What the program prints goes to standard error, to keep it out of the tables."""
    ended = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *command], stdout=subprocess.PIPE
    )
    if ended.returncode:
        raise RuntimeError(f"failed: {' '.join(map(str, command))}")
    return ProgramCost(*json.loads(ended.stdout))
