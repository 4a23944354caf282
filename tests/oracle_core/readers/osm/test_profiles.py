"""Profiles that a user has copied and edited."""

import pytest

from oracle_core.errors import OptionError
from oracle_core.readers.osm.profile import BUILT_IN
from tests.oracle_core.readers.osm.maps import Map, distance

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
            '"yes", "private",',
            "access.closed has 'private', which is also in access.open",
        ),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    with pytest.raises(OptionError, match=f"van.toml: .*{message}"):
        STREET.read(tmp_path, edited(tmp_path, old, new))


def test_an_unknown_profile_lists_the_known_ones_and_where_to_copy_from(tmp_path):
    with pytest.raises(OptionError, match=r"truck.*car, bike, foot.*profiles.car\.toml"):
        STREET.read(tmp_path, "truck")
