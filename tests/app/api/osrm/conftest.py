import pytest

from oracle_core import build
from oracle_core.demo import demo_town
from tests.support.servers import running_server


@pytest.fixture(scope="session")
def demo():
    return build(demo_town(), engine="labels")


@pytest.fixture(scope="session")
def demo_server(demo, tmp_path_factory):
    path = tmp_path_factory.mktemp("osrm") / "demo.oracle"
    demo.save(path)
    with running_server(path) as server:
        yield server
