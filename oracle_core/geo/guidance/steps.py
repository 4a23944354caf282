"""A leg's turn-by-turn steps. Their lines and their measures add up to the leg's."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, overload

import numpy as np

from oracle_core.geo.guidance.arc_chains import NO_ARC, ArcChain, tidied
from oracle_core.geo.guidance.intersections import Intersection, intersections_at
from oracle_core.geo.guidance.junctions import junctions_along
from oracle_core.geo.guidance.maneuvers import (
    ENTER_ROUNDABOUT,
    EXIT_ROUNDABOUT,
    MODIFIERS,
    NOTHING,
    TYPES,
    ChainStreets,
    maneuvers_at,
)
from oracle_core.geo.index.drawing import Drawing
from oracle_core.geo.measures import Measurer
from oracle_core.graph.roads import ArcFlag
from oracle_core.support.arrays import Floats

_FERRY = ArcFlag.FERRY.value


class Step(NamedTuple):
    """A manoeuvre, and the way from it to the next one."""

    type: str
    modifier: str | None
    exit: int | None  # of a roundabout, from 1
    bearing_before: int
    bearing_after: int
    name: str
    mode: str
    weight: float
    duration: float
    length: float
    geometry: Floats  # it begins where the manoeuvre is made
    intersections: list[Intersection]


class Steps(Sequence[Step]):
    """A sequence of `Step`, held as columns, so that a server can write them without making any."""

    def __init__(self, measurer: Measurer, chain: ArcChain) -> None:
        chain, drawing = tidied(chain), measurer.drawing
        junctions = junctions_along(drawing.index, measurer.router, chain)
        streets = _streets(drawing, chain)
        maneuvers = maneuvers_at(junctions, streets)
        listed = maneuvers.type != NOTHING
        told = listed.nonzero()[0]
        kinds, modifiers, exits, before, after = (
            np.array([*maneuvers, junctions.before, junctions.after]).take(told, 1).tolist()
        )
        self.types = [TYPES[kind] for kind in kinds]
        self.modifiers = [None, *[MODIFIERS[modifier] for modifier in modifiers[1:-1]], None]
        self.exits: list[int | None] = [None] * len(told)
        self.bearings_before: list[int] = before
        self.bearings_after: list[int] = after
        # The last junction has no street of its own, and is clipped to the one before.
        self.names = list(map(drawing.street_name, streets.name.take(told, mode="clip").tolist()))
        flags = streets.flags.take(told, mode="clip").tolist()
        self.modes = ["ferry" if each & _FERRY else drawing.mode for each in flags]
        if EXIT_ROUNDABOUT in kinds:
            self._number_exits(kinds, exits)

        # Row s holds the weight, duration and length from the start of the leg to step s.
        self.elapsed: Floats = np.zeros((len(told), 3))
        self.elapsed[1:] = chain.measures.cumsum(1).take(told[1:] - 1, 1).T
        # Step s runs from `points[first_point[s]]` to `points[first_point[s + 1]]`. The last goes
        # nowhere, but a line needs two points.
        self.points = np.concatenate([chain.points, chain.points[-1:]])
        self.first_point = np.concatenate([chain.first[told], [len(chain.points)]])

        listed |= junctions.first[1:] > junctions.first[:-1]
        rows = listed.nonzero()[0]
        locations = chain.points.take(chain.first[rows], 0)
        self.intersections = intersections_at(junctions, rows, locations)
        self.first_intersection = rows.searchsorted(told)  # the one where the manoeuvre is made

    def _number_exits(self, kinds: list[int], exits: list[int]) -> None:
        """Both steps of a roundabout have its exit's number, and the name of the street beyond."""
        for step, kind in enumerate(kinds):
            if kind == EXIT_ROUNDABOUT:
                self.exits[step] = exits[step]
                if kinds[step - 1] == ENTER_ROUNDABOUT:
                    self.exits[step - 1], self.names[step - 1] = exits[step], self.names[step]

    def __len__(self) -> int:
        return len(self.types)

    def __iter__(self) -> Iterator[Step]:
        return map(self._step, range(len(self)))

    @overload
    def __getitem__(self, at: int) -> Step: ...
    @overload
    def __getitem__(self, at: slice) -> list[Step]: ...
    def __getitem__(self, at: int | slice) -> Step | list[Step]:
        steps = range(len(self))[at]
        return self._step(steps) if isinstance(steps, int) else list(map(self._step, steps))

    def _step(self, step: int) -> Step:
        following = min(step + 1, len(self) - 1)
        weight, duration, length = (self.elapsed[following] - self.elapsed[step]).tolist()
        start = self.first_intersection[step]
        rows = range(start, max(self.first_intersection[following], start + 1))
        return Step(
            type=self.types[step],
            modifier=self.modifiers[step],
            exit=self.exits[step],
            bearing_before=self.bearings_before[step],
            bearing_after=self.bearings_after[step],
            name=self.names[step],
            mode=self.modes[step],
            weight=weight,
            duration=duration,
            length=length,
            geometry=self.points[self.first_point[step] : self.first_point[step + 1] + 1],
            intersections=[self.intersections.row(row) for row in rows],
        )


def _streets(drawing: Drawing, chain: ArcChain) -> ChainStreets:
    if chain.arcs[0] == NO_ARC:
        return ChainStreets(np.zeros(1, np.int32), np.zeros(1, np.uint8), chain.measures)
    return ChainStreets(drawing.name_numbers(chain.arcs), drawing.flags(chain.arcs), chain.measures)
