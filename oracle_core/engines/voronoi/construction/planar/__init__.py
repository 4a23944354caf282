"""Builds what the centroid search adds on a planar graph: triangles and fork indexes."""
