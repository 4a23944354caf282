"""Map matching: the route that a noisy trace of points most probably took."""
