"""What the rest of the package uses of the labels engine."""

from oracle_core.engines.labels.construction.labelling import label_sections
from oracle_core.engines.labels.construction.unpacked_shortcuts import lay_trail
from oracle_core.engines.labels.estimates import Estimator
from oracle_core.engines.labels.layouts import PRESETS, LabelsLayout, candidates, preset
from oracle_core.engines.labels.query.engine import LabelsEngine
from oracle_core.engines.protocol import Engine, EngineBuilder, EngineData, Estimate
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.progress import Progress

__all__ = ["PRESETS", "LabelsLayout", "builder", "candidates", "load", "preset"]


class _LabelsBuilder:
    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator

    def estimate(self, layout: LabelsLayout) -> Estimate:
        return self._estimator.estimate(layout)

    def build(self, layout: LabelsLayout, progress: Progress) -> EngineData:
        tree = self._estimator.tree
        hierarchy = lay_trail(self._estimator.hierarchy(progress), tree.node)
        sections = label_sections(tree, hierarchy, layout, progress)
        return EngineData({"levels": None, "locator": None, **layout._asdict()}, sections)


def builder(network: Network, bisection: Bisection) -> EngineBuilder:
    return _LabelsBuilder(Estimator(network, bisection))


def load(data: EngineData) -> Engine:
    return LabelsEngine(data)
