"""A leg's turn-by-turn steps. Their lines and their measures add up to the leg's."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, overload

import numpy as np

from oracle_core.geo.guidance.arc_chains import LENGTH, NO_ARC, ArcChain, tidied
from oracle_core.geo.guidance.intersections import CLASS_FLAGS, Intersection, intersections_at
from oracle_core.geo.guidance.junctions import AHEAD, BEHIND, SIDE, Junctions, junctions_along
from oracle_core.geo.guidance.maneuvers import (
    MODIFIERS,
    NOTHING,
    ROTARY,
    TYPES,
    Maneuvers,
    no_maneuvers,
)
from oracle_core.geo.guidance.narration import instruct
from oracle_core.geo.guidance.streetscape import streetscape_of
from oracle_core.geo.guidance.unclassed import ChainStreets, instruct_unclassed
from oracle_core.geo.index.drawing import Drawing
from oracle_core.geo.measures import Measurer
from oracle_core.graph.roads import ArcFlag
from oracle_core.support.arrays import Bytes, Floats, Int64s
from oracle_core.support.checkpoints import checkpoint

_ARC_NANOSECONDS, _ARC_BYTES = 2000, 700
_FERRY = ArcFlag.FERRY.value
_SIGHT = 10.0  # metres: a kink nearer than this to a junction is not where its road leads
_SIGNS = ("ref", "destinations", "exits", "pronunciation")


class Step(NamedTuple):
    """A manoeuvre, and the way from it to the next one."""

    type: str
    modifier: str | None
    exit: int | None  # of a roundabout, from 1
    bearing_before: int
    bearing_after: int
    name: str
    signs: dict[str, str]  # any of ref, destinations, exits, pronunciation and rotary_name
    mode: str
    driving_side: str
    weight: float
    duration: float
    length: float
    geometry: Floats  # it begins where the manoeuvre is made
    intersections: list[Intersection]


class Steps(Sequence[Step]):
    """A sequence of `Step`, held as columns, so that a server can write them without making any."""

    def __init__(self, measurer: Measurer, chain: ArcChain) -> None:
        checkpoint(_ARC_NANOSECONDS * len(chain.arcs), memory=_ARC_BYTES * len(chain.arcs))
        chain, drawing = tidied(chain), measurer.drawing
        sight = 0.0 if drawing.details is None else _SIGHT
        junctions = junctions_along(drawing.index, measurer.router, chain, sight)
        elapsed = np.zeros((3, len(chain.first)))
        chain.measures.cumsum(1, out=elapsed[:, 1:])
        streets = _streets(drawing, chain)
        maneuvers = _maneuvers(drawing, junctions, streets, elapsed[LENGTH])
        listed = maneuvers.type != NOTHING
        told = listed.nonzero()[0]
        kinds, modifiers, exits = np.array(maneuvers[:3]).take(told, 1).tolist()
        self.types = [TYPES[kind] for kind in kinds]
        self.modifiers = [None, *[MODIFIERS[modifier] for modifier in modifiers[1:-1]], None]
        self.exits: list[int | None] = [number or None for number in exits]
        roads = junctions.first[told]
        self.bearings_before: list[int] = ((junctions.bearing[roads + BEHIND] + 180) % 360).tolist()
        self.bearings_after: list[int] = junctions.bearing[roads + AHEAD].tolist()

        # The last junction has no street of its own, and is clipped to the one before.
        onto = maneuvers.onto[told]
        self.names = list(map(drawing.names.at, streets.name.take(onto, mode="clip").tolist()))
        self.signs: dict[int, dict[str, str]] = {}  # of the steps that have any
        if drawing.details is None or chain.arcs[0] == NO_ARC:
            flags = streets.flags.take(told, mode="clip").tolist()
            self.modes = ["ferry" if each & _FERRY else drawing.mode for each in flags]
            self.driving_sides = ["right"] * len(told)
        else:
            self._describe(drawing, chain, told, onto, kinds)

        # Row s holds the weight, duration and length from the start of the leg to step s.
        self.elapsed: Floats = elapsed.take(told, 1).T
        # Step s runs from `points[first_point[s]]` to `points[first_point[s + 1]]`. The last goes
        # nowhere, but a line needs two points.
        self.points = np.concatenate([chain.points, chain.points[-1:]])
        self.first_point = np.concatenate([chain.first[told], [len(chain.points)]])

        classes = _classes(drawing, streets)
        listed |= junctions.first[1:] > junctions.first[:-1] + SIDE
        listed[1:] |= classes[1:] != classes[:-1]
        rows = listed.nonzero()[0]
        locations = chain.points.take(chain.first[rows], 0)
        self.intersections = intersections_at(junctions, rows, locations, classes[rows])
        self.first_intersection = rows.searchsorted(told)  # the one where the manoeuvre is made

    def _describe(
        self, drawing: Drawing, chain: ArcChain, told: Int64s, onto: Int64s, kinds: list[int]
    ) -> None:
        assert drawing.details is not None
        text, arcs = drawing.details.texts.at, chain.arcs.take(told, mode="clip")
        here = drawing.details.of(arcs)
        mode_names = {mode: text(mode) for mode in set(here.mode.tolist())}
        self.modes = [mode_names[mode] for mode in here.mode.tolist()]
        self.driving_sides = ["left" if left else "right" for left in here.left_hand.tolist()]
        beyond = drawing.details.of(chain.arcs.take(onto, mode="clip"))
        for sign in _SIGNS:
            for step, number in enumerate(getattr(beyond, sign).tolist()):
                if number:
                    self.signs.setdefault(step, {})[sign] = text(number)
        for step, kind in enumerate(kinds):
            if kind == ROTARY and (name := drawing.name(arcs[step])):
                self.signs.setdefault(step, {})["rotary_name"] = name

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
            signs=self.signs.get(step, {}),
            mode=self.modes[step],
            driving_side=self.driving_sides[step],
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


def _maneuvers(
    drawing: Drawing, junctions: Junctions, streets: ChainStreets, along: Floats
) -> Maneuvers:
    maneuvers = no_maneuvers(len(along))
    if drawing.details is None:
        instruct_unclassed(junctions, streets, maneuvers)
    else:
        arcs = np.where(junctions.leaving < 0, junctions.arriving, junctions.leaving)
        came_by = junctions.first[:-1] + BEHIND
        arcs[came_by] = junctions.arriving[came_by]
        stems = drawing.details.stems(drawing.name_numbers(arcs))
        instruct(streetscape_of(junctions, along, stems, drawing.details.of(arcs)), maneuvers)
    return maneuvers


def _classes(drawing: Drawing, streets: ChainStreets) -> Bytes:
    """Of the road out of each junction."""
    classes = np.zeros(len(streets.flags) + 1, np.uint8)
    if drawing.details is not None:
        classes[:-1] = streets.flags & CLASS_FLAGS
    return classes
