"""The stored arrays, which construction writes and queries read."""
