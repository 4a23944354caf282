"""What the rest of the package uses of the labels engine."""

from oracle_core.engines.labels.construction.stages import LabelsBuilder
from oracle_core.engines.labels.layouts import PRESETS, LabelsLayout, candidates, preset
from oracle_core.engines.labels.query.engine import LabelsEngine
from oracle_core.engines.labels.rebuilding import NEEDS_PLANE, cost_room, customizer, stored_order
from oracle_core.engines.protocol import Engine, EngineBuilder, EngineData
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network

__all__ = [
    "NEEDS_PLANE",
    "PRESETS",
    "LabelsLayout",
    "builder",
    "candidates",
    "cost_room",
    "customizer",
    "load",
    "preset",
    "stored_order",
]


def builder(network: Network, bisection: Bisection) -> EngineBuilder:
    return LabelsBuilder(network, bisection)


def load(data: EngineData) -> Engine:
    return LabelsEngine(data)
