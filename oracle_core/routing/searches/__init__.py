"""Searches that the oracle guides, for what it cannot look up: closures and alternatives."""
