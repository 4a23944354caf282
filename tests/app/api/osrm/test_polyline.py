import numpy as np
import pytest

from app.api.osrm import polyline

# The example of Google's description of the format.
POINTS = [[-120.2, 38.5], [-120.95, 40.7], [-126.453, 43.252]]
TEXT = "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


def test_the_published_example():
    assert polyline.encode(np.array(POINTS), 5) == TEXT
    assert polyline.decode(TEXT, 5).tolist() == POINTS


def test_rounding_does_not_add_up_along_a_line():
    points = np.random.default_rng(0).uniform(-90, 90, (500, 2))
    assert np.array_equal(polyline.decode(polyline.encode(points, 6), 6), points.round(6))


@pytest.mark.parametrize("text", ["", "?", "??_", "? ", "é?", "~" * 20 + "??", "\x7f??"])
def test_what_is_not_a_polyline_is_refused(text):
    with pytest.raises(ValueError, match=r"polyline|ascii"):
        polyline.decode(text, 5)


def test_coordinates_that_cannot_be_encoded_are_refused():
    with pytest.raises(OverflowError):
        polyline.encode(np.array([[1e18, 0.0]]), 5)
