"""What turns cost, and where one may turn round."""

import math

import pytest

from oracle_core import build
from tests.oracle_core.readers.osm.maps import Map, distance, extended

# At 36 km/h a cell takes 10 s.
SETTINGS = """
speeds.highway.residential = 36
[turns]
near_side = [1, 3, 20]
far_side = [1, 8, 20]
u_turn = 30
delays = { "highway=traffic_signals" = 7 }
"""


def seconds(town, folder, trips, more=""):
    graph = town.read(folder, extended(folder, SETTINGS + more), "time")
    return [distance(graph, ends, 1) for ends in trips.split()]


def test_a_turn_costs_by_its_angle_and_side(tmp_path):
    town = Map("  nm\n wve\n  s", "wve nvs vm")
    assert seconds(town, tmp_path, "we ws wn sw wm") == [21, 23, 28, 28, 10 + 4.5 + 14.1]


@pytest.mark.parametrize(
    ("tags", "more", "ring", "keeps_left"),
    [
        ("", "", "", False),
        ("driving_side=left", "", "", True),
        ("", '[rules]\ndriving_side = "left"', "", True),
        ("driving_side=right", '[rules]\ndriving_side = "left"', "", False),
        ("", "", "abcda", True),
        ("", "", "adcba", False),
        ("", '[rules]\ndriving_side = "right"', "abcda", False),
    ],
)
def test_the_driving_side(tmp_path, tags, more, ring, keeps_left):
    ways = {"wve": tags, "nvs": tags} | ({ring: "junction=roundabout"} if ring else {})
    town = Map(" n  ab\nwve dc\n s", ways)
    assert seconds(town, tmp_path, "wn ws", more) == ([23, 28] if keeps_left else [28, 23])


def test_a_bend_is_no_turn(tmp_path):
    assert seconds(Map("ab\n c", "ab bc"), tmp_path, "ac") == [20]


@pytest.mark.parametrize(
    ("facing", "expected"),
    [
        ("", [27, 27]),
        (", traffic_signals:direction=forward", [27, 20]),
        (", direction=backward", [20, 27]),
    ],
)
@pytest.mark.parametrize("ways", ["abc", "ab bc"])
def test_lights_delay_those_who_pass_them(tmp_path, ways, facing, expected):
    town = Map("abc", ways, {"b": f"highway=traffic_signals{facing}"})
    assert seconds(town, tmp_path, "ac ca ab bc") == [*expected, 10, 10]


@pytest.mark.parametrize(
    ("ways", "node", "more", "expected"),
    [
        ("xy", "", "", 10 + 1 + 20 + 30 + 20 + 3 + 10),
        ("xy", "barrier=bollard", "", 10 + 1 + 10 + 30 + 10 + 3 + 10),
        ("xy", "highway=turning_circle", "", 10 + 1 + 10 + 30 + 10 + 3 + 10),
        ("xy xs", "", "u_turn_at_junctions = true", 10 + 1 + 10 + 30 + 10 + 3 + 10),
        ("xy xs", "", "", 10 + 1 + 10 + 1 + 10 + 30 + 10 + 1 + 10 + 3 + 10),
    ],
    ids=["dead end", "barrier", "turning circle", "junction", "not at a junction"],
)
def test_where_one_turns_round(tmp_path, ways, node, more, expected):
    town = Map(" n\nwvxy\n  s", f"wv vn vx {ways}", {"x": node})
    town.restrict("restriction=no_left_turn", "wv", "v", "vn")
    assert seconds(town, tmp_path, "wn", more) == [expected]


def test_one_turns_round_where_nothing_else_is_allowed(tmp_path):
    town = Map(" n\nwvxy", "wv vn vx xy").restrict("restriction=no_left_turn", "wv", "v", "vn")
    town.restrict("restriction=no_straight_on", "vx", "x", "xy")
    assert seconds(town, tmp_path, "wn wy") == [74, math.inf]


def test_by_length_turns_add_only_to_the_seconds(tmp_path):
    graph = Map(" n\nwve", "wve vn").read(tmp_path, extended(tmp_path, SETTINGS), "length")
    assert distance(graph, "wn") == 200
    oracle = build(graph, "labels")
    trip = oracle.geo.trip(*oracle.geo.locations([ord("w"), ord("n")]).tolist())
    assert (trip.meters, trip.seconds) == pytest.approx((200, 28))


def test_walkers_pay_for_no_turn(tmp_path):
    graph = Map(" n\nwve", "wve vn", {"v": "highway=traffic_signals"}).read(tmp_path, "foot")
    assert len(graph.turn_costs.weight) == len(graph.forbidden_turns) == 0
