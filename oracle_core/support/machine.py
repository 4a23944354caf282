"""How many cores and how much memory this process may use, in a container too."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def core_count(root: Path = Path("/")) -> int:
    """The cores that it may run on, or the least quota of a control group, rounded up."""
    has_affinity = hasattr(os, "sched_getaffinity")
    counts = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for quota, period in _limits(root, "cpu", ["max"], ["cfs_quota_us", "cfs_period_us"]):
        counts.append(math.ceil(quota / period))
    return min(counts)


def memory_limit(root: Path = Path("/")) -> int:
    """The machine's memory, or the least limit of a control group around this process."""
    limits = [limit for (limit,) in _limits(root, "memory", ["max"], ["limit_in_bytes"])]
    return min([os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *limits])


def _limits(
    root: Path, controller: str, version_2: list[str], version_1: list[str]
) -> Iterator[list[int]]:
    """For each control group around this process that sets a limit, the numbers in those files."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        mount = root / "sys/fs/cgroup" / (controller if controllers else "")
        names = [f"{controller}.{name}" for name in (version_1 if controllers else version_2)]
        own = PurePosixPath(group.lstrip("/"))
        for folder in (own, *own.parents):
            with suppress(OSError, ValueError):  # absent, or "max"
                words = " ".join((mount / folder / name).read_text() for name in names).split()
                if min(numbers := [*map(int, words)]) > 0:  # version 1 writes -1 for no quota
                    yield numbers
