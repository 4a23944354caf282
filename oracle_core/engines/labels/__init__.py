"""The labels engine: distances to separators, read with vector instructions."""
