"""One topology, with its order and division, serves any number of metrics."""

import random

import numpy as np
import pytest

from oracle_core.engines.labels import api as labels
from oracle_core.engines.labels.construction import contraction, elimination, separators
from oracle_core.engines.labels.construction.candidate_arcs import candidate_arcs
from oracle_core.engines.labels.construction.stages import tables_of
from oracle_core.engines.voronoi import api as voronoi
from oracle_core.engines.voronoi.construction import stages
from oracle_core.engines.voronoi.construction.division import division_of
from oracle_core.network.division import bisect, split_high_degrees
from oracle_core.network.embedding import embed
from oracle_core.network.links import Links
from oracle_core.network.metric import metric_on
from oracle_core.network.network import Network
from oracle_core.progress import SILENT
from oracle_core.support.arrays import frozen
from tests.support import reference

SPOKES = 40  # enough for the hub to be split


def labels_for(topology, bisection):
    tree = elimination.elimination_tree(topology, separators.dissection_order(topology, bisection))
    candidates, layout = candidate_arcs(topology, tree), labels.LabelsLayout(4, True)

    def customize(metric):
        contracted = contraction.customize(candidates, Network(topology, metric), SILENT)
        return tables_of(contracted, layout, SILENT)

    return customize


def voronoi_for(topology, bisection):
    layout = voronoi.layout_for(topology, levels=[4, 16], locator="scan")
    division = division_of(topology, bisection, layout)
    return lambda metric: stages.customize(division, metric)


@pytest.mark.parametrize(("api", "prepare"), [(labels, labels_for), (voronoi, voronoi_for)])
def test_two_metrics_from_one_topology(api, prepare):
    rim = range(1, SPOKES + 1)
    wheel = [ends for v in rim for ends in ((0, v), (v, 0), (v, v % SPOKES + 1))]
    links = Links(SPOKES + 1, *np.array(wheel, np.int32).T)
    topology, _ = split_high_degrees(embed(links.topology(None)))
    assert topology.node_count > links.node_count
    customize = prepare(topology, bisect(topology))

    nodes, rng = np.arange(links.node_count, dtype=np.int32), random.Random(0)
    for _ in range(2):
        cost = [rng.randint(1, 50) for _ in links.tail]
        data = customize(metric_on(topology, np.array(cost), sum(cost)))
        sections = {name: frozen(array) for name, array in data.sections.items()}
        arcs = list(zip(links.tail.tolist(), links.head.tolist(), cost, strict=True))
        expected = reference.all_pairs(nodes.tolist(), arcs)
        found = api.load(data._replace(sections=sections)).matrix(nodes, nodes)
        assert np.array_equal(found, expected)
