import signal
from functools import cache

import pytest

import oracle_core
from oracle_core.engines.build_options import ENGINES

pytest.register_assert_rewrite("tests.support.reference", "tests.contract.checks")

# A shell's background job starts with Ctrl-C ignored, and so would every program that it starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(params=ENGINES)
def engine(request):
    return request.param


@pytest.fixture(scope="session")
def road_file(tmp_path_factory):
    """`road_file("new_york" or "porto", engine)` is an oracle file, built once for all tests."""
    from tests.support.roads import road_graph

    @cache
    def built(name, engine):
        path = tmp_path_factory.mktemp("roads") / f"{name}.{engine}.oracle"
        oracle_core.build(road_graph(name), engine).save(path)
        return path

    return lambda name, engine="voronoi": built(name, engine)
