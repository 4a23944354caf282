"""Sizes and durations as people write them."""

import math
import numbers
import re
from decimal import Decimal

from oracle_core.errors import OptionError

_SIZE = re.compile(r"\s*(\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})\s*(?:([kmgt])(i?))?b?\s*", re.I | re.A)


def parse_size(size: int | str) -> int:
    """Bytes. As in Kubernetes, 1GB and 1G are 10^9, and 1GiB and 1Gi are 2^30."""
    count = 0
    if isinstance(size, str):
        if match := _SIZE.fullmatch(size):
            number, prefix, binary = match.groups()
            power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
            count = int(Decimal(number) * (1024 if binary else 1000) ** power)
    elif isinstance(size, numbers.Real) and not isinstance(size, bool) and math.isfinite(size):
        count = int(size)
    if count <= 0:
        raise OptionError(f"memory must be a positive size, such as 500MB or 2GiB, not {size!r}")
    return count


def size_text(count: float) -> str:
    """Rounded up, so that the text will do as a budget for that many bytes."""
    step = 10 ** max(len(str(math.ceil(count))) - 3, 0)
    units = {"TB": 1e12, "GB": 1e9, "MB": 1e6, "kB": 1e3, "B": 1}
    return _in_units(math.ceil(count / step) * step, units, digits=3)


def duration_text(seconds: float) -> str:
    units = {"h": 3600, "min": 60, "s": 1, "ms": 1e-3, "µs": 1e-6}
    return _in_units(seconds, units, digits=2)


def _in_units(value: float, units: dict[str, float], digits: int) -> str:
    name = next((name for name, unit in units.items() if value >= unit), list(units)[-1])
    return f"{float(f'{value / units[name]:.{digits}g}'):g} {name}"
