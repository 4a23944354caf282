"""How finely OSRM's answers give measures and locations."""

from collections.abc import Sequence

from oracle_core.geo import Geo, Measures

LOCATION_DECIMALS = 7  # OpenStreetMap's own, so that a junction's location snaps to it again


def decimals_of(geo: Geo) -> int:
    """OSRM's tenths suit seconds and metres. Other units may be of any size."""
    return 1 if geo.unit in ("seconds", "meters") else 6


def rounded_total(hops: Sequence[Measures], decimals: int) -> list[float]:
    """Hops are rounded first, so that a route is the sum of its legs, and of a table's cells."""
    scale: int = 10**decimals
    if len(hops) == 1:
        return [round(value * scale) / scale for value in hops[0]]  # as `np.round` does it
    columns = zip(*hops, strict=True)
    return [sum(round(value * scale) for value in column) / scale for column in columns]
