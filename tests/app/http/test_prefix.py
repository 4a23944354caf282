import re
from urllib.parse import urljoin

import pytest

from tests.support.answers import metric, problem_of
from tests.support.servers import client_for

ROUTES = ["/distance?source=0&target=1", "/route/v1/car/0,0;1,1", "/", "/page/main.js", "/docs"]


@pytest.mark.parametrize("prefix", ["/maps/v2", "/route", "/page"])
def test_routes_answer_with_the_prefix_and_without(grid, client, prefix):
    prefixed = client_for(grid.oracle, root_path=prefix.lstrip("/") + "/", api_keys=("key",))
    problem_of(prefixed.get(prefix + ROUTES[0]), 401, "unauthorized")
    assert prefixed.get(prefix + "/healthz").status_code == 200
    prefixed.headers["X-API-Key"] = "key"
    for url in ROUTES:
        assert prefixed.get(prefix + url).text == prefixed.get(url).text == client.get(url).text
    assert metric(prefixed, "oracle_requests_total", route="/distance", status="200") == 2
    assert prefixed.get(prefix + "/openapi.json").json()["servers"] == [{"url": prefix}]
    bare = prefixed.get(prefix + "?profile=bike", follow_redirects=False)
    assert bare.headers["location"] == prefix + "/?profile=bike"


def test_links_stay_under_a_prefix_that_the_server_was_not_told_of(client):
    outside = "http://localhost/maps/"
    schema = urljoin(outside + "docs", re.search(r"url: '(.*)'", client.get("/docs").text)[1])
    assert schema == outside + "openapi.json"
    assert urljoin(schema, client.get("/openapi.json").json()["servers"][0]["url"]) == outside
    links = re.findall(r'(?:href|src)="(.*?)"', client.get("/").text)
    links.remove("https://www.openstreetmap.org/copyright")
    assert links
    assert all(urljoin(outside, link).startswith(outside) for link in links)
