"""Matrices of any size, streamed to a file from threads or from a cluster."""
