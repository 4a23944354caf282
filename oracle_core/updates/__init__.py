"""New weights for a built oracle, from its file alone: no map is read, and nothing is bisected."""
