"""What the rest of the package uses of the Voronoi engine."""

from typing import Any

from oracle_core.engines.protocol import Customizer, Engine, EngineBuilder, EngineData, Estimate
from oracle_core.engines.voronoi.construction import stages
from oracle_core.engines.voronoi.estimates import estimate
from oracle_core.engines.voronoi.layouts import (
    PRESETS,
    VoronoiLayout,
    candidates,
    layout_for,
    preset,
    suited_to,
)
from oracle_core.engines.voronoi.overlay.overlay_engine import OverlayEngine
from oracle_core.engines.voronoi.overlay.reduction import build_overlay
from oracle_core.engines.voronoi.query.engine import VoronoiEngine
from oracle_core.engines.voronoi.rebuilding import (
    NEEDS_PLANE,
    cost_room,
    stored_layout,
    stored_order,
)
from oracle_core.network.division import bisect
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.network.topology import Topology
from oracle_core.progress import SILENT, Progress
from oracle_core.support.arrays import Int32s

__all__ = [
    "NEEDS_PLANE",
    "PRESETS",
    "VoronoiLayout",
    "build",
    "builder",
    "candidates",
    "cost_room",
    "customizer",
    "estimate",
    "layout_for",
    "load",
    "preset",
    "stored_order",
]


def build(
    network: Network, bisection: Bisection, layout: VoronoiLayout, progress: Progress = SILENT
) -> EngineData:
    layout = suited_to(bisection, layout)
    return (build_overlay if layout.access else stages.build)(network, bisection, layout, progress)


class _VoronoiBuilder:
    def __init__(self, network: Network, bisection: Bisection) -> None:
        self._network, self._bisection = network, bisection

    def estimate(self, layout: VoronoiLayout) -> Estimate:
        return estimate(self._network, self._bisection, layout)

    def build(self, layout: VoronoiLayout, progress: Progress) -> EngineData:
        return build(self._network, self._bisection, layout, progress)


def builder(network: Network, bisection: Bisection) -> EngineBuilder:
    return _VoronoiBuilder(network, bisection)


def customizer(topology: Topology, place: Int32s, settings: dict[str, Any]) -> Customizer:
    bisection, layout = bisect(topology, SILENT, place), stored_layout(settings, topology)
    return lambda metric, progress: build(Network(topology, metric), bisection, layout, progress)


def load(data: EngineData) -> Engine:
    return OverlayEngine(data) if "access_lists" in data.settings else VoronoiEngine(data)
