"""The stages of a build. Those up to the candidate arcs need the topology alone."""

from oracle_core.engines.labels.construction.contraction import customize
from oracle_core.engines.labels.construction.elimination import candidate_arcs, elimination_tree
from oracle_core.engines.labels.construction.labelling import label_sections
from oracle_core.engines.labels.construction.separators import dissection_order
from oracle_core.engines.labels.construction.unpacked_shortcuts import unpack_busiest
from oracle_core.engines.labels.estimates import Estimator
from oracle_core.engines.labels.layouts import LabelsLayout
from oracle_core.engines.protocol import EngineData, Estimate
from oracle_core.network.division.tree import Bisection
from oracle_core.network.network import Network
from oracle_core.progress import Progress


class LabelsBuilder:
    def __init__(self, network: Network, bisection: Bisection) -> None:
        self._network, topology = network, network.topology
        self._tree = elimination_tree(topology, dissection_order(topology, bisection))
        self._estimator = Estimator(network, bisection, self._tree)

    def estimate(self, layout: LabelsLayout) -> Estimate:
        return self._estimator.estimate(layout)

    def build(self, layout: LabelsLayout, progress: Progress) -> EngineData:
        network, tree = self._network, self._tree
        hierarchy = self._estimator.whole_hierarchy
        if hierarchy is None:
            hierarchy = customize(candidate_arcs(network.topology, tree), network, progress)
        hierarchy = unpack_busiest(hierarchy, tree.node)
        sections = label_sections(tree, hierarchy, layout, progress)
        return EngineData({"levels": None, "locator": None, **layout._asdict()}, sections)
