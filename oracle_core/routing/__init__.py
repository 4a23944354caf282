"""Queries between vertices, on top of whichever engine is loaded."""
