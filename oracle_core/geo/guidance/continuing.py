"""Choose the direction of travel at each stop, for a route that may not turn round at any.

A stop can be reached by a few arcs and left by a few, and only some pairs of them continue each
other. The best choices are a shortest path through these layers, in O(stops) queries.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from oracle_core.geo.index.edge_index import SPOT, Spot, spots_in
from oracle_core.geo.measures import Measurer
from oracle_core.geo.point_errors import NoRouteError
from oracle_core.geo.snapping import Snapper
from oracle_core.support.arrays import Array, Floats
from oracle_core.support.checkpoints import checkpoint

_MOST_EDGES = 16  # at one vertex
_STOP_NANOSECONDS = 200e3


class Passages(NamedTuple):
    """How a route passes each of its places."""

    arrivals: Array  # spots
    departures: Array
    turns: Floats | None = None  # rows of the weight and secondary between the two, if any


class _WayThrough(NamedTuple):
    arrival: Spot
    departure: Spot
    turn: tuple[float, float] = (0.0, 0.0)
    turns_round: bool = False  # allowed only where the road leads no further


class _BestWay(NamedTuple):
    """The best way to a passage. They compare by their fields in order."""

    turns_round: int
    weight: float
    secondary: float
    previous: int


def straight_through(measurer: Measurer, snapper: Snapper, free: Passages) -> Passages:
    layers = _layers(measurer, snapper, spots_in(free.arrivals), spots_in(free.departures))
    plans = [[_BestWay(0, 0.0, 0.0, -1)]]
    for stop in range(1, len(layers)):
        checkpoint(_STOP_NANOSECONDS)
        plans.append(_extended(measurer, plans[-1], layers[stop - 1], layers[stop]))
        if min(plans[-1]).weight == math.inf:
            raise NoRouteError(stop - 1, stop)
    chosen, position = [], 0
    for layer, layer_plans in zip(reversed(layers), reversed(plans), strict=True):
        chosen.append(layer[position])
        position = layer_plans[position].previous
    chosen.reverse()
    return Passages(
        np.array([passage.arrival for passage in chosen], SPOT),
        np.array([passage.departure for passage in chosen], SPOT),
        np.array([passage.turn for passage in chosen]),
    )


def _extended(
    measurer: Measurer, plans: list[_BestWay], starts: list[_WayThrough], ends: list[_WayThrough]
) -> list[_BestWay]:
    departures = list(dict.fromkeys(passage.departure for passage in starts))
    arrivals = list(dict.fromkeys(passage.arrival for passage in ends))
    places = measurer.pricer.places(np.array(departures + arrivals, SPOT))
    pairs = product(range(len(departures)), range(len(departures), len(places.spots)))
    costs = measurer.pricer.pairs(places, np.array(list(pairs)))[:, :2].tolist()
    cost_of = dict(zip(product(departures, arrivals), costs, strict=True))
    extended = []
    for end in ends:
        options = [_BestWay(len(plans) + 2**31, math.inf, math.inf, -1)]
        for previous, (plan, start) in enumerate(zip(plans, starts, strict=True)):
            weight, secondary = cost_of[start.departure, end.arrival]
            weight += plan.weight + end.turn[0]
            secondary += plan.secondary + end.turn[1]
            if weight < math.inf:
                options.append(
                    _BestWay(plan.turns_round + end.turns_round, weight, secondary, previous)
                )
        extended.append(min(options))
    return extended


def _layers(
    measurer: Measurer, snapper: Snapper, arrivals: list[Spot], departures: list[Spot]
) -> list[list[_WayThrough]]:
    """The passages of each place. The route may begin and end in any direction."""
    layers = [[_WayThrough(*spots)] for spots in zip(arrivals, departures, strict=True)]
    vertices = [spot.vertex for spot in departures]
    first, last = 0, len(layers) - 1
    while first < last and vertices[first] == vertices[first + 1] >= 0:
        first += 1
    while first < last and vertices[last] == vertices[last - 1] >= 0:
        last -= 1
    for stop in range(first + 1, last):
        checkpoint(_STOP_NANOSECONDS)
        spot = departures[stop]
        if spot.vertex >= 0:
            stays = vertices[stop + 1] == spot.vertex
            layers[stop] = _at_vertex(measurer, snapper, spot, stays) or layers[stop]
        elif min(spot.forward, spot.backward) >= 0:
            ways = spot._replace(backward=-1), spot._replace(forward=-1)
            layers[stop] = [_WayThrough(way, way) for way in ways]
    return layers


def _at_vertex(measurer: Measurer, snapper: Snapper, place: Spot, stays: bool) -> list[_WayThrough]:
    """With `stays`, the next stop is here too, and the turn is left to it."""
    found = snapper.search(snapper.queries([(place.x, place.y)], 0.0), True, _MOST_EDGES)[0][0]
    arriving, leaving = [], []
    for spot in spots_in(found[found["edge"] >= 0]):
        for fraction, vertex in ((0.0, spot.tail), (1.0, spot.head)):
            if vertex == place.vertex:
                corner = fraction * measurer.drawing.segment_count(spot.edge)
                end = spot._replace(vertex=-1, fraction=fraction, corner=corner)
                along, against = end._replace(backward=-1), end._replace(forward=-1)
                leaving.append(against if fraction else along)
                arriving.append(along if fraction else against)
    arriving = [spot for spot in arriving if _arc(spot) >= 0]
    if stays:
        return [_WayThrough(spot, spot) for spot in arriving]
    pairs = [pair for pair in product(arriving, leaving) if _arc(pair[1]) >= 0]
    incoming, outgoing = np.array([[*map(_arc, pair)] for pair in pairs], np.int32).reshape(-1, 2).T
    allowed = measurer.router.allowed(incoming, outgoing).tolist()
    turns = measurer.turn_costs(incoming, outgoing).tolist()
    passages = []
    for (arrival, departure), is_allowed, turn in zip(pairs, allowed, turns, strict=True):
        if (arrival.edge, arrival.fraction) == (departure.edge, departure.fraction):
            passages.append(_WayThrough(arrival, departure, turns_round=True))
        elif is_allowed:
            passages.append(_WayThrough(arrival, departure, tuple(turn)))
    return passages


def _arc(spot: Spot) -> int:
    return max(spot.forward, spot.backward)
