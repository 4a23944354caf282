"""Sizes, private roads, pushed bicycles, and what signs say."""

import math

import pytest

from oracle_core import build
from oracle_core.graph.notes import counts_in
from oracle_core.graph.roads import ArcFlag
from oracle_core.readers.osm.way_tags import direction_keys, directions_of
from tests.oracle_core.readers.osm.maps import Map, details_between, distance, extended


def street(folder, tags, profile="car", node="", **options):
    """The way abc is 1 km long. The other keeps the graph from being empty."""
    town = Map("a----b----c\nx-y", {"abc": tags, "xy": ""}, {"b": node})
    return town.read(folder, profile, **options)


def users(folder, tags="", node="", profiles=("car", "truck")):
    graphs = {profile: street(folder, tags, profile, node) for profile in profiles}
    return " ".join(name for name, graph in graphs.items() if distance(graph, "ac") < math.inf)


@pytest.mark.parametrize(
    ("tags", "fitting"),
    [
        ("maxheight=4", "car truck"),
        ("maxheight=3.9", "car"),
        ("maxheight=3,5 m", "car"),
        ("maxheight=6'6\"", ""),
        ("maxheight=6'7\"", "car"),
        ("maxheight=14 ft", "car truck"),
        ("maxheight=190 cm", ""),
        ("maxheight=default", "car truck"),
        ("maxheight=4.5, maxheight:physical=3", "car"),
        ("maxheight=4.5;3", "car"),
        ("maxwidth=1.9", "car"),
        ("maxwidth=1.8", ""),
        ("maxlength=12", "car"),
        ("maxweight=7.5", "car"),
        ("maxweight=1500 kg", ""),
        ("maxweight=44t", "car truck"),
        ("maxweight=80,000 lbs", "car"),
        ("maxweight=50 st", "car truck"),
        ("maxweightrating:hgv=3.5", "car"),
        ("maxweight:forward=3.5", "car"),
        ("maxweight:backward=3.5", "car truck"),
        ("maxaxleload=8", "car"),
        ("hgv=no", "car"),
        ("motorcar=no", ""),
        ("motor_vehicle=no, hgv=yes", "truck"),
        ("width=2.5", "car"),
        ("width=1.9", ""),
        ("width=narrow", "car"),
        ("access:conditional=no @ (weight>7.5)", "car"),
        ("access:conditional=no @ (weight>7.5 AND length<10)", "car truck"),
    ],
)
def test_a_vehicle_must_fit(tmp_path, tags, fitting):
    assert users(tmp_path, tags) == fitting


@pytest.mark.parametrize(
    ("tags", "paying"),
    [
        ("toll=yes", "car truck bike"),
        ("toll:hgv=yes", "truck"),
        ("toll=yes, toll:motorcar=no, toll:bicycle=no", "truck"),
        ("toll:motor_vehicle=yes, toll:hgv=no", "car"),
        ("toll=no", ""),
    ],
)
def test_a_toll_is_for_the_vehicles_that_it_names(tmp_path, tags, paying):
    for profile in ("car", "truck", "bike"):
        flags = street(tmp_path, tags, profile).streets.flags_of_arc
        assert (flags & ArcFlag.TOLL.value).any() == (profile in paying)


def test_a_limit_that_cannot_be_read_is_counted(tmp_path):
    graph = street(tmp_path, "maxheight=low")
    assert (distance(graph, "ac"), counts_in(graph.notes)) == (
        1000,
        {"unreadable limits of size ignored": 1},
    )


@pytest.mark.parametrize(
    ("node", "passing"),
    [
        ("barrier=height_restrictor, maxheight=2.2", "car bike foot"),
        ("barrier=gate, access=yes, maxwidth=1.5", "bike foot"),
        ("access=no", ""),
        ("motor_vehicle=no", "bike foot"),
        ("access=no, bicycle=yes", "bike"),
        ("highway=crossing, vehicle=no", "car truck bike foot"),
        ("barrier=bollard, bollard=rising", "car truck bike foot"),
        ("barrier=bollard, bollard=rising, motor_vehicle=no", "bike foot"),
        ("barrier=kerb", "bike foot"),
        ("barrier=kerb, kerb=lowered", "car truck bike foot"),
        ("barrier=kerb, highway=crossing", "car truck bike foot"),
        ("barrier=wall, kerb=lowered", ""),
        ("barrier=fence, sensory=audible", "car truck bike foot"),
    ],
)
def test_nodes(tmp_path, node, passing):
    assert users(tmp_path, "", node, ("car", "truck", "bike", "foot")) == passing


@pytest.mark.parametrize(
    ("profile", "way", "node"),
    [
        ("car", "access=private", ""),
        ("car", "motor_vehicle=destination", ""),
        ("car", "hov=designated", ""),
        ("car", "hov:lanes=designated|designated", ""),
        ("car", "access=no, access:conditional=yes @ delivery", ""),
        ("car", "", "barrier=gate, access=private"),
        ("truck", "maxweight=7.5, maxweight:conditional=none @ destination", ""),
        ("bike", "access=destination", ""),
        ("foot", "access=customers", ""),
    ],
)
def test_a_private_road_ends_a_trip_but_is_no_short_cut(tmp_path, profile, way, node):
    ways = {"sa": "", "abc": way, "ct": "", "axyc": ""}
    graph = Map("sa-b-ct\n x---y", ways, {"b": node}).read(tmp_path, profile)
    assert [distance(graph, ends) for ends in ("st", "ts", "ac")] == [
        800,
        800,
        400,
    ]
    assert graph.access_only.tolist() == (graph.streets.flags_of_arc == ArcFlag.RESTRICTED).tolist()


@pytest.mark.parametrize("tags", ["hov:lanes=designated|yes", "route=ferry, access=customers"])
def test_what_only_looks_private(tmp_path, tags):
    assert not street(tmp_path, tags).access_only.any()


def test_a_profile_can_close_car_pool_lanes(tmp_path):
    profile = extended(tmp_path, 'access = { ends_only = [], closed = ["hov"] }')
    graph = street(tmp_path, "hov:lanes:forward=designated", profile)
    assert (distance(graph, "ac"), distance(graph, "ca")) == (math.inf, 1000)


def how_by_bike(graph, ends):
    if distance(graph, ends) == math.inf:
        return "-"
    details = details_between(graph, ends)
    return {"": "ride", "pushing bike": "push"}[details.mode]


@pytest.mark.parametrize(
    ("tags", "ways"),
    [
        ("highway=footway", "push push"),
        ("highway=footway, bicycle=yes", "ride ride"),
        ("highway=footway, bicycle=no", "- -"),
        ("highway=footway, access=private", "- -"),
        ("highway=steps, conveying=yes", "- -"),
        ("highway=cycleway, bicycle=dismount", "push push"),
        ("oneway=yes", "ride push"),
        ("oneway=-1", "push ride"),
        ("oneway=yes, foot=no", "ride -"),
        ("junction=roundabout", "ride -"),
        ("highway=motorway, cycleway=track", "ride -"),
        ("highway=bridleway", "- -"),
        ("highway=bridleway, foot=yes", "push push"),
        ("highway=construction, foot=yes", "- -"),
        ("route=ferry, oneway=yes", "ride -"),
    ],
)
def test_a_bicycle_is_pushed_where_it_may_not_be_ridden(tmp_path, tags, ways):
    graph = street(tmp_path, tags, "bike", metric="time")
    found = {ends: how_by_bike(graph, ends) for ends in ("ac", "ca")}
    assert list(found.values()) == ways.split()
    assert all((distance(graph, ends) == 900) == (how == "push") for ends, how in found.items())


def test_a_built_oracle_tells_each_road_by_its_own_signs(tmp_path):
    """The ways are listed against the order of their nodes, in which a build sorts the arcs."""
    ways = {"cd": "name=Low, ref=N3", "bc": "name=Up, ref=N2, oneway=yes", "ab": "name=Top, ref=N1"}
    geo = build(Map("a-b\n  c-d", ways).read(tmp_path, "bike"), "labels").geo

    def told(ends):
        (leg,) = geo.directions([ord(letter) for letter in ends]).legs
        return leg.steps()[0].signs["ref"], leg.steps()[0].mode

    ridden = {"ab": "N1", "ba": "N1", "bc": "N2", "cd": "N3", "dc": "N3"}
    assert all(told(ends) == (ref, "cycling") for ends, ref in ridden.items())
    assert told("cb") == ("N2", "pushing bike")


@pytest.mark.parametrize(
    ("tags", "ends"),
    [
        ("highway=steps, conveying=forward", ["ac"]),
        ("highway=footway, conveying=backward", ["ca"]),
        ("highway=steps, conveying=reversible", ["ac", "ca"]),
    ],
)
def test_escalators(tmp_path, tags, ends):
    graph = street(tmp_path, tags, "foot")
    assert [each for each in ("ac", "ca") if distance(graph, each) < math.inf] == ends


def test_a_movable_bridge_takes_its_duration(tmp_path):
    assert distance(street(tmp_path, "bridge=movable, duration=5", metric="time"), "ac") == 300


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("ref=A 1;E 80", {"ref": "A 1; E 80", "highway": "residential"}),
        ("junction:ref=10;12, name:pronunciation=hju", {"exits": "10; 12", "pronunciation": "hju"}),
        ("oneway=yes, destination=Faro;Beja", {"destinations": "Faro, Beja"}),
        ("oneway=yes, destination=Faro, destination:ref=A2", {"destinations": "A2: Faro"}),
        ("oneway=yes, destination=Faro, destination:forward=Beja", {"destinations": "Beja"}),
        ("destination=Faro, lanes=4", {"destinations": "", "lanes": 2}),
        ("oneway=yes, lanes=3", {"lanes": 3}),
        ("lanes=3, lanes:forward=1", {"lanes": 1}),
        ("lanes=many, driving_side=left", {"lanes": 0, "left_hand": True}),
    ],
)
def test_signs(tmp_path, tags, expected):
    graph = street(tmp_path, tags)
    details = details_between(graph, "ac")
    assert {field: getattr(details, field) for field in expected} == expected


@pytest.mark.parametrize(
    ("tags", "mode", "directions"),
    [
        ({"oneway": "-1", "access": "no"}, None, (False, True)),
        ({"junction": "Roundabout"}, None, (True, False)),
        ({"oneway": "yes"}, "foot", (True, True)),
        ({"oneway": "yes"}, "bike", (True, False)),
        ({"highway": "footway"}, "car", (False, False)),
        ({"motor_vehicle": "no"}, "car", (False, False)),
    ],
)
def test_the_rules_for_lines_from_other_formats(tags, mode, directions):
    assert directions_of(tags, mode) == directions
    assert tags.keys() <= direction_keys(mode)
