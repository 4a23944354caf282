"""Profiles that a user has copied and edited."""

import hashlib

import numpy as np
import pytest

from oracle_core import read_graph
from oracle_core.errors import OptionError
from oracle_core.readers.osm.profile import BUILT_IN
from tests.oracle_core.readers.osm.maps import RELEASED, Map, distance, extended
from tests.support.shared_data import data_file

STREET = Map("a---------b", "ab")


def edited(folder, old, new, encoding="utf-8"):
    text = BUILT_IN["car"].read_text()
    assert old in text
    path = folder / "van.toml"
    path.write_text(text.replace(old, new, 1), encoding=encoding)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_edited_copy_is_used(tmp_path, encoding):
    path = edited(tmp_path, "residential = 25", "residential = 36", encoding)
    for profile in (path, str(path)):
        assert distance(STREET.read(tmp_path, profile, "time"), "ab") == 100


def test_a_profile_can_travel_on_something_other_than_roads(tmp_path):
    path = edited(tmp_path, "[speeds.route]", "[speeds.railway]\nrail = 100\n[speeds.route]")
    text = STREET.xml().replace("highway", "railway").replace("residential", "rail")
    rails = Map("", "")
    rails.xml = lambda: text
    assert distance(rails.read(tmp_path, path, "time"), "ab") == 36


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "top_speed = 120",
            "topspeed = 120",
            "rules.topspeed is not a setting; did you mean top_speed",
        ),
        ("top_speed = 120", "", "rules.top_speed is missing"),
        ("top_speed = 120", "top_speed = true", "rules.top_speed must be a number above 0"),
        ("top_speed = 120", "top_speed = ", r"not valid TOML: .*line \d+"),
        (
            "residential = 25",
            "residential = 0",
            "speeds.highway.residential must be a number above",
        ),
        ("residential = 25", "residential = nan", "speeds.highway.residential must be a number"),
        ("residential = 25", 'residential = "25"', "speeds.highway.residential must be a number"),
        ("mud = 10", "mud = -1", "limits.surface.mud must be a number, 0 or more"),
        ("area = { yes = 0 }", "area = 0", "limits.area must be a table"),
        ('"driving"', '"flying"', "mode must be one of driving, cycling, walking"),
        ("oneway = true", 'oneway = "yes"', "rules.oneway must be true or false"),
        (
            "contraflow = []",
            'contraflow = ["busway"]',
            "rules.contraflow must list tags as key=value",
        ),
        ('"bollard",', "7,", "access.barriers must be a list of quoted words"),
        (
            '"yes",',
            '"yes", "bus",',
            "access.closed has 'bus', which is also in access.open",
        ),
        ('"hov",', '"no",', "access.closed has 'no', which is also in access.ends_only"),
        ("height = 2.0", "hight = 2.0", "size.hight is not a setting; did you mean height"),
        ("weight = 2.0", 'weight = "2 t"', "size.weight must be a number above 0"),
        ("near_side = [0,", "near_side = [-1,", "turns.near_side must be a list of two or more"),
        ("u_turn = 27", "u_turn = inf", "turns.u_turn must be a number"),
        ('"highway=traffic_signals"', "lights", "turns.delays must list tags as key=value"),
        ('"auto"\n', '"middle"\n', "rules.driving_side must be one of right, left, auto"),
        ("toll = [", "scenic = [", "classes.scenic is not a setting; there are toll, motorway"),
        ("mode =", 'extends = "van"\nmode =', "extends must be one of car, bike, foot, truck"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    with pytest.raises(OptionError, match=f"van.toml: .*{message}"):
        STREET.read(tmp_path, edited(tmp_path, old, new))


def test_an_unknown_profile_lists_the_known_ones_and_where_to_copy_from(tmp_path):
    with pytest.raises(OptionError, match=r"tram.*car, bike, foot, truck.*profiles.car\.toml"):
        STREET.read(tmp_path, "tram")


def test_a_profile_that_extends_another_keeps_what_it_does_not_set(tmp_path):
    town = Map("a---------b\nc---------d", {"ab": "", "cd": "highway=tertiary"})
    graph = town.read(tmp_path, extended(tmp_path, "speeds.highway.residential = 36"), "time")
    assert (distance(graph, "ab"), distance(graph, "cd")) == (100, 90)


def test_settings_that_are_absent_are_off(tmp_path):
    ways = {
        "abc": "maxheight=1, construction=yes, hov=designated, tunnel=yes",
        "cd": "access=destination",
        "de": "",
        "cf": "access=private",
    }
    town = Map("a-b-c-d\n    f e", ways, {"b": "access=no, highway=traffic_signals"})
    town.restrict("restriction=no_right_turn", "abc", "cd", "de")
    graph = town.read(tmp_path, RELEASED["car"], "time")
    assert "".join(map(chr, graph.ids)) == "acde"
    assert distance(graph, "ae") == round(500 / 25 * 3.6 + 200 / 15 * 3.6)
    assert not graph.access_only.any()
    assert not graph.streets.flags_of_arc.any()
    assert (
        "turn restrictions not applied: via a way, and the profile lacks every_restriction"
        in graph.notes
    )


def fingerprint(graph):
    columns = (graph.ids, graph.tail, graph.head, graph.weight, graph.secondary, graph.coordinates)
    columns += (graph.forbidden_turns, graph.shapes.points)
    content = b"".join((np.asarray(column) * 1e7).round().tobytes() for column in columns)
    return hashlib.sha256(content).hexdigest()[:12]


@pytest.mark.parametrize(
    ("extract", "profile", "released"),
    [
        ("porto.osm.pbf", "car", "c3b839dcb6fe"),
        ("porto.osm.pbf", "bike", "ac2eedaa68de"),
        ("porto.osm.pbf", "foot", "21c385ae96bb"),
        ("monaco.osm.gz", "car", "1fec45249757"),
        ("monaco.osm.gz", "bike", "a8f280e71aa9"),
        ("monaco.osm.gz", "foot", "6c4244990e62"),
        ("campo-grande.osm.gz", "car", "a4eb342ba8dc"),
    ],
)
def test_a_copy_of_a_released_profile_gives_the_graph_that_it_gave(extract, profile, released):
    """The fingerprints are of what version 0.1.0 read."""
    graph = read_graph(data_file(f"osm/{extract}"), profile=RELEASED[profile])
    assert fingerprint(graph) == released
    assert len(graph.turn_costs.weight) == len(graph.forbidden_paths.arc) == 0
    assert not graph.access_only.any()
