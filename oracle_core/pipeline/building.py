"""From a graph to an oracle."""

import logging
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from oracle_core.engines.build_options import TRADEOFFS, BuildOptions
from oracle_core.engines.engine_registry import EngineBuilders, engine_api
from oracle_core.engines.protocol import EngineData, Estimate
from oracle_core.engines.voronoi.api import layout_for
from oracle_core.errors import OptionError
from oracle_core.graph.graph import Graph
from oracle_core.graph.notes import counts_in
from oracle_core.graph.units import scale_of
from oracle_core.network.division import bisect
from oracle_core.oracle import Oracle
from oracle_core.pipeline.planner import Plan, Planner
from oracle_core.pipeline.preprocessing import preprocess
from oracle_core.progress import SILENT, Progress
from oracle_core.storage.container import Container
from oracle_core.support.arrays import Array
from oracle_core.support.machine import memory_limit
from oracle_core.support.sizes import parse_size, size_text

_log = logging.getLogger("oracle_core")

_ENGINE_HEADER_BYTES = 2000  # about what an engine adds to the header, and in padding


def build(
    graph: Graph,
    engine: str | None = None,
    tradeoff: str | None = None,
    *,
    levels: Sequence[int] | str | None = None,
    memory: int | str | None = None,
    locator: str = "auto",
    progress: Progress = SILENT,
) -> Oracle:
    """Build an oracle in memory. The same graph and options always give the same bytes.

    engine: "voronoi" (the default) or "labels".
    tradeoff: "fast", "balanced" (the default) or "compact".
    levels: the voronoi engine's piece sizes, or a schedule such as "power:0.25".
    memory: a limit on the file, in bytes or like "2GB"; the fastest layout within it is built.
    locator: "centroid" never scans, and needs a planar graph; "scan" always does.
    """
    options = BuildOptions(engine, tradeoff, levels, memory, locator)
    oracle = Builder(graph, options, progress).build()
    units = oracle.router.units
    if units.rounded and graph.resolution is None:
        _log.warning("each weight was rounded to a resolution of %g", 1 / units.scale)
    if units.secondary_rounded and graph.secondary_resolution != scale_of(-units.secondary_digits):
        _log.warning("the second metric was rounded to steps of %g", 1 / units.secondary_scale)
    for warning in oracle.info()["warnings"]:
        _log.warning("%s", warning)
    return oracle


class Builder:
    """One build, in stages, so that the command line can also list and compare layouts."""

    def __init__(self, graph: Graph, options: BuildOptions, progress: Progress) -> None:
        self._options, self._progress = options, progress
        self._budget = None if options.memory is None else parse_size(options.memory)
        self._shared = preprocess(graph, progress)
        self.notes = counts_in(graph.notes)  # the oracle keeps the others

    def build(self) -> Oracle:
        if self._budget is not None:
            return self._build_within(self._budget)
        engine, name, layout = self._requested()  # before the bisection, so a mistake shows sooner
        builders = self._builders
        with self._progress.phase("estimating the size"):
            _require_room(builders[engine].estimate(layout))
        data = builders[engine].build(layout, self._progress)
        return Oracle(self._container(engine, name, data))

    def plans(self) -> list[Plan]:
        planner = self._planner()
        with self._progress.phase("estimating layouts"):
            return planner.plans(self._options.engine)

    def hint(self, built: Oracle) -> str | None:
        """Names a layout that is both smaller and faster than the one that was built."""
        if self._budget is not None:
            return None
        engine, _, layout = self._requested()
        with self._progress.phase("comparing with other layouts"):
            return self._planner().hint(engine, layout, built.info()["bytes"])

    @cached_property
    def _builders(self) -> EngineBuilders:
        network = self._shared.network
        return EngineBuilders(network, bisect(network.topology, self._progress))

    def _requested(self) -> tuple[str, str, Any]:
        options, topology = self._options, self._shared.network.topology
        tradeoff = options.tradeoff or "balanced"
        if options.engine == "labels":
            return "labels", tradeoff, engine_api("labels").preset(tradeoff, topology)
        layout = layout_for(topology, tradeoff, options.levels, options.locator)
        return "voronoi", tradeoff if options.levels is None else "custom", layout

    def _planner(self) -> Planner:
        shared = self._container("", "", EngineData({}, {})).size + _ENGINE_HEADER_BYTES
        return Planner(self._builders, shared, self._options.locator)

    def _build_within(self, budget: int) -> Oracle:
        def file_size(plan: Plan, data: EngineData) -> int:
            return self._container(plan.engine, plan.name, data).size

        engine = self._options.engine
        plan, data = self._planner().build_within(budget, file_size, engine, self._progress)
        return Oracle(self._container(plan.engine, plan.name, data))

    def _container(self, engine: str, name: str, data: EngineData) -> Container:
        tradeoff = name if name in TRADEOFFS else "custom"
        metadata = {"summary": {"engine": engine, "tradeoff": tradeoff, **self._shared.summary}}
        arrays: dict[str, Array] = {}
        for part, (settings, sections) in {**self._shared.parts, "engine": data}.items():
            metadata[part] = settings
            arrays |= {f"{part}.{name}": array for name, array in sections.items()}
        return Container(metadata, arrays)


def _require_room(estimate: Estimate) -> None:
    if estimate.memory_bytes > memory_limit():
        raise OptionError(
            f"this layout is estimated at {size_text(estimate.size_bytes)}, and its build at "
            f"{size_text(estimate.memory_bytes)}, but there is only {size_text(memory_limit())} "
            "of memory; `planar-oracle plan INPUT` lists smaller ones"
        )
