"""Machine instructions that numba has no name for: keys of any width, bit fields, lanes."""
