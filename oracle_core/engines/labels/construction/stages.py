"""The stages of a build. Those up to the candidate arcs need the topology alone."""

from functools import partial
from typing import Any

from oracle_core.engines.labels.construction.candidate_arcs import candidate_arcs
from oracle_core.engines.labels.construction.contraction import Contraction, customize
from oracle_core.engines.labels.construction.elimination import elimination_tree
from oracle_core.engines.labels.construction.labelling import (
    blank_sections,
    fill_labels,
    fill_summaries,
)
from oracle_core.engines.labels.construction.portals import find_portals, portal_sections
from oracle_core.engines.labels.construction.separators import dissection_order
from oracle_core.engines.labels.construction.unpacked_shortcuts import unpack_busiest
from oracle_core.engines.labels.estimates import Estimator
from oracle_core.engines.labels.format.summaries import wants_summaries
from oracle_core.engines.labels.layouts import LabelsLayout
from oracle_core.engines.protocol import EngineData, Estimate
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.progress import Progress
from oracle_core.support.threads import side_by_side


class LabelsBuilder:
    def __init__(self, network: Network, bisection: Bisection) -> None:
        self._network, topology = network, network.topology
        self._tree = elimination_tree(topology, dissection_order(topology, bisection))
        self._estimator = Estimator(network, bisection, self._tree)

    def estimate(self, layout: LabelsLayout) -> Estimate:
        return self._estimator.estimate(layout)

    def build(self, layout: LabelsLayout, progress: Progress) -> EngineData:
        known, topology = self._estimator.whole_contraction, self._network.topology
        return tables_of(
            known or customize(candidate_arcs(topology, self._tree), self._network, progress),
            layout,
            progress,
        )


def tables_of(contraction: Contraction, layout: LabelsLayout, progress: Progress) -> EngineData:
    """Keep no reference to the contraction, whose largest arrays are freed before the labelling."""
    tree, theta = contraction.candidates.tree, layout.theta
    finding = (
        partial(find_portals, contraction, theta, progress) if layout.portals else lambda: None
    )
    unpacking = partial(unpack_busiest, contraction.hierarchy, tree.node)
    del contraction
    portals, hierarchy = side_by_side(finding, unpacking)
    del finding, unpacking
    summaries = layout.portals and wants_summaries(tree, hierarchy.cost.itemsize)
    sections = blank_sections(tree, hierarchy, theta, summaries)
    _, of_portals = side_by_side(
        partial(fill_labels, theta, sections, progress),
        lambda: {} if portals is None else portal_sections(portals, sections),
    )
    settings: dict[str, Any] = {"levels": None, "locator": None, **layout._asdict()}
    if summaries:
        settings["summary_shifts"] = fill_summaries(tree, sections)
    return EngineData(settings, sections | of_portals)
