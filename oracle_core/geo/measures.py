"""The weight, duration and length of routes, from whichever metrics the graph has."""

from itertools import product
from typing import NamedTuple, TypeVar

import numpy as np

from oracle_core.geo.index.drawing import Drawing
from oracle_core.geo.lengths import lengths
from oracle_core.geo.place_costs import NO_WAY, Places
from oracle_core.geo.place_pairs import Pricer
from oracle_core.geo.place_paths import PlacePath, path_between
from oracle_core.routing.router import Router
from oracle_core.support.arrays import Floats, Int32s, Int64s
from oracle_core.support.checkpoints import checkpoint

_Value = TypeVar("_Value")

_PATH_NANOSECONDS = 200e3


class Measures(NamedTuple):
    weight: float  # what routes minimise
    duration: float  # the metric in seconds, or else the weight
    length: float  # the metric in metres, or else the length of the line


class MeasureTable(NamedTuple):
    """Measures from each source to each target; inf where there is no route."""

    weight: Floats
    duration: Floats
    length: Floats | None  # None unless it was asked for


class Measurer:
    def __init__(self, router: Router, drawing: Drawing, pricer: Pricer) -> None:
        self.router, self.drawing, self.pricer = router, drawing, pricer
        self._unit, self._secondary_unit = router.units.unit, router.units.secondary_unit
        self.has_meters = "meters" in (self._unit, self._secondary_unit)

    def in_unit(self, unit: str, weight: _Value, secondary: _Value) -> _Value | None:
        """Whichever of the two metrics has that unit."""
        if self._unit == unit:
            return weight
        return secondary if self._secondary_unit == unit else None

    def duration(self, weight: _Value, secondary: _Value) -> _Value:
        seconds = self.in_unit("seconds", weight, secondary)
        return weight if seconds is None else seconds

    def segment_lengths(self, points: Floats) -> Floats:
        return lengths(points[:-1], points[1:], self.drawing.index.geographic)

    def line_length(self, points: Floats) -> float:
        return float(self.segment_lengths(points).sum())

    def path(self, places: Places, source: int, target: int, way: int) -> PlacePath:
        checkpoint(_PATH_NANOSECONDS)
        return path_between(self.drawing.index, self.router, places, (source, target), way)

    def turn_costs(self, incoming: Int32s, outgoing: Int32s) -> Floats:
        """Rows of weight and secondary, in the user's units."""
        units = self.router.units
        ticks = self.router.graph.rules.costs(incoming, outgoing)
        return np.asarray(ticks.T / (units.scale, units.secondary_scale))

    def table(
        self, places: Places, sources: Int64s, targets: Int64s, with_lengths: bool
    ) -> MeasureTable:
        weight, secondary = self.pricer.matrix(places, sources, targets)
        length = self.in_unit("meters", weight, secondary) if with_lengths else None
        if with_lengths and length is None:
            length = self._traced_lengths(places, sources, targets)
        return MeasureTable(weight, self.duration(weight, secondary), length)

    def _traced_lengths(self, places: Places, sources: Int64s, targets: Int64s) -> Floats:
        pairs = list(product(sources.tolist(), targets.tolist()))
        prices = self.pricer.pairs(places, np.array(pairs, np.int64).reshape(-1, 2))
        cells = [
            np.inf if way == NO_WAY else self.line_length(self.path(places, *pair, way).points)
            for pair, way in zip(pairs, prices[:, 2].astype(int).tolist(), strict=True)
        ]
        return np.reshape(cells, (len(sources), len(targets)))
