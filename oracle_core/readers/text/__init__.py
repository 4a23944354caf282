"""Text as people save it: encodings, delimiters, cells and numbers."""
