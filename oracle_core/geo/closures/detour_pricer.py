"""Prices trips between places round closures, with one search for all of a trip's ends."""

import numpy as np

from oracle_core.geo.closures.closed_roads import move_to_open_arcs
from oracle_core.geo.index.edge_index import EdgeIndex
from oracle_core.geo.place_costs import ARRIVING, LEAVING, NO_WAY, NODE, WITHIN_EDGE, Places
from oracle_core.geo.place_pairs import Pricer
from oracle_core.geo.place_ways import TripEnds, are_apart
from oracle_core.routing.searches.detours import DetourRouter
from oracle_core.support.arrays import Array, Floats, Int64s


class DetourPricer(Pricer):
    def __init__(self, unclosed: Pricer, router: DetourRouter, index: EdgeIndex) -> None:
        vars(self).update(vars(unclosed.on(router)))
        self._unclosed, self._detours, self._index = unclosed, router, index

    def places(self, spots: Array) -> Places:
        spots = spots.copy()
        move_to_open_arcs(self._index, self._detours.terms.closed, spots)
        return super().places(spots)

    def pairs(self, places: Places, pairs: Int64s) -> Floats:
        if self._router is not self._detours:  # but pinned to one route
            return super().pairs(places, pairs)
        trips = self._unclosed.pairs(places, pairs)
        ways = trips[:, 2].astype(np.int64)
        for row in np.flatnonzero((ways != NO_WAY) & (ways < WITHIN_EDGE)):
            (source, target), (leave, arrive) = pairs[row].tolist(), divmod(ways.item(row), 2)
            if not are_apart(places, source, target):
                trips[row] = super().pairs(places, pairs[row : row + 1])[0]
                continue
            start = places.ends.item(source, LEAVING, leave, NODE)
            end = places.ends.item(target, ARRIVING, arrive, NODE)
            if (blocked_at := self._detours.blocked_at(start, end)) is not None:
                trips[row] = self._detour(places, pairs[row : row + 1], blocked_at)
        return trips

    def _detour(self, places: Places, pair: Int64s, blocked_at: float) -> Floats:
        ends = TripEnds.of(places, pair.item(0), pair.item(1), self.units)
        way = self._detours.detour(ends.sources, ends.targets, blocked_at, ends.fineness)
        if way is None:
            return np.array([np.inf, np.inf, NO_WAY])
        trip: Floats = self.on(ends.pinned(self._detours, way)).pairs(places, pair)[0]
        return trip
