"""Networks that are drawn as lines: where they join, how long they are, and the edges they make."""
