"""The routes: our own, OSRM's, and the map page's."""
