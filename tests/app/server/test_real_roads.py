"""New York and Porto, through a real server, against scipy."""

import math

import pytest

from tests.support.answers import as_json
from tests.support.roads import ROADS, road_pairs
from tests.support.servers import running_server


@pytest.mark.parametrize("name", ROADS)
def test_a_hundred_thousand_pairs_equal_scipy(road_file, name):
    sources, targets, exact = (column.tolist() for column in road_pairs(name))
    pairs = list(zip(sources, targets, strict=True))
    with running_server(road_file(name), "--workers", "2") as server:
        found = server.client.post("/distance", json={"pairs": pairs}).json()["distances"]
        assert found == [as_json(distance) for distance in exact]

        for (source, target), distance in zip(pairs[:150], exact, strict=False):
            ends = {"source": source, "target": target}
            trip = server.client.get("/distance", params=ends).json()
            route = server.client.get("/path", params=ends).json()
            assert trip["distance"] == as_json(distance)
            assert trip.items() <= route.items()
            if distance < math.inf:
                assert [route["path"][0], route["path"][-1]] == [source, target]

        table = server.client.post(
            "/matrix", json={"sources": sources[:99], "targets": targets[:99]}
        )
        assert [row[at] for at, row in enumerate(table.json()["distances"])] == found[:99]
