"""What the rest of the package uses of the Voronoi engine."""

from oracle_core.engines.protocol import Engine, EngineData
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

__all__ = [
    "PRESETS",
    "VoronoiLayout",
    "build",
    "candidates",
    "estimate",
    "layout_for",
    "load",
    "preset",
]


def load(data: EngineData) -> Engine:
    return VoronoiEngine(data)
