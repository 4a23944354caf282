"""Roads that one request may not use: those that meet an area, and those of some classes."""
