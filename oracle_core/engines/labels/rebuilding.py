"""New tables from stored ones. The ranks are an order with the same elimination tree."""

from typing import Any

import numpy as np

from oracle_core.engines.labels.construction.candidate_arcs import candidate_arcs
from oracle_core.engines.labels.construction.contraction import customize, infinity_of
from oracle_core.engines.labels.construction.elimination import elimination_tree
from oracle_core.engines.labels.construction.stages import tables_of
from oracle_core.engines.labels.layouts import LabelsLayout
from oracle_core.engines.protocol import Customizer, EngineData
from oracle_core.network.metric import Metric
from oracle_core.network.network import Network
from oracle_core.network.topology import Topology
from oracle_core.progress import Progress
from oracle_core.support.arrays import Int32s

NEEDS_PLANE = False


def stored_order(data: EngineData) -> Int32s:
    return data.sections["node"]


def cost_room(data: EngineData) -> int:
    return infinity_of(data.sections["label"].dtype)


def customizer(topology: Topology, place: Int32s, settings: dict[str, Any]) -> Customizer:
    tree = elimination_tree(topology, np.argsort(place, kind="stable").astype(np.int32))
    candidates = candidate_arcs(topology, tree)
    layout = LabelsLayout(settings["theta"], settings["portals"])

    def tables(metric: Metric, progress: Progress) -> EngineData:
        return tables_of(
            customize(candidates, Network(topology, metric), progress), layout, progress
        )

    return tables
