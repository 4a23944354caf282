"""Reads the stored tables to answer queries."""
