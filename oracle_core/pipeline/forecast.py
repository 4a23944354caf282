"""Says before a long build what it will take, and refuses one that cannot fit."""

import logging
from collections.abc import Sequence

from oracle_core.errors import OptionError
from oracle_core.network.division.top_cut import TopCut
from oracle_core.pipeline.planner import Plan
from oracle_core.support.machine import memory_limit
from oracle_core.support.sizes import duration_text, size_text

_log = logging.getLogger("oracle_core")

_LONG_SECONDS = 60
_TABLE_CELL_BYTES = 8


def announce(plan: Plan, advice: str | None = None, *, holds_file: bool = True) -> None:
    """Raises if the build would not fit in memory. Otherwise a long one logs what to expect."""
    estimate = plan.estimate
    memory = estimate.memory_bytes - (0 if holds_file else estimate.size_bytes)
    if memory > memory_limit():
        raise OptionError(
            f"this layout is estimated at {size_text(estimate.size_bytes)}, and its build at "
            f"{size_text(memory)} and {duration_text(estimate.build_seconds)}, "
            f"but there is only {size_text(memory_limit())} of memory; "
            + (advice or "`planar-oracle plan INPUT` lists smaller ones")
        )
    if advice or estimate.build_seconds > _LONG_SECONDS:
        _log.warning("this build (%s) %s%s", plan, _expected(plan), f"; {advice}" if advice else "")


def advice_on_separators(cut: TopCut, plan: Plan, presets: Sequence[Plan], vertices: int) -> str:
    """Why a graph with huge separators costs so much, and what would cost less than `plan`."""
    lines = [
        f"the separators are huge: halving this graph cuts {cut.edges:,} edges, "
        f"where a planar graph of its size needs about {cut.planar_edges:,}"
    ]
    others = [other for other in presets if other.engine != plan.engine] or presets
    best = min(others, key=lambda other: other.estimate.memory_bytes, default=plan)
    if best.estimate.build_seconds < plan.estimate.build_seconds and (
        best.estimate.memory_bytes < plan.estimate.memory_bytes
    ):
        lines.append(f"The better choice is {best.options}, which {_expected(best)}")
    table = vertices**2 * _TABLE_CELL_BYTES
    if table < min(plan.estimate.size_bytes, best.estimate.size_bytes):
        lines.append(f"A plain table of all distances takes only {size_text(table)}")
    lines.append("For a few queries, use Dijkstra's algorithm and no oracle")
    return ". ".join(lines)


def _expected(plan: Plan) -> str:
    return (
        f"should take roughly {duration_text(plan.estimate.build_seconds)}, "
        f"for a file of {size_text(plan.estimate.size_bytes)}"
    )
