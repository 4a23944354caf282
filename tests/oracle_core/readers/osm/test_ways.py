"""Who may use a way, in which direction, and how fast."""

import math

import pytest

from oracle_core.graph.notes import counts_in
from oracle_core.graph.roads import ArcFlag
from tests.oracle_core.readers.osm.maps import Map, details_between, distance

BOTH, FORWARD, BACKWARD, CLOSED = (True, True), (True, False), (False, True), (False, False)


def street(folder, tags, profile="car", metric="length"):
    """The way ab is 1 km long. The other keeps the graph from being empty."""
    return Map("a---------b\nx-y", {"ab": tags, "xy": ""}).read(folder, profile, metric)


def directions(graph):
    """Not counting a bicycle that is pushed."""
    return tuple(
        distance(graph, ends) < math.inf and not details_between(graph, ends).mode
        for ends in ("ab", "ba")
    )


@pytest.mark.parametrize(
    ("tags", "users"),
    [
        ("highway=residential", "car bike foot"),
        ("highway=Residential ", "car bike foot"),
        ("highway=unclassified;tertiary", "car bike foot"),
        ("highway=motorway", "car"),
        ("highway=motorway, bicycle=yes", "car bike"),
        ("highway=trunk, motorroad=yes", "car"),
        ("highway=cycleway", "bike foot"),
        ("highway=footway", "foot"),
        ("highway=footway, access=yes", "foot"),
        ("highway=footway, bicycle=yes", "bike foot"),
        ("highway=steps", "foot"),
        ("highway=track", "car bike foot"),
        ("highway=track, tracktype=grade5", "bike foot"),
        ("highway=pedestrian, motor_vehicle=yes", "car foot"),
        ("highway=path, sac_scale=alpine_hiking", ""),
        ("highway=construction", ""),
        ("construction=yes", "foot"),
        ("construction=minor", "car bike foot"),
        ("highway=primary, construction=primary", "car bike foot"),
        ("highway=primary, tracktype=grade5", "car bike foot"),
        ("highway=winter_road", "car"),
        ("bicycle=use_sidepath, foot=use_sidepath", "car"),
        ("highway=proposed, motorcar=yes", ""),
        ("highway=service, area=yes", "bike foot"),
        ("access=no", ""),
        ("access=private", "car"),
        ("access=destination", "car bike foot"),
        ("access=no, foot=yes", "foot"),
        ("access=no, motor_vehicle=yes", "car"),
        ("vehicle=no", "foot"),
        ("vehicle=no, bicycle=designated", "bike foot"),
        ("motor_vehicle=no", "bike foot"),
        ("motor_vehicle=no, motorcar=yes", "car bike foot"),
        ("motor_vehicle=agricultural;forestry", "bike foot"),
        ("motor_vehicle=delivery; destination", "car bike foot"),
        ("access=yes, motorcar=no, foot=no", "bike"),
        ("route=ferry", "car bike foot"),
        ("route=ferry, motor_vehicle=no", "bike foot"),
        ("route=bus", ""),
    ],
)
def test_access(tmp_path, tags, users):
    profiles = ("car", "bike", "foot")
    found = [name for name in profiles if any(directions(street(tmp_path, tags, name)))]
    assert found == users.split()


@pytest.mark.parametrize(
    ("tags", "car", "bike", "foot"),
    [
        ("oneway=yes", FORWARD, FORWARD, BOTH),
        ("oneway=true", FORWARD, FORWARD, BOTH),
        ("oneway=1", FORWARD, FORWARD, BOTH),
        ("oneway=-1", BACKWARD, BACKWARD, BOTH),
        ("oneway=no", BOTH, BOTH, BOTH),
        ("oneway=alternating", BOTH, BOTH, BOTH),
        ("oneway=alternating, junction=roundabout", FORWARD, FORWARD, BOTH),
        ("oneway=reversible", CLOSED, CLOSED, BOTH),
        ("junction=roundabout", FORWARD, FORWARD, BOTH),
        ("junction=circular", FORWARD, FORWARD, BOTH),
        ("junction=roundabout, oneway=no", BOTH, BOTH, BOTH),
        ("highway=motorway", FORWARD, CLOSED, CLOSED),
        ("highway=motorway, oneway=no", BOTH, CLOSED, CLOSED),
        ("highway=motorway, oneway=-1", BACKWARD, CLOSED, CLOSED),
        ("oneway=yes, oneway:bicycle=no", FORWARD, BOTH, BOTH),
        ("oneway=yes, cycleway=opposite_lane", FORWARD, BOTH, BOTH),
        ("oneway=-1, cycleway=opposite", BACKWARD, BOTH, BOTH),
        ("oneway=yes, cycleway:left=lane, cycleway:left:oneway=-1", FORWARD, BOTH, BOTH),
        ("oneway=yes, cycleway=lane", FORWARD, FORWARD, BOTH),
        ("oneway=yes, bicycle:backward=yes", FORWARD, BOTH, BOTH),
        ("oneway:bicycle=yes", BOTH, FORWARD, BOTH),
        ("oneway:foot=yes", BOTH, BOTH, FORWARD),
        ("motor_vehicle:forward=no", BACKWARD, BOTH, BOTH),
    ],
)
def test_directions(tmp_path, tags, car, bike, foot):
    found = [directions(street(tmp_path, tags, name)) for name in ("car", "bike", "foot")]
    assert found == [car, bike, foot]


@pytest.mark.parametrize(
    ("maxspeed", "kmh"),
    [
        ("50", 50),
        ("50 km/h", 50),
        ("7,5", 7.5),
        ("30 mph", 48.28),
        ("30MPH", 48.28),
        ("10 knots", 18.52),
        ("DE:urban", 50),
        ("RU:urban", 60),
        ("DE:rural", 100),
        ("DE:zone30", 30),
        ("DE:zone:20", 20),
        ("GB:zone20", 32.19),
        ("GB:nsl_single", 96.56),
        ("70|100", 70),
        ("|100|80", 80),
        ("50;60", 50),
        ("60; 30 mph", 48.28),
        ("walk", 6),
        ("none", 150),
        ("DE:motorway", 150),
    ],
)
def test_a_car_keeps_to_four_fifths_of_the_maxspeed(tmp_path, maxspeed, kmh):
    graph = street(tmp_path, f"maxspeed={maxspeed}", metric="time")
    assert distance(graph, "ab") == round(3600 / (0.8 * kmh))
    assert counts_in(graph.notes) == {}


@pytest.mark.parametrize(
    ("profile", "tags", "seconds"),
    [
        ("car", "highway=residential", (144, 144)),
        ("car", "highway=primary, maxspeed=signals", (55, 55)),
        ("car", "maxspeed=50, maxspeed:backward=25", (90, 180)),
        ("car", "maxspeed=50, maxspeed:motorcar=25, maxspeed:hgv=10", (180, 180)),
        ("car", "highway=primary, maxspeed=100, surface=cobblestone", (120, 120)),
        ("bike", "maxspeed=100", (225, 225)),
        ("bike", "maxspeed=10", (360, 360)),
        ("bike", "highway=footway, bicycle=dismount", (900, 900)),
        ("foot", "maxspeed=100", (720, 720)),
        ("car", "route=ferry, maxspeed=100", (360, 360)),
    ],
)
def test_speeds(tmp_path, profile, tags, seconds):
    graph = street(tmp_path, tags, profile, "time")
    assert (distance(graph, "ab"), distance(graph, "ba")) == seconds


@pytest.mark.parametrize(
    ("duration", "minutes"),
    [
        ("20", 20),
        ("00:20", 20),
        ("1:30", 90),
        ("01:30:30", 90.5),
        ("PT1H30M", 90),
        ("P1DT2H", 26 * 60),
        ("1 h 5 min", 65),
    ],
)
@pytest.mark.parametrize("profile", ["car", "foot"])
def test_a_ferry_takes_its_duration_shared_out_by_length(tmp_path, profile, duration, minutes):
    ways = {"abc": f"route=ferry, duration={duration}", "bd": ""}
    graph = Map("a-b---c\n  d", ways).read(tmp_path, profile, "time")
    assert distance(graph, "ca") == minutes * 60
    assert distance(graph, "ab") == pytest.approx(minutes * 20, rel=1e-4)


def test_part_of_a_ferry_does_not_take_the_whole_duration(tmp_path):
    graph = Map("a---------b", {"abZ": "route=ferry, duration=9:00"}).read(tmp_path, metric="time")
    assert distance(graph, "ab") == 360


@pytest.mark.parametrize(
    ("tags", "note", "seconds"),
    [
        ("maxspeed=fast", "unreadable maxspeed tags ignored", 144),
        ("maxspeed=0", "unreadable maxspeed tags ignored", 144),
        ("maxspeed=-30", "unreadable maxspeed tags ignored", 144),
        ("maxspeed=nan", "unreadable maxspeed tags ignored", 144),
        ("maxspeed=50;soon", "unreadable maxspeed tags ignored", 144),
        ("oneway=maybe", "unreadable oneway tags ignored", 144),
        ("access=sometimes", "unreadable access tags ignored", 144),
        ("route=ferry, duration=a while", "unreadable duration tags ignored", 360),
        ("route=ferry, duration=0", "unreadable duration tags ignored", 360),
        ("access:conditional=no @ (Sa)", "ways whose conditional tags were ignored", 144),
        ("access=no", "ways left out that their tags close to the profile", math.inf),
        ("highway=footway", "ways left out of a kind that the profile does not use", math.inf),
        (
            "oneway=reversible",
            "ways left out that are open in neither direction, or reversible",
            math.inf,
        ),
    ],
)
def test_what_is_ignored_is_counted_for_each_way(tmp_path, tags, note, seconds):
    drawing = "a---------b\nc-d\nx-y"
    graph = Map(drawing, {"ab": tags, "cd": tags, "xy": ""}).read(tmp_path, metric="time")
    assert counts_in(graph.notes) == {note: 2}
    assert distance(graph, "ba") == seconds


def test_the_metric_chooses_the_route_and_the_other_is_carried(tmp_path):
    town = Map("a-------b\nc-------d", {"ab": "", "acdb": "highway=primary, maxspeed=50"})
    by_time, by_length = town.read(tmp_path, metric="time"), town.read(tmp_path, metric="length")
    assert (distance(by_time, "ab"), distance(by_length, "ab")) == (90, 800)
    assert (by_time.unit, by_time.secondary_unit) == ("seconds", "meters")
    assert (by_length.unit, by_length.secondary_unit) == ("meters", "seconds")
    assert by_time.secondary.tolist() == by_length.weight.tolist()
    assert by_length.secondary.tolist() == by_time.weight.tolist()


@pytest.mark.parametrize(
    ("tags", "name", "flags"),
    [
        ("name=Rua de São João <b>, ref=N1", "Rua de São João <b>", 0),
        ("highway=primary_link, ref=N1", "", ArcFlag.RAMP),
        ("highway=path, is_sidepath=yes, is_sidepath:of:name=Rua Nova", "Rua Nova", 0),
        ("is_sidepath:of:name=Rua Nova", "", 0),
        ("highway=motorway, bicycle=yes, toll=yes", "", ArcFlag.MOTORWAY | ArcFlag.TOLL),
        ("tunnel=building_passage", "", ArcFlag.TUNNEL),
        ("tunnel=no, toll=no", "", 0),
        ("junction=circular", "", ArcFlag.ROUNDABOUT | ArcFlag.CIRCULAR),
        ("junction=roundabout", "", ArcFlag.ROUNDABOUT),
        ("route=ferry", "", ArcFlag.FERRY),
    ],
)
def test_names_and_flags(tmp_path, tags, name, flags):
    streets = street(tmp_path, tags, "bike").streets
    assert streets.names[streets.name_of_arc[0]] == name
    assert (streets.flags_of_arc[0], streets.names[0], streets.mode) == (flags, "", "cycling")
