"""Queries by coordinates: `oracle.geo` is a `Geo` whenever the graph has them."""

from oracle_core.geo.answers import Lines, Route, Snap, Trip
from oracle_core.geo.point_errors import FarPointError, PointError
from oracle_core.geo.queries import Geo

__all__ = ["FarPointError", "Geo", "Lines", "PointError", "Route", "Snap", "Trip"]
