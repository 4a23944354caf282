"""From a graph to an oracle."""

import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from oracle_core.engines.build_options import TRADEOFFS, BuildOptions
from oracle_core.engines.engine_registry import EngineBuilders, engine_api
from oracle_core.engines.protocol import EngineData
from oracle_core.engines.voronoi.api import layout_for
from oracle_core.graph.graph import Graph
from oracle_core.graph.notes import counts_in
from oracle_core.graph.units import scale_of
from oracle_core.network.division import Bisection, bisect
from oracle_core.network.division.top_cut import top_cut
from oracle_core.oracle import Oracle
from oracle_core.pipeline.forecast import advice_on_separators, announce
from oracle_core.pipeline.planner import Plan, Planner
from oracle_core.pipeline.preprocessing import preprocess
from oracle_core.progress import SILENT, Advance, Progress
from oracle_core.storage.container import Container, FilePath
from oracle_core.storage.spool import spooling_to
from oracle_core.support.arrays import Array
from oracle_core.support.background import interruptibly
from oracle_core.support.checkpoints import checkpoint
from oracle_core.support.cluster import using_cluster
from oracle_core.support.sizes import parse_size
from oracle_core.support.threads import using_threads

_log = logging.getLogger("oracle_core")

_ENGINE_HEADER_BYTES = 2000  # about what an engine adds to the header, and in padding
_SPOOL_ROOM = 2.5  # files: two copies at a time, and the estimate may be low


def build(
    graph: Graph,
    engine: str | None = None,
    tradeoff: str | None = None,
    *,
    levels: Sequence[int] | str | None = None,
    memory: int | str | None = None,
    locator: str = "auto",
    threads: int | None = None,
    scheduler: Any = None,
    spool: FilePath | None = None,
    progress: Progress = SILENT,
) -> Oracle:
    """Build an oracle in memory. The same graph and options always give the same bytes.

    engine: "voronoi" (the default), "labels", or "auto" for whichever suits the graph.
    tradeoff: "fast", "balanced" (the default) or "compact".
    levels: the voronoi engine's piece sizes, or a schedule such as "power:0.25".
    memory: a limit on the file, in bytes or like "2GB"; the fastest layout within it is built.
    locator: "centroid" never scans, and needs a planar graph; "scan" always does.
    threads: how many to use; by default one per core, within a container's quota.
    scheduler: the address of a Dask scheduler, or a client, on which to build the voronoi engine.
    spool: a folder, in which that engine's tables are kept instead of in memory if it has room.
    """
    options = BuildOptions(engine, tradeoff, levels, memory, locator, threads, scheduler, spool)
    oracle = interruptibly(lambda: Builder(graph, options, progress).build())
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
        self._options, self._progress = options, _Stoppable(progress)
        self._budget = None if options.memory is None else parse_size(options.memory)
        self._shared = preprocess(graph, self._progress)
        self._vertex_count = graph.vertex_count
        self.notes = counts_in(graph.notes)  # the oracle keeps the others

    def build(self) -> Oracle:
        with using_cluster(self._options.scheduler):
            if self._budget is None:
                plan = self._requested
                data = self._built(plan)
            else:
                plan, data = self._planner.build_within(
                    self._budget,
                    self._options.engines,
                    self._built,
                    self._file_size,
                    self._progress,
                )
        return Oracle(self._container(plan.engine, plan.name, data))

    def plans(self) -> list[Plan]:
        planner = self._planner
        with self._progress.phase("estimating layouts"):
            return planner.plans(self._options.engines)

    def hint(self, built: Oracle) -> str | None:
        """Names a layout that is both smaller and faster than the one that was built."""
        if self._budget is not None:
            return None
        plan = self._requested
        with self._progress.phase("comparing with other layouts"):
            return self._planner.hint(plan.engine, plan.layout, built.info()["bytes"])

    @cached_property
    def _bisection(self) -> Bisection:
        with using_threads(self._options.threads):
            return bisect(self._shared.network.topology, self._progress)

    @cached_property
    def _builders(self) -> EngineBuilders:
        return EngineBuilders(self._shared.network, self._bisection)

    @cached_property
    def _planner(self) -> Planner:
        shared = self._container("", "", EngineData({}, {})).size + _ENGINE_HEADER_BYTES
        return Planner(self._builders, shared, self._options.locator)

    @cached_property
    def _requested(self) -> Plan:
        options, topology = self._options, self._shared.network.topology
        tradeoff = options.tradeoff or "balanced"
        # Layouts come before the planner's bisection, so that a mistake in them shows sooner.
        if options.engine == "labels":
            engine, layout = "labels", engine_api("labels").preset(tradeoff, topology)
        else:
            engine = "voronoi"
            layout = layout_for(topology, tradeoff, options.levels, options.locator)
        planner = self._planner
        with self._progress.phase("estimating the size"), using_threads(options.threads):
            if options.engine == "auto" and len(options.engines) > 1:
                return planner.best_at(tradeoff)
            name = tradeoff if options.levels is None else "custom"
            return planner.plan(engine, layout)._replace(name=name)

    def _built(self, plan: Plan) -> EngineData:
        spool = self._spool_for(plan)
        with using_threads(self._options.threads), spooling_to(spool):
            passes_through = spool is not None and self._options.scheduler is not None
            announce(plan, self._advice_on(plan), holds_file=not passes_through)
            return self._builders[plan.engine].build(plan.layout, self._progress)

    def _spool_for(self, plan: Plan) -> Path | None:
        folder = self._options.spool
        if folder is None or plan.engine != "voronoi":
            return None
        has_room = shutil.disk_usage(folder).free > _SPOOL_ROOM * plan.estimate.size_bytes
        return Path(folder) if has_room else None

    def _advice_on(self, plan: Plan) -> str | None:
        topology = self._shared.network.topology
        if topology.embedded or not (cut := top_cut(topology, self._bisection)).is_huge:
            return None
        with self._progress.phase("comparing with other layouts"):
            return advice_on_separators(cut, plan, self._planner.presets(), self._vertex_count)

    def _file_size(self, plan: Plan, data: EngineData) -> int:
        return self._container(plan.engine, plan.name, data).size

    def _container(self, engine: str, name: str, data: EngineData) -> Container:
        tradeoff = name if name in TRADEOFFS else "custom"
        metadata = {"summary": {"engine": engine, "tradeoff": tradeoff, **self._shared.summary}}
        arrays: dict[str, Array] = {}
        for part, (settings, sections) in {**self._shared.parts, "engine": data}.items():
            metadata[part] = settings
            arrays |= {f"{part}.{name}": array for name, array in sections.items()}
        return Container(metadata, arrays)


class _Stoppable(Progress):
    """Each report of progress is also a point at which an abandoned build ends."""

    def __init__(self, shown: Progress) -> None:
        self._shown = shown

    @contextmanager
    def phase(self, name: str, total: int | None = None) -> Iterator[Advance]:
        checkpoint()
        with self._shown.phase(name, total) as show:

            def advance(units: int) -> None:
                show(units)
                checkpoint()

            yield advance
