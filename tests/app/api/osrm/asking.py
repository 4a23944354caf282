"""Requests about maps whose places are given in metres."""

from tests.oracle_core.geo.maps import on_earth


def url(service, points, query=""):
    coordinates = ";".join("{},{}".format(*on_earth(point)) for point in points)
    return f"/{service}/v1/driving/{coordinates}?{query}"


def answer(response):
    assert response.status_code == 200, response.text
    assert int(response.headers["content-length"]) == len(response.content)
    assert response.json()["code"] == "Ok"
    return response.json()


def route(client, points, query=""):
    (only,) = answer(client.get(url("route", points, query)))["routes"]
    return only


def refusal(response):
    assert response.status_code == 400, response.text
    assert response.headers["content-type"] == "application/json"
    assert int(response.headers["content-length"]) == len(response.content)
    return response.json()["code"], response.json()["message"]
