"""What every package needs, and none owns: arrays, cores and memory, threads and kernels."""
