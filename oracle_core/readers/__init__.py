"""Graphs from files. `read_graph` recognises the format; there is a module for each."""

from oracle_core.readers.registry import input_files, read_graph

__all__ = ["input_files", "read_graph"]
