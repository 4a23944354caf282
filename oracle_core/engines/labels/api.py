"""What the rest of the package uses of the labels engine."""

import weakref

from oracle_core.engines.labels.construction.labelling import label_sections
from oracle_core.engines.labels.construction.unpacked_shortcuts import lay_trail
from oracle_core.engines.labels.estimates import Estimator
from oracle_core.engines.labels.layouts import PRESETS, LabelsLayout, candidates, preset
from oracle_core.engines.labels.query.engine import LabelsEngine
from oracle_core.engines.protocol import Engine, EngineData, Estimate
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.progress import SILENT, Progress

__all__ = ["PRESETS", "LabelsLayout", "build", "candidates", "estimate", "load", "preset"]

_surveys: dict[tuple[int, int], Estimator] = {}


def estimate(network: Network, bisection: Bisection, layout: LabelsLayout) -> Estimate:
    return _survey(network, bisection).estimate(layout)


def build(
    network: Network, bisection: Bisection, layout: LabelsLayout, progress: Progress = SILENT
) -> EngineData:
    survey = _survey(network, bisection)
    hierarchy = lay_trail(survey.hierarchy(progress), survey.tree.node)
    sections = label_sections(survey.tree, hierarchy, layout, progress)
    return EngineData({"levels": None, "locator": None, **layout._asdict()}, sections)


def load(data: EngineData) -> Engine:
    return LabelsEngine(data)


def _survey(network: Network, bisection: Bisection) -> Estimator:
    """Shared by all estimates and builds, for as long as the bisection lives."""
    key = (id(network), id(bisection.order))
    if key not in _surveys:
        _surveys[key] = Estimator(network, bisection)
        weakref.finalize(bisection.order, _surveys.pop, key, None)
    return _surveys[key]
