"""Isochrones as GeoJSON: the contours of a raster of exact distances.

An area holds every cell that is within its limit, whole, and so every vertex that is. All limits
share one raster, so each area holds those of the smaller limits.
"""

import importlib
import math
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.index.boxes import edges_near
from oracle_core.geo.index.drawing import Drawing
from oracle_core.geo.index.edge_index import EdgeIndex
from oracle_core.geo.isochrones.raster import Raster
from oracle_core.geo.isochrones.segments import FlatMap, X, along_arcs, reached_segments
from oracle_core.geo.reach import Reach
from oracle_core.support.arrays import Bools, Floats
from oracle_core.support.checkpoints import checkpoint, chunks

_SAMPLED_EDGES = 1000
_FALLBACK_EDGE_LENGTH = 1e-4  # if no edge has any
_POINT_NANOSECONDS, _POINT_BYTES = 200, 150

_Ring = list[list[float]]


def import_libraries() -> None:
    """They are slow to import, so only a server does it before the first isochrone."""
    for name in ("contourpy", "scipy.ndimage"):
        importlib.import_module(name)


def checked_limits(limits: Any) -> list[float]:
    """One number, or any collection of them."""
    try:
        listed = [limits] if isinstance(limits, Real | str) else list(limits)
        if listed and all(
            isinstance(limit, Real) and not isinstance(limit, bool) and 0 <= float(limit) < math.inf
            for limit in listed
        ):
            return [float(limit) for limit in listed]
    except (TypeError, OverflowError):
        pass
    raise OptionError(f"limits are one or more finite numbers, none negative, not {limits!r:.100}")


def feature_collection(drawing: Drawing, reach: Reach, limits: Any) -> dict[str, Any]:
    index, limits = drawing.index, checked_limits(limits)
    flat = FlatMap((reach.spot.x, reach.spot.y), index.geographic)
    antimeridian = math.copysign(180, reach.spot.x)
    seam = (antimeridian - reach.spot.x) * flat.stretch[X] if index.geographic else None
    reached = reached_segments(drawing.slowdowns, flat, reach, max(limits))
    raster = Raster(reached, _typical_edge_length(index, flat), seam)
    for segments in _streets_on(raster, index, flat):
        raster.add_streets(segments)
    distance = raster.at_corners()
    features = [
        {
            "type": "Feature",
            "properties": {
                "limit": int(limit) if limit.is_integer() and limit < 2**53 else limit,
                "unit": reach.router.units.unit,
            },
            "geometry": {
                "type": "MultiPolygon",
                "coordinates": list(_polygons(distance <= limit, raster, flat, seam)),
            },
        }
        for limit in limits
    ]
    return {"type": "FeatureCollection", "features": features}


def _typical_edge_length(index: EdgeIndex, flat: FlatMap) -> float:
    arcs = index.edge_arc[:: len(index.edge_arc) // _SAMPLED_EDGES + 1].copy()
    for owner, segments in along_arcs(index, flat, arcs):
        lengths = np.hypot(*(segments[:, 1, :2] - segments[:, 0, :2]).T)
        lengths = np.bincount(np.unique(owner, return_inverse=True)[1], lengths)
        if lengths.any():
            return float(np.median(lengths[lengths > 0]))
    return _FALLBACK_EDGE_LENGTH


def _streets_on(raster: Raster, index: EdgeIndex, flat: FlatMap) -> Iterator[Floats]:
    (west, south), (east, north) = flat.restored(np.array([raster.origin, raster.corner]))
    for turn in (-360, 0, 360) if index.geographic else (0,):
        edges = edges_near(index, (west + turn, south, east + turn, north))
        for _, segments in along_arcs(index, flat, index.edge_arc[edges]):
            yield segments


def _polygons(
    inside: Bools, raster: Raster, flat: FlatMap, seam: float | None
) -> Iterator[list[_Ring]]:
    """Outer rings run anticlockwise, and areas are cut at the antimeridian, as RFC 7946 asks."""
    from contourpy import contour_generator

    last = inside.shape[1] - 1
    cut = 0 if seam is None else min(max(round((seam - raster.origin[X]) / raster.side), 0), last)
    digits = 2 - math.floor(math.log10(raster.side))
    for left, right in ((0, cut), (cut, last)):
        if left == right:
            continue
        checkpoint(20 * inside.size, memory=32 * inside.size)
        contours = contour_generator(z=inside[:, left : right + 1], fill_type="OuterOffset")
        middle = flat.restored(raster.origin + raster.side * (left + right) / 2)[X]
        turn = np.array([360 * round(middle / 360) * flat.geographic, 0])
        filled: Any = contours.filled(0.5, 1.5)
        for points, offsets in zip(*filled, strict=True):
            rings = (
                _corners(ring) + np.array([left, 0]) for ring in np.split(points, offsets[1:-1])
            )
            rings = (flat.restored(raster.origin + raster.side * ring) - turn for ring in rings)
            yield [_listed(ring.round(digits)) for ring in rings]


def _corners(ring: Floats) -> Floats:
    """Without the points at which it goes straight on. The first is repeated at the end."""
    after = np.diff(ring, axis=0)
    before = np.roll(after, 1, axis=0)
    corners = ring[:-1][before[:, 0] * after[:, 1] != before[:, 1] * after[:, 0]]
    return np.concatenate([corners, corners[:1]])


def _listed(ring: Floats) -> _Ring:
    checkpoint(memory=len(ring) * _POINT_BYTES)
    parts = chunks(len(ring), _POINT_NANOSECONDS, holds_gil=True)
    return [point for part in parts for point in ring[part].tolist()]
