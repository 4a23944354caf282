import json

import numpy as np
import pytest

from app.cli.main import main
from oracle_core import Graph, Oracle, build
from oracle_core.errors import OptionError
from oracle_core.geo import PointError
from tests.support.servers import client_for

BIG = 2**53 + 1
POINTS = [(0, 0), (0.001, 0), (0.001, 0.001)]


def street(edge_ids, points=POINTS):
    """Two parallel edges from 1 to 2, of which the second is the cheaper, and one on to BIG."""
    ids = [1, 2, BIG]
    graph = Graph.from_arcs([2, 1, 1], [BIG, 2, 2], [5, 9, 4], ids, points, edge_ids=edge_ids)
    return build(graph, engine="labels")


@pytest.fixture(scope="module")
def oracle():
    return street([BIG, 7, 8])


@pytest.mark.parametrize("points", [POINTS, None])
@pytest.mark.parametrize("edge_ids", [[BIG, 7, 8], [2**63, 7, 8], ["é", "slow", "fast"]])
def test_a_path_names_its_edges(tmp_path, capsys, edge_ids, points):
    path, expected = tmp_path / "street.oracle", [edge_ids[2], edge_ids[0]]
    street(edge_ids, points).save(path)
    opened = Oracle.open(path)
    opened.check()
    assert opened.route(1, BIG).edges == expected
    assert sorted(opened.edge_ids.column().tolist()) == sorted(edge_ids)
    client = client_for(opened)
    assert client.get(f"/path?source=1&target={BIG}").json()["edges"] == expected
    assert client.get("/path?source=2&target=1").json()["edges"] is None
    assert client.get("/path?source=2&target=2").json()["edges"] == []
    assert main(["query", str(path), "1", str(BIG), "--path", "--ids", "text"]) == 0
    assert json.loads(capsys.readouterr().out)["edges"] == list(map(str, expected))


def test_a_route_between_points_names_the_edges_that_it_travels_in_part(oracle):
    assert oracle.geo.route((0.0005, 0), (0.001, 0.0005)).edges == [8, BIG]


def test_without_ids_there_are_no_edges_and_routes_unpack_as_ever():
    plain = street(None)
    *_, path, _arcs = route = plain.route(1, 2)
    assert (path, route.edges) == ([1, 2], None)
    assert "edges" not in client_for(plain).get("/path?source=1&target=2").json()


def test_ids_are_quoted_on_request(oracle):
    client, big = client_for(oracle), str(BIG)
    path = client.get(f"/path?from=0.0005,0&target={BIG}&ids=text").json()
    assert (path["source"], path["target"], path["distance"]) == ([0.0005, 0], big, 7)
    assert (path["path"], path["edges"]) == (["2", big], ["8", big])
    assert path["snapped"]["source"]["edge"] == ["1", "2"]
    assert client.get(f"/distance?source=1&target={BIG}&ids=text").json()["source"] == "1"
    assert client.get("/nearest?at=0.001,0.0005&ids=text").json()["edge"] == ["2", big]
    assert sorted(client.get("/sample?ids=text").json()["vertices"]) == ["1", "2", big]
    explained = client.get(f"/explain?source=1&target={BIG}&ids=text").text
    assert explained.count(big) == explained.count(f'"{big}"') > 0
    assert client.get("/distance?source=1&target=2&ids=words").status_code == 422


def test_a_far_point_is_named_by_its_list_and_index(oracle):
    body = {"sources": [1, [0, 0]], "targets": [[0, 0], 2, [1, 1]]}
    found = client_for(oracle).post("/matrix", json=body).json()
    assert (found["code"], found["list"], found["index"]) == ("point_too_far", "targets", 2)
    assert found["detail"].startswith("targets[2]: the point 1,1 is more than")


def test_far_points_can_be_null(oracle):
    client = client_for(oracle)
    body = {"sources": [[0, 0], [1, 1], 2], "targets": [[2, 2], BIG], "far": "null"}
    distances = client.post("/matrix", json=body).json()["distances"]
    assert distances == [[None, 9], [None, None], [None, 5]]
    body = {"pairs": [[[1, 1], 2], [[0, 0], 2], [1, [1, 1]]], "far": "null"}
    assert client.post("/distance", json=body).json()["distances"] == [None, 4, None]
    assert np.isnan(oracle.geo.matrix(np.ones((2, 2)), [1], far="null")).all()


def test_what_is_no_position_stays_an_error(oracle):
    with pytest.raises(PointError, match=r"sources\[2\]: the point 200,0 is not a longitude"):
        oracle.geo.matrix([(1, 1), 1, (200, 0)], [2], far="null")
    with pytest.raises(OptionError, match="far must be"):
        oracle.geo.matrix([1], [2], far="skip")
