"""Corrects the ends of places on arcs that an update has slowed in part, or closed."""

from typing import Any

import numpy as np

from oracle_core.geo.index.edge_index import EdgeIndex, EdgeLine, line_along, segment_length
from oracle_core.geo.place_costs import ARRIVING, LEAVING, NODE, WEIGHT, ArcCosts, cost_of
from oracle_core.support.arrays import Array, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline, widen


@hot_kernel
def adjust_ends(
    index: EdgeIndex,
    slowdowns: tuple[Int32s, Array, int],
    costs: ArcCosts,
    spots: Array,
    ends: Int64s,
) -> None:
    """Cuts each spot's arcs by their time, and takes the NODE from an end beyond a closure.

    slowdowns: the `first`, `factor` and `metric` of `Slowdowns`. `costs` are of that metric.
    """
    first, factor, metric = slowdowns
    for place in range(len(spots)):
        spot = spots[place]
        for direction in range(2 if spot["vertex"] < 0 else 0):
            arc, edge = (
                widen(spot["backward"] if direction else spot["forward"]),
                widen(spot["edge"]),
            )
            if arc < 0 or first[arc] == first[arc + 1]:
                continue
            line = line_along(index, arc, ~edge if direction else edge)
            corner = line.segments - spot["corner"] if direction else spot["corner"]
            own = factor[first[arc] : first[arc + 1]]
            leaving, arriving = ends[place, LEAVING, direction], ends[place, ARRIVING, direction]
            share = _share_before(index, line, own, corner)
            if share >= 0:
                whole = cost_of(costs, arc)
                rest = whole - np.int64(np.rint(whole * share))
                arriving[WEIGHT + metric] += leaving[WEIGHT + metric] - rest
                leaving[WEIGHT + metric] = rest
            _block(own, corner, leaving, arriving)


@inline
def _share_before(index: EdgeIndex, line: EdgeLine, factor: Any, corner: float) -> float:
    """Of the arc's time, or -1 if that is the share of its length."""
    before = total = last = 0.0
    is_even = True
    for segment in range(line.segments):
        slowdown = factor[segment] if factor[segment] < np.inf else 1.0
        time = segment_length(index, line, segment) * slowdown
        total += time
        before += time * min(max(corner - segment, 0.0), 1.0)
        is_even, last = is_even and (segment == 0 or slowdown == last), slowdown
    return -1.0 if is_even or total == 0 else before / total


@inline
def _block(factor: Any, corner: float, leaving: Int64s, arriving: Int64s) -> None:
    """The end to arrive by counts the closures behind, as -2, -3 and so on, and is -1 inside one.

    So two places of an arc have the same one exactly if nothing is closed between them.
    """
    behind = 0
    for segment in range(len(factor)):
        if factor[segment] == np.inf:
            if segment + 1 <= corner:
                behind += 1
                arriving[NODE] = -1 - behind
            else:
                leaving[NODE] = -1
                arriving[NODE] = -1 if segment < corner else arriving[NODE]
