"""Distances between places, from distances between nodes.

A place has up to two ends to leave by and two to arrive by. An end is a node, and the cost between
it and the place: a place on an arc leaves by the arc's head node and arrives by its tail node, so
turn rules hold. A folded arc's tail node lies at its end, so the cost of arriving is negative: what
is left of the arc is taken off again.

A trip is the cheapest choice of ends, or the stretch between two places of one
edge. Costs are integers, `fineness` to a tick, and are compared by weight and then by the second
metric. So a pair, a matrix cell and a route are the same number.
"""

from typing import Any, NamedTuple

import numpy as np

from oracle_core.geo.index.edge_index import DEAD_HEAD, DEAD_TAIL
from oracle_core.support.arrays import INFINITY, Array, Bytes, Floats, Int32s, Int64s
from oracle_core.support.jit import hot_kernel, inline

# The axes of a table of ends are place, role, direction and field.
LEAVING, ARRIVING = 0, 1
FORWARD, BACKWARD = 0, 1
NODE, WEIGHT, SECONDARY = 0, 1, 2
ENDS_SHAPE = (2, 2, 3)

# A trip's way is 2 * (direction on leaving) + (direction on arriving), or one of these.
WITHIN_EDGE = 4  # plus the direction
NO_WAY = -1


class ArcCosts(NamedTuple):
    """One metric of the arcs, in whichever of the two arrays has its type."""

    narrow: Int32s
    wide: Int64s
    fineness: int


class TurnNodes(NamedTuple):
    """Those of the arcs' tails and heads and of the vertices' targets; empty without turn rules."""

    tail_node: Int32s
    head_node: Int32s
    target_node: Int32s


class Places(NamedTuple):
    spots: Array
    ends: Int64s


class CostScale(NamedTuple):
    weight_fineness: int
    secondary_fineness: int
    weight_steps: float  # to one unit of the user's
    secondary_steps: float


@hot_kernel
def find_ends(
    spots: Array, arc_costs: tuple[ArcCosts, ArcCosts], nodes: TurnNodes, ends: Int64s
) -> None:
    """Fill a table of `ends` for the `spots`, given the costs of the arcs in both metrics."""
    tail_node, head_node, target_node = nodes.tail_node, nodes.head_node, nodes.target_node
    for place in range(len(spots)):
        spot = spots[place]
        for direction in range(2):
            leaving, arriving = ends[place, LEAVING, direction], ends[place, ARRIVING, direction]
            arc = spot["backward"] if direction else spot["forward"]
            if spot["vertex"] >= 0 or arc < 0:
                vertex = -1 if direction else spot["vertex"]
                leaving[NODE] = vertex
                arriving[NODE] = target_node[vertex] if vertex >= 0 and len(target_node) else vertex
                leaving[WEIGHT] = leaving[SECONDARY] = arriving[WEIGHT] = arriving[SECONDARY] = 0
                continue
            if len(tail_node):
                arriving[NODE], leaving[NODE] = tail_node[arc], head_node[arc]
            elif direction:
                arriving[NODE], leaving[NODE] = spot["head"], spot["tail"]
            else:
                arriving[NODE], leaving[NODE] = spot["tail"], spot["head"]
            for metric in range(2):
                whole = cost_of(arc_costs[metric], arc)
                # Both directions are cut at the same rounded place, so no cycle turns negative.
                near_tail = np.int64(np.rint(whole * spot["fraction"]))
                arriving[WEIGHT + metric] = whole - near_tail if direction else near_tail
                leaving[WEIGHT + metric] = whole - arriving[WEIGHT + metric]
                if arriving[NODE] == leaving[NODE] >= len(target_node) > 0:  # folded
                    arriving[WEIGHT + metric] -= whole


@inline
def cost_of(costs: ArcCosts, arc: int) -> int:
    if len(costs.narrow):
        return int(costs.narrow[arc] * costs.fineness)
    return int(costs.wide[arc] * costs.fineness) if len(costs.wide) else 0


@hot_kernel
def list_node_pairs(places: Places, pairs: Int64s, nodes: Int32s) -> int:
    """List the pairs of nodes that the `pairs` of places need, and count them.

    The sources go into `nodes[0]`, and the targets into `nodes[1]`.
    """
    count = 0
    for pair in range(len(pairs)):
        source, target = pairs[pair, 0], pairs[pair, 1]
        for way in range(4):
            if _is_asked(places, source, target, way):
                nodes[0, count] = places.ends[source, LEAVING, way >> 1, NODE]
                nodes[1, count] = places.ends[target, ARRIVING, way & 1, NODE]
                count += 1
    return count


@hot_kernel
def price_pairs(
    places: Places,
    pairs: Int64s,
    costs: tuple[Int64s, Int64s],
    units: CostScale,
    trips: Floats,
) -> None:
    """Fill rows of weight, secondary and way, given the costs of the listed node pairs."""
    spots, ends = places.spots, places.ends
    count = 0
    for pair in range(len(pairs)):
        source, target = pairs[pair, 0], pairs[pair, 1]
        best, best_way = (INFINITY, INFINITY), NO_WAY
        for direction in range(2):
            start, stop = ends[source, ARRIVING, direction], ends[target, ARRIVING, direction]
            cost = (stop[WEIGHT] - start[WEIGHT], stop[SECONDARY] - start[SECONDARY])
            usable = start[NODE] == stop[NODE] != -1  # see `slowed_ends`
            if usable and _ahead(spots[source], spots[target], direction) and _less(cost, best):
                best, best_way = cost, WITHIN_EDGE + direction
        for way in range(4):
            leaving, arriving = ends[source, LEAVING, way >> 1], ends[target, ARRIVING, way & 1]
            if _is_asked(places, source, target, way):
                cost = _joined(leaving, arriving, costs, count, units)
                count += 1
                if _less(cost, best):
                    best, best_way = cost, way
        if spots[source]["vertex"] == spots[target]["vertex"] >= 0:
            best, best_way = (0, 0), 0  # even if a turn rule is all that breaks a negative cycle
        if spots[source]["left_by"] == spots[target]["left_by"] >= 0:
            best, best_way = (0, 0), WITHIN_EDGE + (spots[source]["forward"] < 0)
        trips[pair, 0], trips[pair, 1] = _values(best, units)
        trips[pair, 2] = best_way


@hot_kernel
def drop_dead_ends(spots: Array, edge_kind: Bytes, role: int, ends: Int64s) -> None:
    """Of the ends of one role, drop those at a dead end. Only neighbours can need them."""
    for place in range(len(spots)):
        spot = spots[place]
        if spot["vertex"] < 0 and spot["forward"] >= 0 and spot["backward"] >= 0:
            if edge_kind[spot["edge"]] & DEAD_HEAD:
                ends[place, BACKWARD if role == ARRIVING else FORWARD, NODE] = -1
            if edge_kind[spot["edge"]] & DEAD_TAIL:
                ends[place, FORWARD if role == ARRIVING else BACKWARD, NODE] = -1


@hot_kernel
def price_cells(
    sources: Places,
    targets: Places,
    costs: tuple[Int64s, Int64s],
    units: CostScale,
    cells: Floats,
) -> None:
    """Fill one matrix per metric, with NaN for neighbours, which are left to `price_pairs`.

    Each side holds only the ends of its role, and an end's node is a position in the flat `costs`
    of weights and secondaries: its row's start, or its column.
    """
    for row in range(cells.shape[1]):
        for column in range(cells.shape[2]):
            best = (INFINITY, INFINITY)
            for way in range(4):
                leaving, arriving = sources.ends[row, way >> 1], targets.ends[column, way & 1]
                if leaving[NODE] >= 0 and arriving[NODE] >= 0:
                    cost = _joined(leaving, arriving, costs, leaving[NODE] + arriving[NODE], units)
                    best = cost if _less(cost, best) else best
            cells[0, row, column], cells[1, row, column] = _values(best, units)
            if _neighbours(sources.spots[row], targets.spots[column]):
                cells[0, row, column] = np.nan


@inline
def _is_asked(places: Places, source: int, target: int, way: int) -> bool:
    """Whether both ends of a way exist, and it is not a way round to a place that lies ahead."""
    leaving = places.ends[source, LEAVING, way >> 1, NODE]
    arriving = places.ends[target, ARRIVING, way & 1, NODE]
    if leaving == arriving and way >> 1 == way & 1:
        return bool(
            leaving >= 0 and not _ahead(places.spots[source], places.spots[target], way & 1)
        )
    return bool(leaving >= 0 and arriving >= 0)


@inline
def _ahead(source: Any, target: Any, direction: int) -> bool:
    """Whether the target lies on the source's edge, and not behind it."""
    if source["edge"] != target["edge"] or source["vertex"] >= 0 or target["vertex"] >= 0:
        return False
    apart = target["fraction"] - source["fraction"]
    return bool(apart <= 0 if direction == BACKWARD else apart >= 0)


@inline
def _neighbours(source: Any, target: Any) -> bool:
    """Whether one place is inside an edge that the other is on, or they are one vertex."""
    if source["vertex"] >= 0:
        if source["vertex"] == target["vertex"]:
            return True
        return bool(target["vertex"] < 0 and source["vertex"] in (target["tail"], target["head"]))
    if target["vertex"] >= 0:
        return bool(target["vertex"] in (source["tail"], source["head"]))
    return bool(source["edge"] == target["edge"] or source["left_by"] == target["left_by"] >= 0)


@inline
def _joined(
    leaving: Int64s, arriving: Int64s, costs: tuple[Int64s, Int64s], at: int, units: CostScale
) -> tuple[int, int]:
    weights, secondaries = costs
    if weights[at] >= INFINITY:
        return INFINITY, INFINITY
    secondary = secondaries[at] * units.secondary_fineness if len(secondaries) else 0
    return (
        leaving[WEIGHT] + weights[at] * units.weight_fineness + arriving[WEIGHT],
        leaving[SECONDARY] + secondary + arriving[SECONDARY],
    )


@inline
def _less(cost: tuple[int, int], other: tuple[int, int]) -> bool:
    return (cost[0] < other[0]) | ((cost[0] == other[0]) & (cost[1] < other[1]))


@inline
def _values(cost: tuple[int, int], units: CostScale) -> tuple[float, float]:
    if cost[0] >= INFINITY:
        return np.inf, np.inf
    return cost[0] / units.weight_steps, cost[1] / units.secondary_steps
