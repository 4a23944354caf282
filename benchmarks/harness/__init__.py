"""What the benchmarks share: datasets, contenders, builds, timing, checks and tables."""
