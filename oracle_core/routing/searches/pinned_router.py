"""A router that knows one route, so that a search's find is measured and drawn like any other."""

import numpy as np

from oracle_core.routing.router import Costs, Router
from oracle_core.routing.searches.guided_search import Way
from oracle_core.support.arrays import INFINITY, Int32s


class PinnedRouter(Router):
    def __init__(self, router: Router, way: Way) -> None:
        """The way's weight and second metric are in ticks, from node to node."""
        vars(self).update(vars(router))
        self._way = way

    def costs_between(self, sources: Int32s, targets: Int32s) -> Costs:
        way = self._way
        is_known = (sources == way.source) & (targets == way.target)
        weight, secondary = (np.where(is_known, ticks, INFINITY) for ticks in way[-2:])
        return Costs(weight, secondary if self.units.has_secondary else None)

    def arc_path(self, source: int, target: int) -> Int32s | None:
        return self._way.arcs if (source, target) == self._way[:2] else None
