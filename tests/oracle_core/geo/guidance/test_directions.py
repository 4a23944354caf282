import ast
import math

import pytest

import oracle_core.geo
from oracle_core.errors import OptionError
from oracle_core.geo import Intersection, NoRouteError
from tests.oracle_core.geo.maps import Road, on_earth, town_of
from tests.support.environment import ROOT

PLACES = {1: (0, -200), 2: (0, 0), 3: (0, 200), 4: (200, 0)}
ROADS = [
    Road(1, 2, name="Stem"),
    Road(2, 3, name="Stem"),
    Road(2, 4, back=False, via=((100, 0),), name="Right"),
]
SOUTH, NORTH, EAST = on_earth((0, -100)), on_earth((0, 50)), on_earth((150, 0))


@pytest.fixture(scope="module")
def geo():
    return town_of(PLACES, ROADS).geo


def test_steps_are_values(geo):
    (leg,) = geo.directions([SOUTH, EAST]).legs
    depart, turn, arrive = steps = leg.steps()
    assert [(step.type, step.modifier, step.name) for step in steps] == [
        ("depart", None, "Stem"),
        ("turn", "right", "Right"),
        ("arrive", None, "Right"),
    ]
    assert [step.length for step in steps] == pytest.approx([100, 150, 0], abs=0.01)
    assert sum(step.duration for step in steps) == pytest.approx(leg.duration)
    assert turn.geometry.tolist() == [list(on_earth((x, 0))) for x in (0, 100, 150)]
    assert turn.intersections == [
        Intersection(on_earth((0, 0)), [0, 90, 180], [True, True, False], 2, 1)
    ]
    assert (depart.intersections[0].road_in, arrive.intersections[0].road_out) == (None, None)
    assert [step.type for step in (steps[-1], *steps[:1])] == ["arrive", "depart"]


def test_legs_end_at_the_stops_and_add_up(geo):
    places = [SOUTH, NORTH, 2, geo.snap(EAST)]
    directions = geo.directions(places, stops=[0, 1, 3])
    assert [leg.length for leg in directions.legs] == pytest.approx([150, 200], abs=0.01)
    assert directions.weight == sum(geo.distances(places[:-1], places[1:]))
    assert directions.legs[1].segments().length == pytest.approx([50, 100, 50], abs=0.01)
    assert directions.legs[1].point_ids() == [3, 2, 3000, 4]
    assert len(directions.geometry()) == 6
    assert len(geo.directions([SOUTH, EAST]).geometry(detail=0.01)) == 3


def test_an_unreachable_place_is_named(geo):
    with pytest.raises(NoRouteError, match="from place 1 to place 2") as caught:
        geo.directions([SOUTH, EAST, NORTH])
    assert (caught.value.source, caught.value.target) == (1, 2)


@pytest.mark.parametrize("stops", [[], [0], [1, 2], [0, 1, 1, 2], [0, 2, 1], [0, 2, 3], [-1, 0, 2]])
def test_stops_must_rise_from_the_first_place_to_the_last(geo, stops):
    with pytest.raises(OptionError, match="stops"):
        geo.directions([1, 2, 3], stops=stops)


def test_a_table_has_every_measure(geo):
    snaps = geo.snap_all([SOUTH, NORTH, EAST], bearings=[(180, 10), None, None])
    assert [snap.name for snap in snaps] == ["Stem", "Stem", "Right"]
    table = geo.table(snaps, sources=[0, 2], targets=[1])
    assert table.length[:, 0] == pytest.approx([350, math.inf], abs=0.01)
    assert table.duration[0, 0] == pytest.approx(35, abs=0.01)
    with pytest.raises(OptionError, match="below 3"):
        geo.table(snaps, sources=[3])
    with pytest.raises(OptionError, match="1 radii for 2 points"):
        geo.snap_all([SOUTH, NORTH], radii=[5])


def test_the_service_uses_only_what_geo_makes_public():
    internal = {"drawing", "snapper", "pricer", "measurer", "router"}
    for path in (ROOT / "app").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("oracle_core.geo"):
                assert node.module == "oracle_core.geo", path
                assert {alias.name for alias in node.names} <= set(oracle_core.geo.__all__), path
            if isinstance(node, ast.Attribute) and ast.unparse(node.value).endswith("geo"):
                assert node.attr not in internal, path
