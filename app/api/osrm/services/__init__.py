"""OSRM's services. A new one is a module here that defines `SERVICE`, and its place in this list.

Its route, its short cut, the parsing of its options and its part of the schema follow from that.
"""

from app.api.osrm.services import matching, nearest, route, table, trip

SERVICES = {
    module.SERVICE.name: module.SERVICE for module in (route, table, nearest, trip, matching)
}
