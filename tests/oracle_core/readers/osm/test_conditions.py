"""Conditional tags and restrictions, at a given local time."""

import math
from datetime import UTC, datetime

import pytest

from oracle_core import build, read_graph
from oracle_core.errors import OptionError
from tests.oracle_core.readers.osm.maps import Map, distance

MONDAY = "2026-03-02T08:15"


def street(tags, node=""):
    return Map("a----b----c\nx-y", {"abc": tags, "xy": ""}, {"b": node})


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("(Mo-Fr 07:00-10:00)", True),
        ("Mo-Fr 07:00-10:00", True),
        ("(Mo-Fr 07:00-08:15)", False),
        ("(Sa,Su,PH 07:00-20:00)", False),
        ("(Mo-Fr; PH off)", True),
        ("(Su 22:00-09:00)", True),
        ("(Sa 07:00-14:00; Mo-Fr 07:00-19:00)", True),
        ("(07:00-09:00; 16:00-18:00)", True),
        ("(Nov 01-Mar 31)", True),
        ("(2025 Jan 01-2025 Dec 31)", False),
        ("(Mo AND weight>1)", True),
        ("(Mo AND weight>3.5)", False),
        ("(Tu AND wet)", False),
        ("(Mo); yes @ (08:00-09:00)", False),
        ("Tu; no @ Mo", True),
        ("wet", None),
        ('(Mo "on market days")', None),
        ("(Mo", None),
    ],
)
def test_a_way_is_closed_while_its_condition_holds(tmp_path, condition, holds):
    graph = street(f"access:conditional=no @ {condition}").read(tmp_path, at=MONDAY)
    assert (distance(graph, "ac") == math.inf) == bool(holds)
    assert ("ways whose conditional tags were ignored" in graph.notes) == (holds is None)


@pytest.mark.parametrize(
    ("way", "node", "then", "otherwise"),
    [
        ("maxspeed=50, maxspeed:conditional=25 @ Mo", "", (180, 180), (90, 90)),
        ("oneway:conditional=-1 @ Mo", "", (math.inf, 144), (144, 144)),
        ("oneway=reversible, oneway:conditional=yes @ Mo", "", (144, math.inf), (math.inf,) * 2),
        (
            "access=no, motor_vehicle:forward:conditional=yes @ Mo",
            "",
            (144, math.inf),
            (math.inf,) * 2,
        ),
        ("motorcar=yes, access:conditional=no @ Mo", "", (144, 144), (144, 144)),
        ("maxweight:conditional=1.5 @ Mo", "", (math.inf,) * 2, (144, 144)),
        ("", "barrier=bollard, vehicle:conditional=yes @ Mo", (144, 144), (math.inf,) * 2),
    ],
)
def test_any_tag_can_be_conditional(tmp_path, way, node, then, otherwise):
    for at, seconds in ((MONDAY, then), ("2026-03-03T08:15", otherwise), (None, otherwise)):
        graph = street(way, node).read(tmp_path, metric="time", at=at)
        assert (distance(graph, "ac"), distance(graph, "ca")) == seconds


@pytest.mark.parametrize(
    ("tags", "binds_on"),
    [
        ("restriction:conditional=no_right_turn @ (Mo 07:00-09:00)", "Monday"),
        ("restriction:motorcar:conditional=no_right_turn @ Mo", "Monday"),
        ("restriction:conditional=no_right_turn @ Mo, except=motorcar", ""),
        ("restriction=no_right_turn, restriction:conditional=none @ Mo", "Tuesday"),
    ],
)
@pytest.mark.parametrize(("via", "from_way"), [("c", "bc"), ("bc", "ab")])
def test_restrictions(tmp_path, tags, binds_on, via, from_way):
    town = Map("a-b-c-e\n    d", dict.fromkeys(["ab", "bc", "cd", "ce"], "oneway=yes"))
    town.restrict(tags, from_way, via, "cd")
    for day, at in (("Monday", MONDAY), ("Tuesday", "2026-03-03 08:15")):
        assert (distance(town.read(tmp_path, at=at), "ad") == math.inf) == (day == binds_on)


def test_the_time_is_an_option_of_read_graph(tmp_path):
    path = tmp_path / "town.osm"
    path.write_text(street("access:conditional=no @ (08:00-09:00)").xml())
    for at in (MONDAY, f"{MONDAY}+09:00", datetime(2026, 3, 2, 8, 15, tzinfo=UTC)):
        assert read_graph(path, at=at).arc_count == 2
    for at in ("Monday", "2026-03-02", "08:15", 8):
        with pytest.raises(OptionError, match="--at must be a local date and time"):
            read_graph(path, at=at)


def test_an_oracle_says_whose_it_is_and_which_hour_it_holds(tmp_path):
    graph = Map("a-b", "ab").read(tmp_path, "truck", at="2026-03-02T08:15")
    facts = build(graph, "labels").info()["input"]
    assert (facts["profile"], facts["driving side"][:5]) == ("truck", "right")
    assert facts["time"].endswith("Monday 2026-03-02 08:15")
