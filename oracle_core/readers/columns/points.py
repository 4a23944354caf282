"""Coordinates from two columns."""

import re

import numpy as np

from oracle_core.graph.attributes import plain
from oracle_core.readers.text.cells import Cells
from oracle_core.readers.text.numbers import numbers
from oracle_core.support.arrays import Floats


def read_points(x: Cells, y: Cells) -> Floats:
    in_degrees = bool(re.search("lon|lng", plain(x.name)) and "lat" in plain(y.name))
    points = np.column_stack([numbers(x, small=in_degrees), numbers(y, small=in_degrees)])
    points = points.astype(np.float64)
    for cells, values in zip((x, y), points.T, strict=True):
        cells.refuse(np.abs(values) > 1e100, "is too large for a coordinate")
    return points


def require_lon_lat(x: Cells, y: Cells, points: Floats) -> None:
    advice = "if the coordinates are not degrees, give --plane"
    x.refuse(np.abs(points[:, 0]) > 180, f"is not a longitude; {advice}")
    y.refuse(np.abs(points[:, 1]) > 90, f"is not a latitude; {advice}")
