import numpy as np

from oracle_core.geo.simplification import simplified


def test_simplifying_keeps_the_ends_the_corners_and_a_way_back():
    line = np.array([[0, 0], [50, 0.01], [100, 0], [100, 50], [100, 100], [100, 70.0]])
    assert simplified(line, 1.0, 0.001).tolist() == line[[0, 2, 4, 5]].tolist()
