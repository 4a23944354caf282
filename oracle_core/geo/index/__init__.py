"""The drawing of the network, and the spatial index over it."""
