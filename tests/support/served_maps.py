"""Fixtures: small oracles, and clients and servers of them."""

import random
from typing import NamedTuple

import pytest

from oracle_core import Oracle, build
from oracle_core.demo import demo_town
from tests.support import graphs, reference
from tests.support.servers import client_for, running_server


class Map(NamedTuple):
    case: graphs.Case
    table: list  # by an independent Dijkstra
    oracle: Oracle
    content: bytes


def make_map(folder, seed, engine):
    """A 12 by 12 grid with one-ways, and a vertex, 144, that nothing reaches."""
    shape = graphs.grid(12, 12)
    shape = graphs.Shape(145, shape.edges, [*shape.points, (5.5, 5.5)])
    case = graphs.weighted(shape, random.Random(seed), one_way=0.1)
    oracle = build(case.graph(geographic=False), engine)
    oracle.save(folder / "grid.oracle")
    table = reference.all_pairs(case.ids, case.arcs)
    return Map(case, table, oracle, (folder / "grid.oracle").read_bytes())


@pytest.fixture(scope="session")
def grid(tmp_path_factory):
    return make_map(tmp_path_factory.mktemp("grid"), 1, "labels")


@pytest.fixture(scope="session")
def other_grid(tmp_path_factory):
    """The same vertices with other weights, from the other engine."""
    return make_map(tmp_path_factory.mktemp("grid"), 2, "voronoi")


@pytest.fixture
def grid_file(grid, tmp_path):
    (tmp_path / "live.oracle").write_bytes(grid.content)
    return tmp_path / "live.oracle"


@pytest.fixture(scope="session")
def client(grid):
    return client_for(grid.oracle)


@pytest.fixture(scope="session")
def town_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("town") / "town.oracle"
    build(demo_town(), "labels").save(path)
    return path


@pytest.fixture(scope="session")
def town(town_file):
    return client_for(Oracle.open(town_file))


@pytest.fixture(scope="session")
def town_server(town_file):
    with running_server(town_file) as server:
        yield server
