"""Between places and the searches, which know only nodes and offsets."""

from typing import NamedTuple, Self

from oracle_core.geo.place_costs import ARRIVING, LEAVING, NODE, CostScale, Places
from oracle_core.routing.router import Router
from oracle_core.routing.searches.guided_search import Way
from oracle_core.routing.searches.pinned_router import PinnedRouter
from oracle_core.support.arrays import Int64s


class TripEnds(NamedTuple):
    sources: Int64s  # rows of a node and its offsets in both metrics
    targets: Int64s
    fineness: tuple[int, int]

    @classmethod
    def of(cls, places: Places, source: int, target: int, units: CostScale) -> Self:
        leaving, arriving = places.ends[source, LEAVING], places.ends[target, ARRIVING]
        fineness = units.weight_fineness, units.secondary_fineness
        return cls(leaving[leaving[:, NODE] >= 0], arriving[arriving[:, NODE] >= 0], fineness)

    def pinned(self, router: Router, way: Way) -> Router:
        """One that knows no other route."""
        _, *leaving = min(end for end in self.sources.tolist() if end[NODE] == way.source)
        _, *arriving = min(end for end in self.targets.tolist() if end[NODE] == way.target)
        weight = (way.weight - leaving[0] - arriving[0]) // self.fineness[0]
        secondary = (way.secondary - leaving[1] - arriving[1]) // self.fineness[1]
        return PinnedRouter(router, way._replace(weight=weight, secondary=secondary))


def are_apart(places: Places, source: int, target: int) -> bool:
    """Whether a trip is just the cheapest choice of ends: not at one vertex, nor in one edge."""
    start, stop = places.spots[source], places.spots[target]
    if start["vertex"] >= 0 or stop["vertex"] >= 0:
        return bool(start["vertex"] != stop["vertex"])
    return bool(start["edge"] != stop["edge"] and not start["left_by"] == stop["left_by"] >= 0)
