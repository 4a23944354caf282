"""What queries by coordinates give back."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.index.drawing import Drawing
from oracle_core.geo.index.edge_index import Spot, spots_in
from oracle_core.graph.ids import VertexId
from oracle_core.support.arrays import Array, Bools, Bytes, Floats, Int32s, Int64s


class Snap:
    """A point of an edge. It can stand for a place in any query to the oracle that made it."""

    __slots__ = ("_arrival", "_drawing", "_spot")

    def __init__(self, drawing: Drawing, spot: Spot, arrival: Spot | None = None) -> None:
        self._drawing, self._spot, self._arrival = drawing, spot, arrival

    @property
    def location(self) -> tuple[float, float]:
        return self._spot.x, self._spot.y

    @property
    def offset(self) -> float:
        """From the point that was asked for: in metres, or in the plane's unit."""
        return self._spot.offset

    @property
    def edge(self) -> tuple[VertexId, VertexId]:
        """The ids of its ends. A one-way edge leads from the first to the second."""
        ends = np.array((self._spot.tail, self._spot.head), np.int32)
        tail, head = self._drawing.ids.names(ends)
        return tail, head

    @property
    def fraction(self) -> float:
        """How much of the edge's length lies between its first end and here."""
        return self._spot.fraction

    @property
    def name(self) -> str:
        """Of the street; empty if it has none."""
        return self._drawing.name(max(self._spot.forward, self._spot.backward))

    @property
    def segment(self) -> list[VertexId]:
        """The ids of the line's points before and after it; 0 for one that has no id."""
        return self._drawing.segment_ids(self._spot)

    def spot_in(self, drawing: Drawing) -> Spot:
        _check_origin(self._drawing, drawing)
        return self._spot

    def __reduce__(self) -> tuple[Any, ...]:
        told = _Told(self._drawing.container.header.checksum, self.edge, self.name, self.segment)
        return _DetachedSnap, (told, self._spot, self._arrival)

    def __repr__(self) -> str:
        return f"<Snap at {self.location}, {self.fraction:g} along the edge {self.edge}>"


class _Told(NamedTuple):
    """All that a `Snap` would ask its oracle."""

    checksum: str
    edge: tuple[VertexId, VertexId]
    name: str
    segment: list[VertexId]


class _DetachedSnap(Snap):
    """What a pickle gives back, so that a result neither carries its oracle nor needs the file."""

    __slots__ = ("_told",)

    def __init__(self, told: _Told, spot: Spot, arrival: Spot | None) -> None:
        self._told, self._spot, self._arrival = told, spot, arrival

    @property
    def edge(self) -> tuple[VertexId, VertexId]:
        return self._told.edge

    @property
    def name(self) -> str:
        return self._told.name

    @property
    def segment(self) -> list[VertexId]:
        return self._told.segment

    def spot_in(self, drawing: Drawing) -> Spot:
        _check_checksum(self._told.checksum, drawing)
        return self._spot

    def __reduce__(self) -> tuple[Any, ...]:
        return _DetachedSnap, (self._told, self._spot, self._arrival)


class Snaps:
    """Many snapped points. They can stand for a list of places, and need no more work there."""

    __slots__ = ("_arrivals", "_drawing", "_spots")

    def __init__(self, drawing: Drawing, spots: Array, arrivals: Array | None = None) -> None:
        self._drawing, self._spots, self._arrivals = drawing, spots, arrivals

    @property
    def locations(self) -> Floats:
        return np.column_stack([self._spots["x"], self._spots["y"]])

    @property
    def offsets(self) -> Floats:
        return self._spots["offset"].copy()

    def names(self, part: slice = slice(None)) -> list[str]:
        """Of the streets."""
        spots, drawing = self._spots[part], self._drawing
        numbers = drawing.name_numbers(np.maximum(spots["forward"], spots["backward"]))
        return list(map(drawing.names.at, numbers.tolist()))

    def take(self, positions: Sequence[int]) -> "Snaps":
        arrivals = None if self._arrivals is None else self._arrivals.take(positions)
        return Snaps(self._drawing, self._spots.take(positions), arrivals)

    def spots_in(self, drawing: Drawing) -> Array:
        _check_origin(self._drawing, drawing)
        return self._spots

    def __len__(self) -> int:
        return len(self._spots)

    def __getitem__(self, position: int) -> Snap:
        return next(iter(self.take([position])))

    def __iter__(self) -> Iterator[Snap]:
        arrivals = repeat(None) if self._arrivals is None else spots_in(self._arrivals)
        return map(Snap, repeat(self._drawing), spots_in(self._spots), arrivals)


def arrivals_at(places: Any, spots: Array) -> Array:
    """The spots by which places are reached: the same array, unless a bearing says otherwise."""
    if isinstance(places, Snaps):
        return spots if places._arrivals is None else places._arrivals
    if isinstance(places, np.ndarray) and places.dtype != object:
        return spots
    arrivals = spots
    for row, place in enumerate(places):
        if isinstance(place, Snap) and place._arrival is not None:
            arrivals = spots.copy() if arrivals is spots else arrivals
            arrivals[row] = place._arrival
    return arrivals


def _check_origin(origin: Drawing, drawing: Drawing) -> None:
    if drawing is not origin:
        _check_checksum(origin.container.header.checksum, drawing)


def _check_checksum(checksum: str, drawing: Drawing) -> None:
    if checksum != drawing.container.header.checksum:
        raise OptionError("a Snap can only be used with the oracle that made it")


class Trip(NamedTuple):
    distance: float  # in the oracle's unit; inf if there is no way
    meters: float | None  # None unless it is one of the graph's metrics
    seconds: float | None
    source: Snap | None  # None for a place that was an id
    target: Snap | None


class Route(NamedTuple):
    distance: float
    meters: float | None
    seconds: float | None
    source: Snap | None
    target: Snap | None
    path: list[VertexId] | None  # the vertices passed: none within one edge
    geometry: Floats | None  # two points or more, from the source to the target


class Lines(NamedTuple):
    """Edge e is drawn through `points[first[e]:first[e + 1]]`, along `arc[e]`."""

    first: Int64s
    points: Floats
    arc: Int32s
    source: Int32s  # vertex numbers
    target: Int32s
    one_way: Bools
    flags: Bytes  # ArcFlag
    name: Int32s  # positions in `Geo.street_names()`
    weight: Floats
    secondary: Floats | None
    complete: bool  # False if the limit left some out
