"""What stored tables say of their division: the order of the nodes, and the layout."""

from typing import Any

from oracle_core.engines.protocol import EngineData
from oracle_core.engines.voronoi.format.records import NO_LIMIT, HeaderField
from oracle_core.engines.voronoi.layouts import VoronoiLayout
from oracle_core.network.topology import Topology
from oracle_core.support.arrays import Int32s

NEEDS_PLANE = True


def stored_order(data: EngineData) -> Int32s:
    sections = data.sections
    if "leaf_nodes" in sections:
        return sections["leaf_nodes"]
    header = sections["words"]
    return sections["ints"][header[HeaderField.NODES] : header[HeaderField.FIRST_DART]]


def cost_room(_data: EngineData) -> int:
    return 0


def stored_layout(settings: dict[str, Any], topology: Topology) -> VoronoiLayout:
    """A turn penalty can end planarity, and with it the centroid search."""
    limit, keeps_levels, zones = (settings[key] for key in ("scan_limit", "keeps_levels", "zones"))
    row, fanout = settings.get("table_shape") or _shape_in_format_1(keeps_levels, zones)
    return VoronoiLayout(
        levels=tuple(settings["levels"]),
        scan_limit=limit if limit is not None and topology.embedded else NO_LIMIT,
        keeps_levels=keeps_levels,
        zones=zones,
        row=row,
        fanout=fanout,
        access=settings.get("access_lists"),
    )


def _shape_in_format_1(keeps_levels: bool, zones: int) -> tuple[int, int]:
    """That of the preset which had these settings."""
    return (4, 4) if zones == 8 else (32, 8) if keeps_levels else (8, 4)
