"""Lists the layouts that a network allows, and chooses among them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from oracle_core.engines.build_options import ENGINES, TRADEOFFS
from oracle_core.engines.engine_registry import EngineBuilders, engine_api
from oracle_core.engines.protocol import EngineData, Estimate
from oracle_core.errors import OptionError
from oracle_core.progress import SILENT, Progress
from oracle_core.support.machine import memory_limit
from oracle_core.support.sizes import duration_text, size_text

_DOUBT = 1.1  # estimates that differ by less are taken as equal
# Bytes per node. Nothing beats such labels, and on a country it would take a minute to see so.
_SHORT_LABELS = 600
# How much query time counts beside size, when the engines differ in opposite ways.
_WEIGHT_OF_TIME = {"fast": 4, "balanced": 0.5, "compact": 0.1}


class Plan(NamedTuple):
    engine: str
    name: str  # of the preset, or else a description
    layout: Any
    estimate: Estimate  # of the whole file

    def __str__(self) -> str:
        return f"{self.engine}, {self.name}"

    @property
    def options(self) -> str:
        """What to give `build` to get this layout."""
        if self.name in TRADEOFFS:
            return f"--engine {self.engine} --tradeoff {self.name}"
        budget = size_text(self.estimate.size_bytes).replace(" ", "")
        return f"--engine {self.engine} --memory {budget}"


class Planner:
    """`shared_bytes` is the size of the file without an engine's sections."""

    def __init__(self, builders: EngineBuilders, shared_bytes: int, locator: str = "auto") -> None:
        self._builders, self._topology = builders, builders.network.topology
        self._shared_bytes, self._locator = shared_bytes, locator

    def plan(self, engine: str, layout: Any) -> Plan:
        api = engine_api(engine)
        presets = [name for name in TRADEOFFS if api.preset(name, self._topology) == layout]
        estimate = self._builders[engine].estimate(layout)
        whole = estimate._replace(size_bytes=estimate.size_bytes + self._shared_bytes)
        return Plan(engine, presets[0] if presets else str(layout), layout, whole)

    def plans(self, engines: Sequence[str]) -> list[Plan]:
        """Fastest first."""
        plans = self._planned(engines, self._candidates)
        return sorted(plans, key=lambda plan: (plan.estimate.query_seconds, plan.estimate))

    def presets(self, tradeoffs: Sequence[str] = TRADEOFFS) -> list[Plan]:
        def layouts(engine: str) -> list[Any]:
            return [engine_api(engine).preset(name, self._topology) for name in tradeoffs]

        return self._planned(ENGINES, layouts)

    def best_at(self, tradeoff: str) -> Plan:
        """That preset of whichever engine suits the network, and can be built in memory."""

        def cost(plan: Plan) -> tuple[bool, float]:
            estimate = plan.estimate
            time = estimate.query_seconds ** _WEIGHT_OF_TIME[tradeoff]
            return estimate.memory_bytes > memory_limit(), estimate.size_bytes * time

        return min(self.presets([tradeoff]), key=cost)._replace(name=tradeoff)

    def build_within(
        self,
        budget: int,
        engines: Sequence[str],
        build: Callable[[Plan], EngineData],
        file_size: Callable[[Plan, EngineData], int],
        progress: Progress = SILENT,
    ) -> tuple[Plan, EngineData]:
        """A layout that turns out larger than its estimate and the budget gives way to the next."""
        with progress.phase("estimating layouts"):
            plans = _buildable(self.plans(engines))
        sizes = [plan.estimate.size_bytes for plan in plans]
        for position, plan in enumerate(plans):
            if sizes[position] <= budget:
                data = build(plan)
                sizes[position] = file_size(plan, data)
                if sizes[position] <= budget:
                    return plan, data
                del data  # or two oracles would be in memory at once
        raise OptionError(
            f"no layout fits in {size_text(budget)}; the least is about {size_text(min(sizes))} "
            f"({plans[sizes.index(min(sizes))]})"
        )

    def hint(self, engine: str, layout: Any, size: int) -> str | None:
        """One line on a layout that is clearly smaller and faster than one built to `size`."""
        if engine == "labels" and size < _SHORT_LABELS * self._topology.node_count:
            return None
        seconds = self.plan(engine, layout).estimate.query_seconds
        better = [
            plan
            for plan in self.plans(ENGINES if self._locator == "auto" else ["voronoi"])
            if plan.estimate.size_bytes * _DOUBT < size
            and plan.estimate.query_seconds * _DOUBT < seconds
        ]
        if not better:
            return None
        best = next((plan for plan in better if plan.name in TRADEOFFS), better[0])
        least, query, *_ = best.estimate
        return (
            f"{best.options} would be both smaller and faster: about "
            f"{size_text(least)} and {duration_text(query)}"
            f" a query, against {duration_text(seconds)}"
        )

    def _candidates(self, engine: str) -> list[Any]:
        api: Any = engine_api(engine)
        locator = () if self._locator == "auto" else (self._locator,)
        return list(api.candidates(self._topology, *locator))

    def _planned(self, engines: Sequence[str], layouts: Callable[[str], list[Any]]) -> list[Plan]:
        """An engine that cannot take the network is left out, unless it is the only one."""
        plans, refusals = [], []
        for engine in engines:
            try:
                plans += [self.plan(engine, layout) for layout in layouts(engine)]
            except OptionError as refusal:
                refusals.append(refusal)
        if not plans:
            raise refusals[0]
        return plans


def _buildable(plans: list[Plan]) -> list[Plan]:
    limit, least = memory_limit(), min(plans, key=lambda plan: plan.estimate.memory_bytes)
    if least.estimate.memory_bytes > limit:
        raise OptionError(
            f"no layout can be built in the {size_text(limit)} of memory that there is; the least "
            f"needs about {size_text(least.estimate.memory_bytes)} ({least})"
        )
    return [plan for plan in plans if plan.estimate.memory_bytes <= limit]


def table(plans: Sequence[Plan]) -> str:
    """Stars mark the frontier: the layouts that no faster one matches in size."""
    rows = [("", "engine", "layout", "size", "query", "build")]
    for plan in plans:
        size, query, build, _ = plan.estimate
        beaten = any(
            o.estimate.size_bytes <= size and o.estimate.query_seconds < query for o in plans
        )
        figures = (size_text(size), duration_text(query), duration_text(build))
        rows.append(("" if beaten else "*", plan.engine, plan.name, *figures))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            f"{cell:{align}{width}}"
            for cell, align, width in zip(row, "<<<>>>", widths, strict=True)
        )
        for row in rows
    ]
    return "\n".join([*lines, "", "* is the fastest within its size. All figures are estimates."])
