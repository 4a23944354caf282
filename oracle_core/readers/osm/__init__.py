"""OpenStreetMap extracts, as a profile's vehicle may travel them."""

from oracle_core.readers.osm.reader import read_osm

__all__ = ["read_osm"]
