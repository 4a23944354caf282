"""Bearings and approaches: the direction in which a place is left and reached."""

import pytest

from oracle_core.errors import OptionError
from oracle_core.graph.roads import StreetDetails
from tests.oracle_core.geo.maps import Road, geo_of, on_earth, town_of

#  1 --- 2 --- 3 --+
#                  4
PLACES = {1: (0, 0), 2: (100, 0), 3: (200, 0), 4: (300, -100)}
ROADS = [Road(1, 2), Road(2, 3), Road(3, 4, via=((300, 0),))]
EAST, WEST, SOUTH = (90, 10), (270, 10), (180, 10)


@pytest.fixture(scope="module")
def geo():
    return geo_of(PLACES, ROADS)


def _bearings(geo, places):
    steps = geo.directions(places).legs[0].steps()
    return steps[0].bearing_after, steps[-1].bearing_before


@pytest.mark.parametrize("point", [(100, 0), (100, 7)])
@pytest.mark.parametrize(("bearing", "to", "back"), [(EAST, 300, 100), (WEST, 100, 300)])
def test_a_bearing_at_a_vertex_holds_on_leaving_and_on_arriving(geo, point, bearing, to, back):
    held = geo.snap(point, bearing=bearing)
    assert (geo.trip(held, 1).distance, geo.trip(1, held).distance) == (to, back)
    assert _bearings(geo, [held, 1])[0] == _bearings(geo, [1, held])[1] == bearing[0]
    expected = [[0, to], [back, 0]]
    assert geo.matrix([held, 1], [held, 1]).tolist() == expected
    assert geo.table([held, 1]).weight.tolist() == expected
    assert geo.distances([held, 1, held], [1, held, held]).tolist() == [to, back, 0]
    assert geo.route(held, held).geometry.tolist() == [[100, 0]] * 2
    assert _bearings(geo, [held, held]) == (bearing[0],) * 2


@pytest.mark.parametrize("bearing", [EAST, SOUTH])
def test_a_bearing_at_a_bend_is_that_of_the_steps(geo, bearing):
    held = geo.snap((305, 5), bearing=bearing)
    assert held.location == (300, 0)
    assert _bearings(geo, [held, 4])[0] == _bearings(geo, [1, held])[1] == bearing[0]


def test_facing_a_dead_end_takes_a_u_turn(geo):
    steps = geo.directions([geo.snap((0, 0), bearing=WEST), 2]).legs[0].steps()
    assert [(step.modifier, step.bearing_after, step.length) for step in steps[:2]] == [
        (None, 270, 0),
        ("uturn", 90, 100),
    ]


@pytest.mark.parametrize("left_hand", [False, True])
@pytest.mark.parametrize("approach", ["curb", "opposite"])
@pytest.mark.parametrize("north", [-8, 8])
def test_an_approach_puts_the_point_on_that_side(left_hand, approach, north):
    details = StreetDetails(left_hand=left_hand)
    geo = town_of(PLACES, [road._replace(details=details) for road in ROADS]).geo
    (held,) = geo.snap_all([on_earth((50, north))], approaches=[approach])
    eastward = ((north < 0) != left_hand) == (approach == "curb")
    assert geo.trip(1, held).meters == pytest.approx(50 if eastward else 150, abs=0.1)
    assert geo.trip(held, 1).meters == pytest.approx(150 if eastward else 50, abs=0.1)


def test_an_approach_is_free_on_a_one_way_street_and_on_the_line():
    geo = geo_of(PLACES, [Road(1, 2, back=False), Road(2, 3)])
    for approach in ("curb", "opposite"):
        snaps = geo.snap_all([(50, 8), (150, 0)], approaches=[approach] * 2)
        assert geo.matrix([1], snaps).tolist() == [[50, 150]]
    with pytest.raises(OptionError, match="an approach is curb"):
        geo.snap_all([(50, 8)], approaches=["left"])
