"""The oracle of "Almost Optimal Distance Oracles for Planar Graphs"; see docs/voronoi.md."""
