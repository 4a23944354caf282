"""The graph as engines see it, as a topology and a metric, and what is computed from each."""
