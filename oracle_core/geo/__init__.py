"""Queries by coordinates: `oracle.geo` is a `Geo` whenever the graph has them."""

from oracle_core.geo.answers import Lines, Route, Snap, Snaps, Trip
from oracle_core.geo.guidance.directions import Directions, Leg, Segments
from oracle_core.geo.guidance.intersections import Intersection, Intersections
from oracle_core.geo.guidance.steps import Step, Steps
from oracle_core.geo.matching.results import Match, Matching
from oracle_core.geo.measures import Measures, MeasureTable
from oracle_core.geo.point_errors import FarPointError, NoRouteError, PointError
from oracle_core.geo.queries import Geo
from oracle_core.geo.snapping import BEARING_DEVIATION
from oracle_core.routing.closest import Closest
from oracle_core.routing.tours import Tour

__all__ = [
    "BEARING_DEVIATION",
    "Closest",
    "Directions",
    "FarPointError",
    "Geo",
    "Intersection",
    "Intersections",
    "Leg",
    "Lines",
    "Match",
    "Matching",
    "MeasureTable",
    "Measures",
    "NoRouteError",
    "PointError",
    "Route",
    "Segments",
    "Snap",
    "Snaps",
    "Step",
    "Steps",
    "Tour",
    "Trip",
]
