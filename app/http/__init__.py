"""What surrounds every route: access, limits, jobs, metrics, problems and JSON."""
