"""An oracle and its results go to other processes, and a closed one lets go of its file."""

import copy
import gc
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil
import pytest

from oracle_core import Graph, Oracle, OracleError, build
from oracle_core.demo import demo_town
from oracle_core.errors import DamagedFileError, OptionError, OracleFileError
from oracle_core.geo import Snap

HOME, WORK = (-1.27, 52.345), (-1.228, 52.358)


@pytest.fixture(scope="module")
def towns():
    return {engine: build(demo_town(), engine) for engine in ("labels", "voronoi")}


@pytest.fixture
def path(towns, engine, tmp_path):
    towns[engine].save(tmp_path / "town.oracle")
    return tmp_path / "town.oracle"


def again(value):
    return pickle.loads(pickle.dumps(value))


def test_an_oracle_in_memory_pickles_whole(towns, engine):
    town = towns[engine]
    ids, other = town.ids[::97], again(town)
    assert other.checksum == town.checksum
    assert np.array_equal(other.matrix(ids, ids), town.matrix(ids, ids))
    assert copy.deepcopy(town).path(ids[0], ids[-1]) == town.path(ids[0], ids[-1])


def test_a_mapped_oracle_pickles_by_path_from_any_folder(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    oracle = Oracle.open(path.name)
    monkeypatch.chdir(path.parent.parent)
    assert len(pickle.dumps(oracle)) < 500
    assert again(oracle).distance(1, 900) == oracle.distance(1, 900)


def test_a_pickle_refuses_a_file_that_was_replaced_or_damaged(path):
    pickled, content = pickle.dumps(Oracle.open(path)), path.read_bytes()
    build(Graph.from_arcs([1], [2], [3])).save(path)
    with pytest.raises(OracleFileError, match="no longer the oracle that was pickled"):
        pickle.loads(pickled)
    path.write_bytes(content[:-1] + b"?")
    with pytest.raises(DamagedFileError):
        pickle.loads(pickled)


def test_another_process_answers_with_a_bound_method_and_sends_results_back(towns, tmp_path):
    towns["labels"].save(tmp_path / "town.oracle")
    geo = Oracle.open(tmp_path / "town.oracle").geo
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        route = pool.submit(geo.route, geo.snap(HOME), WORK).result()
        refusal = pool.submit(geo.route, HOME, WORK[::-1]).exception()
    assert route.path == geo.route(HOME, WORK).path
    assert geo.trip(route.source, route.target).distance == route.distance
    assert (refusal.point, refusal.swapped) == (WORK[::-1], True)


def test_a_snap_pickles_without_its_oracle_and_is_still_bound_to_it(towns):
    snap = towns["labels"].geo.snap(HOME)
    assert len(pickle.dumps(snap)) < 1000
    names = [name for name, value in vars(Snap).items() if isinstance(value, property)]
    assert [getattr(again(again(snap)), name) for name in names] == [
        getattr(snap, name) for name in names
    ]
    with pytest.raises(OptionError, match="the oracle that made it"):
        towns["voronoi"].geo.trip(again(snap), WORK)


def test_every_result_pickles(towns):
    town = towns["labels"]
    geo, directions = town.geo, town.geo.directions([HOME, WORK])
    assert again(town.route(1, 900)).path == town.path(1, 900)
    assert again(geo.route(HOME, WORK)).edges == geo.route(HOME, WORK).edges
    assert again(geo.lines()).points.tolist() == geo.lines().points.tolist()
    assert again(geo.snap_all([HOME]))[0].edge == geo.snap(HOME).edge
    assert list(again(geo.tour([HOME, WORK, 5])).order) == list(geo.tour([HOME, WORK, 5]).order)
    names = directions.legs[0].steps().names
    assert again(directions).legs[0].steps().names == names
    assert again(directions.legs[0].steps()).names == names


def test_closing_lets_go_of_the_file_at_once(path):
    def holds_it():
        process = psutil.Process()
        return {str(path)} & {one.path for one in [*process.memory_maps(), *process.open_files()]}

    with Oracle.open(path) as oracle:
        oracle.warm_up()  # numba keeps the arguments of a call that compiles, in a cycle
    gc.collect()
    gc.disable()
    try:
        with Oracle.open(path) as oracle:
            oracle.warm_up()
            route = oracle.route(1, 900)
            assert holds_it()
        assert not holds_it()
    finally:
        gc.enable()
    assert route.path[-1] == 900
    oracle.close()
    assert repr(oracle) == "<Oracle, closed>"
    for use in (
        lambda: oracle.distance(1, 2),
        oracle.info,
        lambda: oracle.geo,
        lambda: again(oracle),
    ):
        with pytest.raises(OracleError, match="closed"):
            use()
