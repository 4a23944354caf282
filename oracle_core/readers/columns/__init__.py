"""What named columns mean, whichever format they came in."""
