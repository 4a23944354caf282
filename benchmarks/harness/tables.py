"""Markdown tables, and their places in the docs."""

import os
import platform
import re
import statistics
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

MISSING = "–"

# What was timed, what it is compared with, and the seconds of both in each round.
Comparisons = Iterator[tuple[str, str, Sequence[Sequence[float]]]]


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first column is aligned left, and the others right."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def figure(value: float | None, factor: float = 1) -> str:
    """Three significant digits, or a whole number."""
    if value is None:
        return MISSING
    value *= factor
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def print_comparisons(comparisons: Comparisons) -> None:
    rows = []
    for what, rival, rounds in comparisons:
        ours, theirs = map(statistics.median, zip(*rounds, strict=True))
        rows.append([what, figure(ours, 1000), rival, figure(theirs, 1000), figure(theirs / ours)])
    print(markdown(["", "Ours, ms", "Against", "ms", "Times as fast"], rows))


def machine() -> str:
    info = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    processor = models[0] if models else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def write_between_markers(page: Path, name: str, text: str) -> None:
    """Replace what is between `<!-- name -->` and `<!-- /name -->`, or add it at the end."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, found, rest = (page.read_text() if page.exists() else "").partition(opening)
    if found and closing not in rest:
        raise SystemExit(f"{page} has {opening} but no {closing}")
    after = rest.partition(closing)[2] if found else "\n"
    gap = "" if found else "\n"
    page.write_text(f"{before}{gap}{opening}\n{text}\n{closing}{after}")
