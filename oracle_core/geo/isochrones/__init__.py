"""The areas that can be reached from a place within some limits, or from which it can be."""
