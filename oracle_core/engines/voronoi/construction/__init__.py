"""Builds the ring tables and the diagrams, from the root down."""
