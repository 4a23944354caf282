"""Builds the hierarchy and its labels."""
