"""Reads the stored arrays to answer queries."""
