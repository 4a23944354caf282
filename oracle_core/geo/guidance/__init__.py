"""A route as a person follows it: legs, steps and manoeuvres."""
