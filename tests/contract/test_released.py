"""What was released keeps working. `released.json` lists it, and only ever grows."""

import json
from pathlib import Path

import pytest

from app.cli.main import make_parser
from oracle_core import Graph, build
from tests.contract.interface import flags_of, parameters_of, resolve, routes_of
from tests.support.servers import client_for

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def oracle():
    return build(Graph.from_arcs([0, 1], [1, 0], [2, 3], coordinates=[(0.5, 0), (1.5, 0)]))


def test_every_name_exists():
    assert len([resolve(name) for name in RELEASED["names"]]) > 50


def test_errors_are_caught_by_the_same_classes():
    for name, bases in RELEASED["errors"].items():
        assert set(bases) <= {base.__name__ for base in resolve(name).__mro__}, name


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_calls_take_their_arguments_in_the_same_order_with_the_same_defaults(name):
    before, now = RELEASED["calls"][name], parameters_of(resolve(name))
    by_position = before[: before.index("*")] if "*" in before else before
    by_position = [parameter for parameter in by_position if not parameter.startswith("**")]
    assert now[: len(by_position)] == by_position
    assert set(before) - {"*"} <= set(now)
    assert all("=" in added or added.startswith("*") for added in set(now) - set(before))


def test_a_route_unpacks_as_it_did(oracle):
    distance, secondary, path, _arcs = oracle.route(0, 1)
    assert (distance, secondary, path) == (2, None, [0, 1])


def test_the_default_engine_and_the_keys_of_info(oracle):
    assert oracle.info()["engine"] == "voronoi"
    assert set(RELEASED["info"]) <= set(oracle.info())


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_flags_take_the_same_words(command):
    now = flags_of(make_parser())[command]
    for flag, words in RELEASED["commands"][command].items():
        if words:
            assert now[flag] is None or set(words) <= set(now[flag]), flag
        else:
            assert now[flag] == words, flag


def test_routes_take_and_answer_what_they_did_and_need_no_more(oracle):
    routes = routes_of(client_for(oracle).get("/openapi.json").json())
    for route, before in RELEASED["routes"].items():
        assert set(before["takes"]) <= set(routes[route]["takes"]), route
        assert set(before["needs"]) >= set(routes[route]["needs"]), route
        assert set(before["answers"]) <= set(routes[route]["answers"]), route
