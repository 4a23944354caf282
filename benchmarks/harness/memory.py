"""Contenders take turns, so all must be in memory at once, or the disk would be timed."""

from itertools import accumulate

from benchmarks.harness.datasets import Dataset
from oracle_core.engines.build_options import TRADEOFFS, BuildOptions
from oracle_core.pipeline.building import Builder
from oracle_core.progress import SILENT
from oracle_core.support.machine import memory_limit
from oracle_core.support.sizes import size_text

_OUR_SHARE = 0.75  # the rest is for the rivals and the checks


def presets_without_room(dataset: Dataset, skipped: list[str]) -> dict[str, str]:
    plans = Builder(dataset.graph, BuildOptions(), SILENT).plans()
    sizes = {f"{p.engine} {p.name}": p.estimate.size_bytes for p in plans if p.name in TRADEOFFS}
    wanted = {name: size for name, size in sizes.items() if name not in skipped}
    return left_out(wanted, int(_OUR_SHARE * memory_limit()))


def left_out(sizes: dict[str, int], room: int) -> dict[str, str]:
    """The smallest are kept. Gives the others, each with the reason."""
    names = sorted(sizes, key=sizes.__getitem__)
    return {
        name: f"an estimated {size_text(sizes[name])} does not fit beside the others"
        for name, total in zip(names, accumulate(map(sizes.get, names)), strict=True)
        if total > room
    }
