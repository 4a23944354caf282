"""Arguments as people hold them are taken, and anything else is an `OracleError`."""

import contextlib
import inspect

import numpy as np
import pandas as pd
import pytest
import shapely

from oracle_core import OracleError, build
from oracle_core.demo import demo_town

LON, LAT = [-1.27, -1.228, -1.25], [52.345, 52.358, 52.35]
POINTS = list(zip(LON, LAT, strict=True))
FORMS = {
    "series of pairs": lambda: pd.Series(POINTS, index=[7, 0, 3]),
    "series of arrays": lambda: pd.Series(list(np.array(POINTS)), index=list("abc")),
    "zip": lambda: zip(LON, LAT, strict=True),
    "frame": lambda: pd.DataFrame({"lon": LON, "lat": LAT}, index=[7, 0, 3]),
    "values of a dictionary": lambda: dict(enumerate(POINTS)).values(),
    "shapely points": lambda: shapely.points(LON, LAT),
}
JUNK = [None, "x", 90, -1, 1.5, float("nan"), [], [None], [[1, 2, 3]], [(1, 2), (3,)], {"a": 1}]
JUNK += [object(), np.array(5), np.ones((2, 2, 2)), pd.Series([("a", "b")]), [[[1, 2]]], ["1", "2"]]


@pytest.fixture(scope="module")
def town():
    return build(demo_town(), "labels")


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_list_of_points_may_take_any_form(town, form):
    geo = town.geo
    assert np.array_equal(geo.matrix(form(), form()), geo.matrix(POINTS, POINTS))
    assert np.array_equal(geo.matrix(form(), form(), far="null"), geo.matrix(POINTS, POINTS))
    assert np.array_equal(geo.distances(form(), POINTS[::-1]), geo.distances(POINTS, POINTS[::-1]))
    assert np.array_equal(geo.snap_all(form()).locations, geo.snap_all(POINTS).locations)
    assert geo.tour(form()).distance == geo.tour(POINTS).distance
    assert len(geo.directions(form()).legs) == 2


def test_a_bearing_alone_allows_45_degrees(town):
    for bearing in (0, 90, np.float32(180)):
        expected = town.geo.snap(POINTS[0], bearing=(bearing, 45))
        assert town.geo.snap(POINTS[0], bearing=bearing).location == expected.location


def test_no_argument_of_a_query_gives_another_kind_of_error(town):
    ids = {"source": 1, "target": 9, "sources": [1], "targets": [9], "ids": [1, 9]}
    valid = ids | {"point": POINTS[0], "points": POINTS, "places": POINTS, "count": 2}
    valid |= {"place": 1, "limits": [60], "starts": POINTS, "ends": POINTS}
    tried, wrong = 0, {}
    for owner in (town, town.geo):
        for name, method in inspect.getmembers(owner, inspect.ismethod):
            if name.startswith("_") or name in ("open", "save", "close", "check", "updated"):
                continue
            parameters = inspect.signature(method).parameters
            needed = {
                key: valid[key] for key, one in parameters.items() if one.default is one.empty
            }
            for key in parameters:
                if isinstance(parameters[key].default, bool):
                    continue
                for junk in JUNK:
                    tried += 1
                    try:
                        with contextlib.suppress(OracleError):
                            method(**needed | {key: junk})
                    except Exception as error:
                        wrong[name, key] = junk, error
    assert tried > 500
    assert not wrong, "\n".join(map(str, wrong.items()))
