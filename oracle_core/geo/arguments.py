"""Takes the arguments of queries in whatever form a caller holds them, or says what is wrong."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.answers import Snaps
from oracle_core.support.arrays import Floats, Int64s


def place_list(places: Any) -> Any:
    """The same places, as something that has a length and is indexed by position from 0."""
    if isinstance(places, list | tuple):
        is_shapely = places and hasattr(places[0], "geom_type")
        return list(map(_coordinates_of, places)) if is_shapely else places
    if isinstance(places, Snaps):
        return places
    if hasattr(places, "__array__"):  # pandas would index by its own labels
        table = np.asarray(places)
        if table.ndim > 1:
            return table
        if table.ndim == 1:
            return place_list(table.tolist()) if table.dtype == object else table
    elif isinstance(places, Iterable) and not isinstance(places, str | bytes | Mapping):
        return place_list(list(places))
    raise OptionError(f"expected a list of ids or of (x, y) points, not {places!r:.60}")


def _coordinates_of(place: Any) -> Any:
    is_point = getattr(place, "geom_type", None) == "Point" and not place.is_empty
    return (place.x, place.y) if is_point else place


def positions_among(
    chosen: Any, count: int, what: str = "positions in the list of places"
) -> Int64s:
    """None stands for all of them."""
    if chosen is None:
        return np.arange(count)
    with suppress(ValueError):
        positions = np.asarray(chosen)
        if positions.size == 0 or (
            positions.dtype.kind in "iu" and positions.min() >= 0 and positions.max() < count
        ):
            return positions.astype(np.int64).reshape(-1)
    raise OptionError(f"{what} are whole numbers below {count}")


def point_arrays(starts: Any, ends: Any) -> tuple[Floats, Floats]:
    """Two arrays of points that broadcast together."""
    with suppress(TypeError, ValueError):
        starts, ends = np.asarray(starts, float), np.asarray(ends, float)
        np.broadcast_shapes(starts.shape, ends.shape)
        if starts.shape[-1:] == ends.shape[-1:] == (2,):
            return starts, ends
    raise OptionError("expected two arrays of as many points, with x and y along the last axis")


def checked_box(box: Any) -> list[float]:
    with suppress(TypeError, ValueError):
        if len(sides := [*map(float, box)]) == 4 and not isinstance(box, str):
            return sides
    raise OptionError(f"a box is four numbers: west, south, east and north, not {box!r:.60}")
