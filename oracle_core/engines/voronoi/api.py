"""What the rest of the package uses of the Voronoi engine."""

from oracle_core.engines.protocol import Engine, EngineBuilder, EngineData, Estimate
from oracle_core.engines.voronoi.construction.stages import build
from oracle_core.engines.voronoi.estimates import estimate
from oracle_core.engines.voronoi.layouts import (
    PRESETS,
    VoronoiLayout,
    candidates,
    layout_for,
    preset,
)
from oracle_core.engines.voronoi.query.engine import VoronoiEngine
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.progress import Progress

__all__ = [
    "PRESETS",
    "VoronoiLayout",
    "build",
    "builder",
    "candidates",
    "estimate",
    "layout_for",
    "load",
    "preset",
]


class _VoronoiBuilder:
    def __init__(self, network: Network, bisection: Bisection) -> None:
        self._network, self._bisection = network, bisection

    def estimate(self, layout: VoronoiLayout) -> Estimate:
        return estimate(self._network, self._bisection, layout)

    def build(self, layout: VoronoiLayout, progress: Progress) -> EngineData:
        return build(self._network, self._bisection, layout, progress)


def builder(network: Network, bisection: Bisection) -> EngineBuilder:
    return _VoronoiBuilder(network, bisection)


def load(data: EngineData) -> Engine:
    return VoronoiEngine(data)
