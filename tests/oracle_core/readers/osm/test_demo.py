"""The generated town."""

import networkx as nx
import numpy as np

from oracle_core.demo import demo_town
from oracle_core.graph.roads import ArcFlag

TOWN = demo_town()
ROADS = nx.DiGraph(zip(TOWN.tail.tolist(), TOWN.head.tolist(), strict=True))


def test_it_is_the_same_every_time():
    again = demo_town()
    for field in ("ids", "tail", "head", "weight", "secondary", "coordinates"):
        assert np.array_equal(getattr(again, field), getattr(TOWN, field))


def test_any_two_small_ids_have_a_route():
    assert TOWN.ids.tolist() == list(range(1, len(ROADS) + 1))
    assert len(ROADS) > 2000
    assert nx.is_strongly_connected(ROADS)


def test_it_has_what_real_towns_have():
    assert not nx.is_planar(ROADS.to_undirected())
    assert sum(not ROADS.has_edge(head, tail) for tail, head in ROADS.edges) > 100
    kinds = {0, ArcFlag.ROUNDABOUT, ArcFlag.MOTORWAY, ArcFlag.MOTORWAY | ArcFlag.RAMP}
    assert set(TOWN.streets.flags_of_arc.tolist()) == kinds
    assert sum(name.endswith(" Bridge") for name in TOWN.streets.names) > 3
    assert (TOWN.geographic, TOWN.unit, TOWN.secondary_unit) == (True, "seconds", "meters")
