"""A Python client of OSRM, with only its URL changed."""

import pytest
import routingpy

PLACES = [[-1.27, 52.345], [-1.25, 52.351], [-1.228, 52.358]]


@pytest.fixture
def osrm(demo_server, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return routingpy.OSRM(base_url=demo_server.url.rstrip("/"))


@pytest.mark.parametrize("geometries", [None, "polyline6", "geojson"])
def test_directions(osrm, demo, geometries):
    found = osrm.directions(PLACES[::2], geometries=geometries, overview="full", steps=True)
    expected = demo.geo.route(*PLACES[::2])
    assert (found.duration, found.distance) == pytest.approx(expected[2:0:-1], abs=1)
    line = [number for point in found.geometry for number in point]
    assert line == pytest.approx(expected.geometry.ravel(), abs=1e-5)


def test_directions_with_every_option(osrm):
    (found,) = osrm.directions(
        PLACES,
        profile="car",
        radiuses=[500, "", 800.5],
        bearings=[[90, 90], [0, 180], [270, 100]],
        alternatives=True,
        continue_straight=True,
        annotations=True,
    )
    assert len(found.raw["legs"]) == 2
    assert found.distance > 3000


def test_matrix(osrm, demo):
    table = osrm.matrix(PLACES, sources=[0, 2], destinations=[1])
    trips = [demo.geo.trip(PLACES[source], PLACES[1]) for source in (0, 2)]
    assert table.durations == [[pytest.approx(trip.seconds, abs=0.051)] for trip in trips]
    assert table.distances == [[pytest.approx(trip.meters, abs=0.051)] for trip in trips]


def test_an_error_reaches_the_caller(osrm):
    with pytest.raises(routingpy.exceptions.RouterApiError, match=r"NoSegment.*swapped"):
        osrm.directions([place[::-1] for place in PLACES])
