"""The graph as engines see it, and what is computed from its shape alone."""
