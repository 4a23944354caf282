"""The network as the page draws it: typed arrays that a browser reads without parsing.

Little-endian, in this order:

    uint32                  the length of the header, which is padded to a multiple of 4
    JSON                    edges (a count), origin [x, y], names, complete
    uint32[edges + 1]       edge e is the points first[e] to first[e + 1] - 1
    float32[points, 2]      x, y less the origin
    uint32[edges]           index into names
    uint8[edges]            kind: 0 local, 1 main, 2 fast, 3 ferry
    uint8[edges]            1 if it is open only in the direction drawn
"""

import numpy as np

from app.api.native.pair_answers import geo_of
from app.http.encoding import to_json
from oracle_core import Oracle
from oracle_core.geo import Lines
from oracle_core.graph.roads import ArcFlag
from oracle_core.support.arrays import Array

Box = tuple[float, float, float, float]

# Beyond this the page gets a sample, and asks again for each view.
MOST_EDGES = 400_000

_KMH_OF_MAIN_AND_FAST = (36, 70)
_FERRY = 3


def network_bytes(oracle: Oracle, box: Box | None) -> bytes:
    geo = geo_of(oracle)
    lines = geo.lines(box, MOST_EDGES)
    origin = lines.points[0] if len(lines.points) else np.zeros(2)
    used, name = np.unique(lines.name, return_inverse=True)
    header = to_json(
        {
            "edges": len(name),
            "origin": origin.tolist(),
            "names": geo.street_names(used),
            "complete": lines.complete,
        }
    )
    header += b" " * (-len(header) % 4)
    arrays: list[Array] = [
        lines.first.astype("<u4"),
        (lines.points - origin).astype("<f4"),
        name.astype("<u4"),
        _kinds(oracle, lines).astype("u1"),
        lines.one_way.astype("u1"),
    ]
    return b"".join([len(header).to_bytes(4, "little"), header, *(a.tobytes() for a in arrays)])


def _kinds(oracle: Oracle, lines: Lines) -> Array:
    """The oracle keeps no road classes, so speed stands in for them."""
    kinds = np.zeros(len(lines.flags), int)
    by_unit = {oracle.unit: lines.weight, oracle.secondary_unit: lines.secondary}
    meters, seconds = by_unit.get("meters"), by_unit.get("seconds")
    if meters is not None and seconds is not None:
        for kmh in _KMH_OF_MAIN_AND_FAST:
            kinds += (meters * 3.6 > kmh * seconds) & (seconds > 0)
    return np.where(lines.flags & ArcFlag.FERRY, _FERRY, kinds)
