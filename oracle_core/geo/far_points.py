"""Answers for lists of places, with nan for a point that is too far from the network."""

from functools import partial
from typing import Any, Literal, TypeVar

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.index.nearest_edges import LARGEST, X, Y
from oracle_core.geo.point_errors import PointError, naming_the_list
from oracle_core.geo.snapping import Snapper
from oracle_core.routing.closest import Closest
from oracle_core.support.arrays import Bools, Floats, Int64s
from oracle_core.support.checkpoints import checkpoint

_Answer = TypeVar("_Answer")

Far = Literal["error", "null"]
POINT_TYPES = (tuple, list, np.ndarray)


def skips_far_points(far: Any) -> bool:
    if not (isinstance(far, str) and far in ("error", "null")):
        raise OptionError(f"far must be 'error' or 'null', not {far!r:.60}")
    return far == "null"


def skipping_far_points(
    query: "partial[Floats]", snapper: Snapper, ends: tuple[Any, Any], *, paired: bool
) -> Floats:
    """Asks `query` about the places that snap by its `radius` and `strict`.

    It takes sources and targets: in pairs, or each with each.
    """
    near = _near_on_each_side(query, snapper, ends)
    rows, columns = (near[0] & near[1],) * 2 if paired else near
    found = _asked_about(query, ends, (_with_stand_ins(rows), _with_stand_ins(columns)))
    if not found.size:
        return np.full(len(rows) if paired else (len(rows), len(columns)), np.nan)
    found[~rows] = found[..., ~columns] = np.nan
    return found


def closest_of_near(query: "partial[Closest]", snapper: Snapper, ends: tuple[Any, Any]) -> Closest:
    """A far target is never among the closest, and a far source has none, at nan."""
    rows, columns = map(np.flatnonzero, _near_on_each_side(query, snapper, ends))
    found = _asked_about(query, ends, (rows, columns))
    shape = (len(ends[0]), found.indices.shape[1])
    checkpoint(memory=16 * shape[0] * shape[1])
    whole = Closest(np.full(shape, -1), np.full(shape, np.nan))
    whole.indices[rows] = np.append(columns, -1)[found.indices]
    whole.distances[rows] = found.distances
    return whole


def _near_on_each_side(
    query: "partial[Any]", snapper: Snapper, ends: tuple[Any, Any]
) -> list[Bools]:
    radius, strict = query.keywords["radius"], query.keywords["strict"]
    near = []
    for name, places in zip(("sources", "targets"), ends, strict=True):
        with naming_the_list(name):
            near.append(are_near(snapper, places, radius, strict))
    return near


def _asked_about(
    query: "partial[_Answer]", ends: tuple[Any, Any], positions: tuple[Int64s, Int64s]
) -> _Answer:
    try:
        return query(*map(taken, ends, positions))
    except PointError as error:
        error.index = int(positions[error.list_name != "sources"][error.index])
        raise


def _with_stand_ins(near: Bools) -> Int64s:
    """The first near place stands in for the far ones, so that the answer has its final shape."""
    return np.where(near, np.arange(len(near)), near.argmax()) if near.any() else np.arange(0)


def are_near(snapper: Snapper, places: Any, radius: float | None, strict: bool) -> Bools:
    """What is no position at all stays an error."""
    if getattr(places, "ndim", 1) > 1:
        is_point = np.ones(len(places), bool)
    else:
        is_point = np.fromiter((isinstance(place, POINT_TYPES) for place in places), bool)
    near, rows = ~is_point, np.flatnonzero(is_point)
    try:
        queries = snapper.queries(taken(places, rows), radius)
    except PointError as error:
        error.index = int(rows[error.index])
        raise
    limits = (180, 90) if snapper.index.geographic else LARGEST
    is_position = (np.abs(queries[:, [X, Y]]) <= limits).all(axis=1)
    near[rows] = (snapper.search(queries, strict, 1)[0]["edge"][:, 0] >= 0) | ~is_position
    return near


def taken(places: Any, positions: Int64s) -> Any:
    if getattr(places, "ndim", 1) > 1:
        return np.asarray(places)[positions]
    return list(map(list(places).__getitem__, positions.tolist()))
