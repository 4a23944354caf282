"""A leg as a line of arcs, each with its three measures."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oracle_core.geo.index.slowdowns import time_factors
from oracle_core.geo.measures import Measurer
from oracle_core.geo.place_paths import PlacePath, arc_costs
from oracle_core.support.arrays import Floats, Int32s, Int64s

WEIGHT, DURATION, LENGTH = range(3)  # the rows of a chain's measures
NO_ARC = -1  # the one arc of a leg that stays at a vertex


class ArcChain(NamedTuple):
    """Arc a runs from `points[first[a]]` to `points[first[a + 1]]`."""

    points: Floats
    numbers: Int64s  # of the points, as in a Trace
    first: Int64s
    arcs: Int32s
    measures: Floats  # of the arcs: a row each for weight, duration and length
    turns: Floats  # likewise: how much of each arc's measures is the turn that follows it
    slowdown: Floats | None = None  # of each segment, if an update has named any of the map's


def chain_of(measurer: Measurer, path: PlacePath, opening: Floats | None) -> ArcChain:
    """`opening` is the weight and secondary of a turn that is made as the path sets out."""
    if len(path.arcs) == 0:
        no_arc = np.array([NO_ARC], np.int32)
        nothing = np.zeros((3, 1))
        return ArcChain(path.points, path.numbers, np.arange(2), no_arc, nothing, nothing)
    measures = _measures(measurer, arc_costs(path, measurer.router, measurer.pricer.units))
    turn_costs = np.zeros((len(path.arcs), 2))
    turn_costs[:-1] = measurer.turn_costs(path.arcs[:-1], path.arcs[1:])
    if opening is not None:
        turn_costs[0] += opening
    turns = _measures(measurer, turn_costs)
    if not measurer.has_meters:
        of_segments = measurer.segment_lengths(path.points)
        measures[LENGTH] = np.bincount(_arc_of_segment(path.first), of_segments, len(path.arcs))
    chain = ArcChain(path.points, path.numbers, path.first, path.arcs, measures + turns, turns)
    if not (slowdowns := measurer.drawing.slowdowns):
        return chain
    # A path may end where it begins, at the very end of its arc.
    slowdown = np.append(slowdowns.of_arcs(path.arcs), np.nan)[path.skipped :]
    return chain._replace(slowdown=slowdown[: len(path.points) - 1])


def _measures(measurer: Measurer, costs: Floats) -> Floats:
    """Of rows of weight and secondary. Lengths are 0 if neither is in metres."""
    weight, secondary = costs[:, 0], costs[:, 1]
    meters = measurer.in_unit("meters", weight, secondary)
    length = np.zeros(len(costs)) if meters is None else meters
    return np.array([weight, measurer.duration(weight, secondary), length])


def joined(chains: Sequence[ArcChain]) -> ArcChain:
    """Each begins where the one before it ends."""
    parts = [chain for chain in chains if chain.arcs[0] != NO_ARC] or chains[:1]
    if len(parts) == 1:
        return parts[0]
    slowdowns = [part.slowdown for part in parts if part.slowdown is not None]
    return ArcChain(
        np.concatenate([parts[0].points[:1], *(part.points[1:] for part in parts)]),
        np.concatenate([parts[0].numbers[:1], *(part.numbers[1:] for part in parts)]),
        np.concatenate([[0], *(np.diff(part.first) for part in parts)]).cumsum(),
        np.concatenate([part.arcs for part in parts]),
        np.concatenate([part.measures for part in parts], axis=1),
        np.concatenate([part.turns for part in parts], axis=1),
        np.concatenate(slowdowns) if slowdowns else None,
    )


def tidied(chain: ArcChain) -> ArcChain:
    """Without the arcs of which nothing is left, and with those whole that a stop has cut."""
    kept = (chain.first[1:] > chain.first[:-1]).nonzero()[0]
    arcs = chain.arcs[kept]
    cut = arcs[1:] == arcs[:-1]
    if len(kept) == len(chain.arcs) and not np.count_nonzero(cut):
        return chain
    kept = kept[np.append(True, ~cut)]
    measures, turns = (np.add.reduceat(each, kept, 1) for each in (chain.measures, chain.turns))
    first = chain.first[np.append(kept, -1)]
    return chain._replace(first=first, arcs=chain.arcs[kept], measures=measures, turns=turns)


def segment_measures(measurer: Measurer, chain: ArcChain) -> tuple[Floats, Floats]:
    """The measures of each segment, and its speed.

    An arc's measures are shared among its segments by their lengths, and its time also by their
    slowdowns. A turn is spent on the segment that leads into it, and is no part of its speed.
    """
    arc, length = _arc_of_segment(chain.first), measurer.segment_lengths(chain.points)

    def shares(size: Floats) -> Floats:
        whole = np.bincount(arc, size)[arc]
        return np.divide(size, whole, out=1 / np.diff(chain.first)[arc], where=whole > 0)

    of_arc = (chain.measures - chain.turns).take(arc, 1)
    measures = of_arc * shares(length)
    if chain.slowdown is not None:
        timed = slice(measurer.drawing.slowdowns.metric, LENGTH)
        measures[timed] = of_arc[timed] * shares(length * time_factors(chain.slowdown))
    moving = measures[DURATION] > 0
    speed = np.divide(measures[LENGTH], measures[DURATION], out=np.zeros(len(arc)), where=moving)
    measures[:, chain.first[1:] - 1] += chain.turns
    return measures, speed


def _arc_of_segment(first: Int64s) -> Int64s:
    return np.arange(len(first) - 1).repeat(np.diff(first))
