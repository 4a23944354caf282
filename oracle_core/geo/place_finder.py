"""From places as a caller gives them, ids, points and snaps in any mix, to their spots."""

from typing import Any

import numpy as np

from oracle_core.geo.answers import Snap, Snaps
from oracle_core.geo.far_points import POINT_TYPES
from oracle_core.geo.index.drawing import Drawing
from oracle_core.geo.index.edge_index import SPOT, Spot
from oracle_core.geo.point_errors import PointError
from oracle_core.geo.snapping import Snapper
from oracle_core.graph.ids import VertexId
from oracle_core.routing.router import Router
from oracle_core.support.arrays import Array
from oracle_core.support.checkpoints import checkpoint, chunks

_PLACES_AT_ONCE, _PLACE_NANOSECONDS = 1000, 1000


class PlaceFinder:
    def __init__(self, router: Router, drawing: Drawing, snapper: Snapper) -> None:
        assert router.coordinates is not None
        self._ids, self._coordinates = router.ids, router.coordinates
        self._drawing, self._snapper = drawing, snapper

    def spots(self, places: Any, radius: float | None, strict: bool) -> Array:
        if isinstance(places, Snaps):
            return places.spots_in(self._drawing)
        if getattr(places, "ndim", 1) > 1:
            return self._snapped(np.asarray(places), radius, strict)
        if len(places) <= _PLACES_AT_ONCE:
            return self._few_spots(places, radius, strict, 0)
        checkpoint(_PLACE_NANOSECONDS * len(places), memory=SPOT.itemsize * len(places))
        spots = np.empty(len(places), SPOT)
        for part in chunks(len(places), _PLACE_NANOSECONDS, holds_gil=True):
            spots[part] = self._few_spots(places[part], radius, strict, part.start)
        return spots

    def _few_spots(self, places: Any, radius: float | None, strict: bool, first_row: int) -> Array:
        rows = [row for row, place in enumerate(places) if isinstance(place, POINT_TYPES)]
        try:
            if len(rows) == len(places):
                return self._snapped(places, radius, strict)
            snapped = self._snapped([places[row] for row in rows], radius, strict) if rows else ()
        except PointError as error:
            error.index = first_row + rows[error.index]
            raise
        points = map(np.void.item, snapped)
        spots = [next(points) if isinstance(p, POINT_TYPES) else self._spot(p) for p in places]
        return np.array(spots, SPOT)

    def _snapped(self, points: Any, radius: float | None, strict: bool) -> Array:
        return self._snapper.snap(self._snapper.queries(points, radius), strict)[:, 0]

    def _spot(self, place: VertexId | Snap) -> Spot:
        if isinstance(place, Snap):
            return place.spot_in(self._drawing)
        vertex = self._ids.vertex(place)
        raw, scale, _ = self._coordinates
        return Spot(raw.item(vertex, 0) / scale, raw.item(vertex, 1) / scale, vertex)
