"""Other routes between two places."""

import numpy as np

from oracle_core.geo.measures import Measurer
from oracle_core.geo.place_costs import NO_WAY, Places
from oracle_core.geo.place_paths import arc_costs
from oracle_core.geo.place_ways import TripEnds, are_apart
from oracle_core.routing.searches.guided_search import Way
from oracle_core.routing.searches.plateaus import Variety, other_ways
from oracle_core.support.arrays import Floats, Int32s

_FIRST_TO_SECOND = np.array([[0, 1]])


def alternative_measurers(measurer: Measurer, places: Places, count: int) -> list[Measurer]:
    """Each knows only one alternative from the first of two places to the second; best first."""
    router, units = measurer.router, measurer.pricer.units
    if not (count and are_apart(places, 0, 1)):
        return []
    weight, _, best_way = measurer.pricer.pairs(places, _FIRST_TO_SECOND)[0].tolist()
    if best_way == NO_WAY:
        return []
    ends = TripEnds.of(places, 0, 1, units)

    def measurer_of(way: Way) -> Measurer:
        pinned = ends.pinned(router, way)
        return Measurer(pinned, measurer.drawing, measurer.pricer.on(pinned))

    def travelled(along: Measurer) -> tuple[Int32s, Floats]:
        way = int(along.pricer.pairs(places, _FIRST_TO_SECOND)[0, 2])
        path = along.path(places, 0, 1, way)
        return path.arcs, arc_costs(path, router, units)

    variety = Variety(router.graph, *travelled(measurer))
    terms = router.search_terms()._replace(fineness=ends.fineness)
    ways = other_ways(router.searcher, terms, ends[:2], round(weight * units.weight_steps))
    chosen = variety.choose(ways, count, lambda way: travelled(measurer_of(way)))
    return list(map(measurer_of, chosen))
