"""From a graph to an oracle."""

import importlib
from collections.abc import Sequence
from typing import Any

from oracle_core.arrays import Array
from oracle_core.engine import EngineData
from oracle_core.engines import engine_api
from oracle_core.errors import OptionError
from oracle_core.graph.graph import Graph
from oracle_core.groundwork import lay_groundwork
from oracle_core.machine import memory_limit
from oracle_core.options import TRADEOFFS, BuildOptions
from oracle_core.oracle import Oracle
from oracle_core.progress import SILENT, Progress
from oracle_core.storage.container import Container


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
    return Builder(graph, BuildOptions(engine, tradeoff, levels, memory, locator), progress).build()


class Builder:
    """A build that has come as far as the bisection, where the cost of each layout is known."""

    def __init__(self, graph: Graph, options: BuildOptions, progress: Progress) -> None:
        self._options, self._progress = options, progress
        self._ground = lay_groundwork(graph, progress)
        self.notes = graph.notes

    def build(self) -> Oracle:
        engine, tradeoff, layout = self._requested()
        api, ground = engine_api(engine), self._ground
        self._require_room(api.estimate(ground.network, ground.bisection, layout).size_bytes)
        data = api.build(ground.network, ground.bisection, layout, self._progress)
        return Oracle(self._container(engine, tradeoff, data))

    def _requested(self) -> tuple[str, str, Any]:
        options, network = self._options, self._ground.network
        tradeoff = options.tradeoff or "balanced"
        if options.engine == "labels":
            return "labels", tradeoff, engine_api("labels").preset(tradeoff, network)
        voronoi = importlib.import_module("oracle_core.voronoi.api")
        layout = voronoi.layout_for(network, tradeoff, options.levels, options.locator)
        return "voronoi", tradeoff if options.levels is None else "custom", layout

    def _require_room(self, size: int) -> None:
        limit = memory_limit()
        if size > limit:
            raise OptionError(
                f"this layout is estimated at {size / 1e9:,.1f} GB, and there are only "
                f"{limit / 1e9:,.1f} GB of memory; `planar-oracle plan INPUT` lists smaller ones"
            )

    def _container(self, engine: str, name: str, data: EngineData) -> Container:
        tradeoff = name if name in TRADEOFFS else "custom"
        metadata = {"summary": {"engine": engine, "tradeoff": tradeoff, **self._ground.summary}}
        arrays: dict[str, Array] = {}
        for part, (settings, sections) in {**self._ground.parts, "engine": data}.items():
            metadata[part] = settings
            arrays |= {f"{part}.{name}": array for name, array in sections.items()}
        return Container(metadata, arrays)
