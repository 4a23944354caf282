"""The `planar-oracle` command. Modules import the heavy packages only when they run."""
