import numpy as np
import pytest

from oracle_core import Oracle
from oracle_core.pipeline.verification import check_answers
from tests.support import reference
from tests.support.roads import ROADS, road_graph, road_pairs


@pytest.mark.parametrize("name", ROADS)
def test_a_hundred_thousand_pairs_equal_scipys(road_file, name, engine):
    oracle, (sources, targets, exact) = Oracle.open(road_file(name, engine)), road_pairs(name)
    np.testing.assert_array_equal(oracle.distances(sources, targets), exact)
    np.testing.assert_array_equal(
        oracle.matrix(sources[:200], targets[:200]).diagonal(), exact[:200]
    )
    assert oracle.info()["planar"] == (name == "new_york")
    assert np.isinf(exact).any() == (name == "porto")


def test_new_yorks_paths_follow_its_arcs(road_file, engine):
    oracle, graph = Oracle.open(road_file("new_york", engine)), road_graph("new_york")
    columns = (graph.ids[graph.tail], graph.ids[graph.head], graph.weight)
    cheapest = reference.cheapest_arcs(zip(*(column.tolist() for column in columns), strict=True))
    for pair in zip(*(column[:1000].tolist() for column in road_pairs("new_york")), strict=True):
        reference.check_path(cheapest, oracle.path(*pair[:2]), *pair)


def test_portos_routes_add_up_and_obey_its_turn_rules(road_file, engine):
    assert check_answers(Oracle.open(road_file("porto", engine)), 15)[1] == 300
