"""From a graph to an oracle."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from oracle_core.arrays import Array
from oracle_core.engines import ENGINES, LOCATORS, TRADEOFFS, engine_api, require_one_of
from oracle_core.errors import OptionError
from oracle_core.graph.graph import Graph
from oracle_core.groundwork import Groundwork, lay_groundwork
from oracle_core.machine import memory_limit
from oracle_core.oracle import Oracle
from oracle_core.progress import SILENT, Progress
from oracle_core.storage.container import Container


@dataclass(frozen=True)
class BuildOptions:
    """Checked when made, so that a mistake shows before the graph is read."""

    engine: str | None = None
    tradeoff: str | None = None
    levels: Sequence[int] | str | None = None
    memory: int | str | None = None
    locator: str = "auto"

    def __post_init__(self) -> None:
        if self.engine is not None:
            require_one_of(ENGINES, self.engine, "engine")
        if self.tradeoff is not None:
            require_one_of(TRADEOFFS, self.tradeoff, "tradeoff")
        require_one_of(LOCATORS, self.locator, "locator")
        if self.engine == "labels" and (self.levels is not None or self.locator != "auto"):
            raise OptionError("levels and locator belong to the voronoi engine, not to labels")
        if self.memory is not None and self.levels is not None:
            raise OptionError("memory chooses the levels itself; give one or the other")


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
    ground = lay_groundwork(graph, progress)
    engine, tradeoff = options.engine or "voronoi", options.tradeoff or "balanced"
    if engine == "voronoi":
        voronoi = importlib.import_module("oracle_core.voronoi.api")
        layout = voronoi.layout_for(ground.network, tradeoff, levels, locator)
    else:
        layout = engine_api(engine).preset(tradeoff, ground.network)
    return _assemble(ground, engine, tradeoff if levels is None else "custom", layout, progress)


def _assemble(
    ground: Groundwork, engine: str, tradeoff: str, layout: Any, progress: Progress
) -> Oracle:
    api = engine_api(engine)
    if api.estimate(ground.network, ground.bisection, layout).size_bytes > memory_limit():
        raise OptionError("this layout cannot fit in this machine's memory")
    data = api.build(ground.network, ground.bisection, layout, progress)
    parts = ground.parts | {"engine": (data.settings, dict(data.sections))}
    metadata = {"summary": {"engine": engine, "tradeoff": tradeoff, **ground.summary}}
    arrays: dict[str, Array] = {}
    for part, (settings, sections) in parts.items():
        metadata[part] = settings
        arrays |= {f"{part}.{name}": array for name, array in sections.items()}
    return Oracle(Container(metadata, arrays))
