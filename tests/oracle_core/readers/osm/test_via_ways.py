"""Restrictions along one or more ways."""

import math

import pytest

from oracle_core import build
from oracle_core.graph.notes import counts_in
from tests.oracle_core.readers.osm.maps import RELEASED, Map, distance, distances_from

LADDER = """
abcde
 fghi"""


def ladder(tags="oneway=yes", ways="ab bc cd de bf cg dh"):
    return Map(LADDER, dict.fromkeys(ways.split(), tags))


def reached(graph, source):
    return "".join(sorted(distances_from(graph, source)))


@pytest.mark.parametrize("via", ["bc cd", "cd bc"])
def test_only_the_whole_run_is_forbidden(tmp_path, via):
    graph = ladder().restrict("restriction=no_right_turn", "ab", via, "dh").read(tmp_path)
    assert (reached(graph, "a"), reached(graph, "b")) == ("abcdefg", "bcdefgh")


@pytest.mark.parametrize(("ways", "via"), [("bc cd", "bc cd"), ("bcd", "bcd")])
def test_an_only_restriction_forbids_every_way_off(tmp_path, ways, via):
    town = ladder(ways=f"ab de bf cg dh {ways}")
    graph = town.restrict("restriction=only_right_turn", "ab", via, "dh").read(tmp_path)
    assert (reached(graph, "a"), reached(graph, "b")) == ("abcdh", "bcdefgh")


def test_a_via_way_may_be_drawn_against_the_run(tmp_path, engine):
    town = ladder("", "ab cb cd bf cg").restrict("restriction=no_right_turn", "ab", "cb", "cg")
    oracle = build(town.read(tmp_path), engine)
    assert oracle.distance(ord("a"), ord("g")) == 500  # by turning round in a dead end
    assert oracle.distance(ord("g"), ord("a")) == oracle.distance(ord("f"), ord("g")) == 300


def test_it_is_not_dodged_in_mid_road_when_turns_are_free(tmp_path):
    profile = tmp_path / "free.toml"
    profile.write_text(
        RELEASED["car"].read_text().replace("[rules]", "[rules]\nevery_restriction = true")
    )
    town = ladder("", "ab bc cd de cg").restrict("restriction=no_right_turn", "ab", "bc", "cg")
    assert distance(town.read(tmp_path, profile), "ag") == 700  # round at e, and not at b or d


@pytest.mark.parametrize(
    ("from_way", "via", "to_way"),
    [("ab", "cd", "dh"), ("ab", "bc", "dh"), ("dh", "cd bc", "ab"), ("ab", "bc ZZ", "cg")],
)
def test_members_that_do_not_join_are_counted(tmp_path, from_way, via, to_way):
    graph = ladder().restrict("restriction=only_left_turn", from_way, via, to_way).read(tmp_path)
    assert reached(graph, "a") == "abcdefgh"
    assert counts_in(graph.notes) == {
        "turn restrictions not applied: the turn is not in the profile's network": 1
    }


def test_a_two_way_from_that_runs_through_has_no_side(tmp_path):
    town = ladder("", "abf bc cg").restrict("restriction=no_right_turn", "abf", "bc", "cg")
    (note,) = counts_in(town.read(tmp_path).notes)
    assert note.endswith("so its side is unknown")


def test_any_kind_that_says_no_or_only(tmp_path):
    town = ladder().restrict("restriction=no_sharp_right", "ab", "b", "bf")
    assert distance(town.read(tmp_path), "af") == math.inf
    assert distance(town.read(tmp_path, RELEASED["car"]), "af") == 200


def test_the_reverse_of_a_one_way_from_does_not_hide_its_side_from_a_bicycle(tmp_path):
    town = Map(LADDER, {"abc": "oneway=yes", "bf": "foot=no"})
    graph = town.restrict("restriction=no_right_turn", "abc", "b", "bf").read(tmp_path, "bike")
    assert (distance(graph, "af"), counts_in(graph.notes)) == (400, {})
