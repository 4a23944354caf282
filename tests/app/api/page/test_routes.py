"""The page's files and data, without a browser."""

import json
import re

import numpy as np
import pytest

from app.api.page import map_arrays
from oracle_core import Graph, build
from oracle_core.demo import demo_town
from tests.support.servers import client_for

TOWN = demo_town()


@pytest.fixture(scope="module")
def oracle():
    return build(TOWN, engine="labels")


def decoded(response):
    content = response.raise_for_status().content
    at = 4 + int.from_bytes(content[:4], "little")
    parts = json.loads(content[4:at])
    edges = parts["edges"]
    points = np.frombuffer(content, "<u4", edges + 1, at)[-1]
    layout = [("first", "<u4", edges + 1), ("points", "<f4", 2 * points), ("name", "<u4", edges)]
    for name, dtype, count in [*layout, ("kind", "u1", edges), ("one_way", "u1", edges)]:
        parts[name] = np.frombuffer(content, dtype, count, at)
        at += parts[name].nbytes
    assert at == len(content)
    return parts | {"points": parts["points"].reshape(-1, 2) + np.array(parts["origin"])}


def test_every_road_is_sent_once_with_its_shape_name_and_kind(oracle):
    sent = decoded(client_for(oracle).get("/page/network"))
    roads = len(TOWN.shapes.first) - 1
    assert (sent["edges"], sent["complete"]) == (roads, True)
    assert sent["one_way"].sum() == 2 * roads - TOWN.arc_count
    points = np.vstack([TOWN.coordinates, TOWN.shapes.points])
    assert np.array_equal(np.unique(sent["points"].round(6), axis=0), np.unique(points, axis=0))
    assert {sent["names"][name] for name in sent["name"][sent["kind"] == 2]} == {"Ring Motorway"}


def test_a_large_network_is_sampled_and_a_small_view_of_it_is_whole(oracle, monkeypatch):
    monkeypatch.setattr(map_arrays, "MOST_EDGES", 500)
    client = client_for(oracle)
    sample = decoded(client.get("/page/network"))
    assert not sample["complete"]
    assert 200 < sample["edges"] <= 500
    low, high = (-1.255, 52.35), (-1.245, 52.355)
    view = decoded(client.get("/page/network", params={"box": "{},{},{},{}".format(*low, *high)}))
    inside = TOWN.coordinates[((low < TOWN.coordinates) & (high > TOWN.coordinates)).all(axis=1)]
    assert view["complete"]
    assert set(map(tuple, inside)) <= set(map(tuple, view["points"].round(6)))
    assert decoded(client.get("/page/network?box=0,0,1,1"))["edges"] == 0


@pytest.mark.parametrize("box", ["", "1,2,3", "1,2,3,4,5", "3,4,1,2", "0,0,nan,1", "0,0,inf,1"])
def test_a_malformed_box_is_refused(oracle, box):
    assert client_for(oracle).get("/page/network", params={"box": box}).status_code == 422


def test_a_graph_without_coordinates_has_no_network():
    client = client_for(build(Graph.from_arcs([1], [2], [5]), engine="labels"))
    assert client.get("/page/summary").json()["bounds"] is None
    assert client.get("/page/network").json()["code"] == "no_coordinates"


def test_the_cost_has_the_counts_of_explain(oracle):
    client = client_for(oracle)
    cost, explanation = (
        client.get(f"{path}?source=1&target=2000").json() for path in ("/page/cost", "/explain")
    )
    assert cost["microseconds"] > 0
    assert cost["work"]
    assert cost["work"].items() <= explanation.items()
    assert client.get("/page/cost?source=1&target=0").status_code == 404


def test_only_the_page_s_own_files_need_no_key(oracle):
    client = client_for(oracle, api_keys=["secret"])
    page = client.get("/")
    assert "default-src 'self'" in page.headers["content-security-policy"]
    files = re.findall(r'"(page/.*?)"', page.text)
    assert [client.get(name).status_code for name in files] == [200] * 3
    for path in ("/page/summary", "/page/network", "/page/cost?source=1&target=2"):
        assert client.get(path).status_code == 401
    assert client.get("/page/routes.py").status_code == 404


def test_only_the_names_in_view_are_decoded(oracle, monkeypatch):
    asked, texts = [], type(oracle.geo.drawing.names)
    decode = texts.at
    monkeypatch.setattr(texts, "at", lambda self, name: asked.append(name) or decode(self, name))
    sent = decoded(client_for(oracle).get("/page/network?box=-1.251,52.349,-1.249,52.351"))
    assert len(set(asked)) == len(sent["names"]) < len(TOWN.streets.names) / 2
