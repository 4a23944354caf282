"""The engine's dial, and the presets along it."""

from typing import NamedTuple

from oracle_core.errors import OptionError
from oracle_core.network.topology import Topology


class LabelsLayout(NamedTuple):
    theta: int  # a node has a label if its subtree has this many nodes
    portals: bool  # whether the other nodes store their portals, or climb to them at each query

    def __str__(self) -> str:
        return f"theta {self.theta}, {'portals' if self.portals else 'climbing'}"


PRESETS = {
    "fast": LabelsLayout(2, portals=True),
    "balanced": LabelsLayout(16, portals=True),
    "compact": LabelsLayout(160, portals=False),
}
# Turn costs make a node of every arc, and double the separators.
_WITH_TURN_COSTS = {
    "fast": LabelsLayout(32, portals=True),
    "balanced": LabelsLayout(512, portals=True),
    "compact": LabelsLayout(1024, portals=False),
}


def preset(name: str, topology: Topology) -> LabelsLayout:
    if name not in PRESETS:
        raise OptionError(f"unknown tradeoff {name!r}; choose from {', '.join(PRESETS)}")
    return (PRESETS if topology.junction is None else _WITH_TURN_COSTS)[name]


def candidates(topology: Topology) -> list[LabelsLayout]:
    """The presets, and layouts between and beyond them, down to a hierarchy with few labels."""
    stored = [
        LabelsLayout(theta, portals=True) for theta in (1, 2, 4, 8, 16, 32, 64, 128, 256, 1024)
    ]
    climbing = [LabelsLayout(theta, portals=False) for theta in (160, 512, 2048, 16384)]
    useful = [layout for layout in stored + climbing if layout.theta <= topology.node_count]
    return list(dict.fromkeys([*useful, *(preset(name, topology) for name in PRESETS)]))
