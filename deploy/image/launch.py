#!/usr/bin/env python
"""The image's `planar-oracle` command, which picks the best kernels that this processor can run.

Numba compiles for the exact processor, so kernels made where the image was built would be useless
almost anywhere else. The image holds a set for each standard level of x86-64 instead.
"""

import os
import platform
import sys

# Each level needs its own features and those of the levels before it.
X86_LEVELS = {
    "x86-64-v2": "cx16 sahf popcnt sse3 sse4.1 sse4.2 ssse3",
    "x86-64-v3": "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave",
    "x86-64-v4": "avx512f avx512bw avx512cd avx512dq avx512vl",
}


def targets(machine: str) -> list[str]:
    """What the image holds kernels for, plainest first. Generic 64-bit ARM has vectors already."""
    return list(X86_LEVELS) if machine == "x86_64" else ["generic"]


def best_target(machine: str, features: dict[str, bool]) -> str:
    best = "generic"
    for target in targets(machine):
        if not all(features.get(name) for name in X86_LEVELS.get(target, "").split()):
            break
        best = target
    return best


def variables_for(target: str) -> dict[str, str]:
    return {"NUMBA_CPU_NAME": target, "NUMBA_CPU_FEATURES": ""}


def main() -> int:
    if "NUMBA_CPU_NAME" not in os.environ:
        from llvmlite.binding import get_host_cpu_features

        features = get_host_cpu_features() if platform.machine() == "x86_64" else {}
        os.environ.update(variables_for(best_target(platform.machine(), features)))
    from app.cli.main import main as command

    return command()


if __name__ == "__main__":
    sys.exit(main())
