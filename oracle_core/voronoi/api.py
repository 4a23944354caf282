"""What the rest of the package uses of the Voronoi engine."""

from oracle_core.engine import Engine, EngineData
from oracle_core.voronoi.building import build
from oracle_core.voronoi.engine import VoronoiEngine
from oracle_core.voronoi.estimates import estimate
from oracle_core.voronoi.layouts import PRESETS, Layout, candidates, layout_for, preset

__all__ = ["PRESETS", "Layout", "build", "candidates", "estimate", "layout_for", "load", "preset"]


def load(data: EngineData) -> Engine:
    return VoronoiEngine(data)
