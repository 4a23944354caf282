"""The tradeoff: piece sizes, from a preset, a list, or one of the paper's schedules.

The small end of it are overlays, which keep tables only for the borders of large leaves.
"""

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

from oracle_core.engines.voronoi.format.records import NO_LIMIT
from oracle_core.errors import OptionError
from oracle_core.network.division.tree import Bisection
from oracle_core.network.topology import Topology

SCAN_LIMIT = 256  # of the sites to try in one diagram; at 192, searching was slower on terrain
STORED, SEARCHED = "stored", "searched"
_FIRST_LEVEL = 64
_LEAST_LEAVES = 64  # of a chosen overlay, so that the work within one stays a small part
_LEAST_FOR_OVERLAY = 4096  # nodes, below which no preset is one
_OVERLAYS = {"borders": STORED, "bare-borders": SEARCHED}
_SCHEDULES = (
    "sizes such as 64,1024,16384, power:EPS, polylog:EPS, subpolynomial, four-thirds, "
    "borders:SIZES or bare-borders:SIZES"
)


class VoronoiLayout(NamedTuple):
    levels: tuple[int, ...]  # ascending piece sizes
    scan_limit: int  # 0 never scans
    keeps_levels: bool = False  # a vertex has a diagram for every piece around it
    zones: int = 16  # per piece, or more if it has more children
    row: int = 8  # sources that share a block of plain rows
    fanout: int = 4
    access: str | None = None  # for an overlay, whether its access lists are STORED or SEARCHED

    def __str__(self) -> str:
        prefix = "".join(f"{name}:" for name, access in _OVERLAYS.items() if access == self.access)
        return (
            f"levels {prefix}{','.join(map(str, self.levels))}" + ", all kept" * self.keeps_levels
        )


class _Preset(NamedTuple):
    ratio: float
    keeps_levels: bool
    zones: int
    row: int
    fanout: int


PRESETS = {
    "fast": _Preset(8, True, 16, 32, 8),
    "balanced": _Preset(8, False, 16, 8, 4),
    "compact": _Preset(3, False, 8, 4, 4),
}


class _OverlayShape(NamedTuple):
    leaf: int
    ratio: float
    access: str


_COMPACT = _OverlayShape(512, 4, STORED)
_CROWDED = _OverlayShape(256, 8, STORED)
_DIAL = [
    *(_OverlayShape(leaf, 8, STORED) for leaf in (64, 128, 256)),
    _COMPACT,
    *(_OverlayShape(leaf, 4, SEARCHED) for leaf in (512, 1024, 4096, 16384)),
]


def preset(name: str, topology: Topology) -> VoronoiLayout:
    return layout_for(topology, name)


def candidates(topology: Topology, locator: str = "auto") -> list[VoronoiLayout]:
    """The presets, and layouts between and beyond them."""
    size, scan_limit = topology.node_count, _scan_limit(topology, locator)
    layouts = [layout_for(topology, name, None, locator) for name in PRESETS]
    layouts += [VoronoiLayout(_even(_FIRST_LEVEL, ratio, size), scan_limit) for ratio in (8, 20)]
    if scan_limit and size >= _LEAST_LEAVES * 16:
        layouts += [_overlay(each, size) for each in _DIAL]
    else:
        layouts.append(layouts[2]._replace(levels=_geometric(32, 2.5, size)))
    return list(dict.fromkeys(layouts))


def layout_for(
    topology: Topology,
    tradeoff: str = "balanced",
    levels: Sequence[int] | str | None = None,
    locator: str = "auto",
) -> VoronoiLayout:
    if tradeoff not in PRESETS:
        raise OptionError(f"unknown tradeoff {tradeoff!r}; choose from {', '.join(PRESETS)}")
    ratio, keeps_levels, zones, row, fanout = PRESETS[tradeoff]
    size, scan_limit = topology.node_count, _scan_limit(topology, locator)
    name, _, listed = levels.lower().partition(":") if isinstance(levels, str) else ("", "", "")
    if levels is None:
        overlays = {"compact": _COMPACT} | ({"balanced": _CROWDED} if _is_crowded(topology) else {})
        if tradeoff in overlays and scan_limit and size >= _LEAST_FOR_OVERLAY:
            return _overlay(overlays[tradeoff], size)
        sizes = _even(_FIRST_LEVEL, ratio, size)
    elif name.strip() in _OVERLAYS:
        if not scan_limit:
            raise OptionError(
                "the centroid locator needs a planar graph, which the borders of leaves are not; "
                f"give the levels without {name.strip()}:"
            )
        return _on_borders(_parse(listed, size), _OVERLAYS[name.strip()])
    elif isinstance(levels, str) and levels.strip().lower() == "four-thirds":
        sizes, keeps_levels = _halving(size), True
    else:
        sizes = _parse(levels, size) if isinstance(levels, str) else _checked(levels)
    return VoronoiLayout(sizes, scan_limit, keeps_levels, zones, row, fanout)


def _is_crowded(topology: Topology) -> bool:
    """Turn costs, and the diagonals of a grid, give a piece three or four times the sites."""
    is_drawn = topology.position is not None and not topology.embedded
    has_diagonals = is_drawn and 6 < len(topology.head) / topology.node_count <= 8
    return topology.junction is not None or has_diagonals


def _overlay(shape: _OverlayShape, size: int) -> VoronoiLayout:
    largest = 1 << (size // _LEAST_LEAVES).bit_length() - 1
    return _on_borders(_even(min(shape.leaf, largest), shape.ratio, size), shape.access)


def _on_borders(levels: tuple[int, ...], access: str) -> VoronoiLayout:
    return VoronoiLayout(levels, NO_LIMIT, zones=8, access=access)


def suited_to(bisection: Bisection, layout: VoronoiLayout) -> VoronoiLayout:
    """If every component fits in a leaf there is no overlay, and ordinary leaves take its place."""
    largest = (bisection.end - bisection.begin)[bisection.roots].max()
    if layout.access and largest <= layout.levels[0]:
        return layout._replace(levels=(min(layout.levels[0], _FIRST_LEVEL),), access=None)
    return layout


def _scan_limit(topology: Topology, locator: str) -> int:
    if locator not in ("auto", "centroid", "scan"):
        raise OptionError(f"unknown locator {locator!r}; choose from auto, centroid, scan")
    if locator == "centroid" and not topology.embedded:
        raise OptionError(
            "the centroid locator needs a planar graph, and this one is not planar; "
            "the default locator answers exactly on any graph"
        )
    if locator == "scan" or not topology.embedded:
        return NO_LIMIT
    return 0 if locator == "centroid" else SCAN_LIMIT


def _parse(text: str, size: int) -> tuple[int, ...]:
    name, colon, argument = (part.strip() for part in text.lower().partition(":"))
    log_size = math.log2(max(size, 2))
    try:
        if name == "subpolynomial" and not colon:
            return _geometric(_FIRST_LEVEL, 2 ** math.sqrt(log_size), size)
        if name not in ("power", "polylog"):
            return _checked([int(part) for part in text.split(",")])
        epsilon = float(argument)
    except ValueError:
        raise OptionError(f"cannot read the levels {text!r}; give {_SCHEDULES}") from None
    if name == "power" and not 0 < epsilon <= 0.5:
        raise OptionError(f"power:EPS needs 0 < EPS <= 0.5, not {argument}")
    if not 0 < epsilon < math.inf:
        raise OptionError(f"polylog:EPS needs a positive EPS, not {argument}")
    log_ratio = epsilon * log_size if name == "power" else math.log2(log_size) / epsilon
    return _geometric(_FIRST_LEVEL, 2 ** min(log_ratio, log_size), size)


def _checked(levels: Sequence[int]) -> tuple[int, ...]:
    try:
        sizes = tuple(operator.index(size) for size in levels)
    except TypeError:
        raise OptionError(f"levels must be whole numbers, not {levels!r}") from None
    if not sizes or sizes[0] < 1 or list(sizes) != sorted(set(sizes)):
        raise OptionError(f"levels must be positive and increasing, as in 64,1024, not {sizes}")
    return sizes


def _geometric(first: int, ratio: float, size: int) -> tuple[int, ...]:
    sizes = [first]
    while (following := round(sizes[-1] * max(ratio, 2))) < size:
        sizes.append(following)
    return tuple(sizes)


def _even(leaf: int, ratio: float, size: int) -> tuple[int, ...]:
    """Equal steps of about `ratio`, from the leaves to the whole graph."""
    steps = max(1, round(math.log(max(size / leaf, 1), ratio)))
    return tuple(
        math.ceil(leaf * max(size / leaf, 1) ** (step / steps) - 1e-6) for step in range(steps)
    )


def _halving(size: int) -> tuple[int, ...]:
    """Section 3 of the paper: halves from n^(2/3) down, and one step from there to the root."""
    sizes = [max(1, math.ceil(size ** (2 / 3) - 1e-6))]
    while sizes[-1] > _FIRST_LEVEL:
        sizes.append(-(-sizes[-1] // 2))
    return tuple(reversed(sizes))
