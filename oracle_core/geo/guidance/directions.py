"""A route through several places, leg by leg. Lines and steps are made when they are asked for."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oracle_core.errors import OptionError
from oracle_core.geo.arguments import positions_among
from oracle_core.geo.guidance.arc_chains import ArcChain, chain_of, joined, segment_measures
from oracle_core.geo.guidance.continuing import Passages
from oracle_core.geo.guidance.steps import Steps
from oracle_core.geo.measures import Measurer, Measures
from oracle_core.geo.place_costs import NO_WAY
from oracle_core.geo.place_paths import PlacePath
from oracle_core.geo.point_errors import NoRouteError
from oracle_core.geo.simplification import simplified
from oracle_core.graph.ids import VertexId
from oracle_core.support.arrays import Bools, Floats
from oracle_core.support.checkpoints import checkpoint

_POINT_NANOSECONDS, _POINT_BYTES = 100, 100  # of the work on each point of a line


class Segments(NamedTuple):
    """The measures from each point of a leg's line to the next."""

    weight: Floats
    duration: Floats
    length: Floats
    speed: Floats  # of travel, apart from any turn


class _Hops:
    """The best route from each place to the next: priced at once, and traced once at most."""

    def __init__(self, measurer: Measurer, passages: Passages) -> None:
        self.measurer, self.turns = measurer, passages.turns
        spots, count = passages.departures, len(passages.departures)
        self._first_arrival = 0 if passages.arrivals is spots else count
        if self._first_arrival:
            spots = np.concatenate([spots, passages.arrivals])
        self._places = measurer.pricer.places(spots)
        pairs = np.array([(hop, self._first_arrival + hop + 1) for hop in range(count - 1)])
        prices = measurer.pricer.pairs(self._places, pairs)
        if self.turns is not None:
            prices[:, :2] += self.turns[:-1]
        self._ways: list[int] = []
        self._paths: dict[int, PlacePath] = {}
        self.measures: list[Measures] = []
        for hop, (weight, second, way) in enumerate(prices.tolist()):
            if way == NO_WAY:
                raise NoRouteError(hop, hop + 1)
            self._ways.append(int(way))
            meters = measurer.in_unit("meters", weight, second)
            length = measurer.line_length(self.path(hop).points) if meters is None else meters
            self.measures.append(Measures(weight, measurer.duration(weight, second), length))

    def __getstate__(self) -> dict[str, object]:
        """Traced first: a measurer is unpickled as the oracle's own, which knows no detour."""
        for hop in range(len(self._ways)):
            self.path(hop)
        return vars(self)

    def chain(self, hop: int) -> ArcChain:
        checkpoint()
        opening = None if self.turns is None else self.turns[hop]
        return chain_of(self.measurer, self.path(hop), opening)

    def path(self, hop: int) -> PlacePath:
        if hop not in self._paths:
            target = self._first_arrival + hop + 1
            self._paths[hop] = self.measurer.path(self._places, hop, target, self._ways[hop])
        return self._paths[hop]


class _Stretch:
    """The part of a route between two of its places."""

    def __init__(self, hops: _Hops, start: int, stop: int) -> None:
        self._hops, self._range = hops, range(start, stop)
        self.hops = hops.measures[start:stop]  # from each place to the next

    @property
    def weight(self) -> float:
        return sum(hop.weight for hop in self.hops)

    @property
    def duration(self) -> float:
        return sum(hop.duration for hop in self.hops)

    @property
    def length(self) -> float:
        return sum(hop.length for hop in self.hops)

    def geometry(self, detail: float | None = None) -> Floats:
        """`detail` drops the points that move a hop's line by less than that share of its size."""
        lines = [self._hops.path(hop).points for hop in self._range]
        _declare(sum(map(len, lines)))
        lines = lines if detail is None else self._simplified(lines, detail)
        return np.concatenate([lines[0], *(line[1:] for line in lines[1:])])

    def _simplified(self, lines: list[Floats], detail: float) -> list[Floats]:
        geographic = self._hops.measurer.drawing.index.geographic
        x_unit = math.cos(math.radians(lines[0][0, 1])) if geographic else 1.0
        return [simplified(line, x_unit, float(detail)) for line in lines]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of duration {self.duration:g} and length {self.length:g}>"


class Leg(_Stretch):
    """From one stop to the next."""

    _known_chain: ArcChain | None = None

    def steps(self) -> Steps:
        return Steps(self._hops.measurer, self._chain())

    def segments(self) -> Segments:
        (weight, duration, length), speed = segment_measures(self._hops.measurer, self._chain())
        return Segments(weight, duration, length, speed)

    def updated_segments(self) -> Bools:
        """For each segment, whether an update named it."""
        chain = self._chain()
        if chain.slowdown is None:
            return np.zeros(len(chain.points) - 1, np.bool_)
        return ~np.isnan(chain.slowdown)

    def point_ids(self) -> list[VertexId]:
        """Of the segments' ends. A stop inside a segment has the id of the point beyond it."""
        return self._hops.measurer.drawing.point_ids(self._chain().numbers)

    def _chain(self) -> ArcChain:
        if self._known_chain is None:
            chains = [self._hops.chain(hop) for hop in self._range]
            _declare(sum(len(chain.points) for chain in chains))
            self._known_chain = joined(chains)
        else:
            _declare(len(self._known_chain.points))
        return self._known_chain


class Directions(_Stretch):
    """The whole route. Its legs end at `stops`, which are positions among its places."""

    def __init__(self, measurer: Measurer, passages: Passages, stops: Sequence[int] | None) -> None:
        last = len(passages.departures) - 1
        if last < 1:
            raise OptionError("directions need at least two places")
        super().__init__(_Hops(measurer, passages), 0, last)
        self.legs = self._legs(stops)
        self.alternatives: list[Directions] = []

    def _legs(self, stops: Sequence[int] | None) -> list[Leg]:
        last = len(self.hops)
        stops = positions_among(stops, last + 1, "stops").tolist()
        if stops != sorted({0, last, *stops}):
            raise OptionError(f"stops must rise from 0 to {last}, the last place, not {stops}")
        return [Leg(self._hops, start, stop) for start, stop in pairwise(stops)]


def _declare(points: int) -> None:
    checkpoint(_POINT_NANOSECONDS * points, memory=_POINT_BYTES * points)
