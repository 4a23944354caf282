"""A generated town, so that there is something to serve before any map is downloaded.

Its streets follow a bent lattice, which a river parts and a motorway rings on overpasses.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from oracle_core.graph.graph import Graph
from oracle_core.graph.roads import ArcFlag
from oracle_core.readers.osm.extract import Extract, RuledNodes, Shared, Ways
from oracle_core.readers.osm.profile import load_profile
from oracle_core.readers.osm.way_tags import Passage, Travel
from oracle_core.readers.osm.weighing import graph_of

# A place is column + row * 1j on the lattice. Streets meet where they share one.
Place = complex

_CENTRE = (-1.25, 52.35)
_BLOCK_METERS = 95
_COLUMNS, _ROWS = 40, 28  # on each side of the centre
_AVENUE_EVERY = 8
_RIVER_ROW = -4  # the river runs between this row and the next
_RING = (27.5, 19.5)  # the motorway's half-axes
_PARKS = {12 + 4j: 2.9, -20 + 4j: 2.4, -4 - 12j: 2.9, 20 - 12j: 1.9, -4 + 12j: 1.9}
_ROUNDABOUTS = (8j, -16 + 8j, 16 + 8j, -8j, -16 - 8j, 16 - 8j)
_ROUNDABOUT_RADIUS = 0.45
_TREES = (
    "Alder Ash Aspen Beech Birch Cedar Cherry Chestnut Cypress Elder Elm Fir Hawthorn Hazel Holly "
    "Juniper Larch Laurel Linden Maple Myrtle Oak Olive Pine Poplar Rowan Spruce Walnut Willow Yew"
)
_TRADES = (
    "Abbey Baker Brewer Castle Chapel Cooper Draper Forge Foundry Glover Granary Harbour Market "
    "Mason Mill Orchard Potter Quarry Saddler School Station Tanner Tower Vintner Weaver Well Wharf"
)


class _Street(NamedTuple):
    name: str
    places: list[Place]
    kmh: float
    one_way: bool = False
    flags: int = 0

    def passage(self) -> Passage:
        travel = Travel(self.kmh, self.flags)
        return Passage(travel, Travel() if self.one_way else travel)


def demo_town() -> Graph:
    """The same town every time: vertices from 1 up, each of which can reach every other."""
    streets = [*_blocks(), *_boulevards(), *_roundabouts(), *_motorway()]
    none = np.empty(0, np.int64)
    extract = Extract(_ways(_connected(streets)), RuledNodes(none, Shared([], none)), [])
    # Free turns keep the oracle small, and so the first run short.
    graph = graph_of(extract, "time", replace(load_profile("car"), turns=None), Counter())
    assert graph.shapes is not None
    ids = np.arange(1, graph.vertex_count + len(graph.shapes.points) + 1)
    shapes = replace(graph.shapes, point_ids=ids[graph.vertex_count :])
    return replace(graph, ids=ids[: graph.vertex_count], shapes=shapes)


def _blocks() -> Iterator[_Street]:
    chance = random.Random(1).random
    for column, row, step in product(range(-_COLUMNS, _COLUMNS), range(-_ROWS, _ROWS), (1, 1j)):
        start = complex(column, row)
        line = row if step == 1 else column
        outward = _outwardness(start + step / 2)
        if line % _AVENUE_EVERY == 0:
            if outward < 1.05:
                yield _Street(_avenue_name(start, step), _between(start, start + step), 50)
        elif step == 1 and row in (_RIVER_ROW, _RIVER_ROW + 1):
            if outward < 1:
                bank = "South" if row == _RIVER_ROW else "North"
                yield _Street(f"{bank} Embankment", _between(start, start + step), 40)
        elif outward < 1 and _has_room(start, step) and chance() > _thinning(start, step):
            places = _between(start, start + step)[:: 1 if line % 2 else -1]
            yield _Street(_street_name(line, step), places, 25, one_way=abs(start - 2j) < 6)


def _outwardness(place: Place) -> float:
    """0 at the centre, and 1 at the town's uneven edge."""
    scaled = complex(place.real / _COLUMNS, place.imag / _ROWS)
    angle = math.atan2(scaled.imag, scaled.real)
    return abs(scaled) / (0.86 + 0.06 * math.sin(3 * angle + 1) + 0.04 * math.sin(7 * angle))


def _has_room(start: Place, step: complex) -> bool:
    in_river = step == 1j and start.imag == _RIVER_ROW
    in_park = any(abs(start + step / 2 - centre) < radius for centre, radius in _PARKS.items())
    return not (in_river or in_park)


def _thinning(start: Place, step: complex) -> float:
    """Blocks grow longer toward the edge, lying one way or the other by district."""
    district = start.real // _AVENUE_EVERY + start.imag // _AVENUE_EVERY
    crosswise = (district % 2 == 0) == (step == 1)
    return _outwardness(start) * (0.75 if crosswise else 0.12) - 0.1


def _street_name(line: int, step: complex) -> str:
    words = (_TRADES if step == 1 else _TREES).split()
    kind = ("Street", "Row", "Walk") if step == 1 else ("Road", "Lane", "Way")
    return f"{words[line % len(words)]} {kind[line // len(words) % 3]}"


def _avenue_name(start: Place, step: complex) -> str:
    name = _street_name(int(start.imag if step == 1 else start.real), step).split()[0]
    return f"{name} Bridge" if step == 1j and start.imag == _RIVER_ROW else f"{name} Avenue"


def _between(start: Place, end: Place) -> list[Place]:
    """The places of one block, which stops at the rim of a roundabout."""
    rim = (end - start) * _ROUNDABOUT_RADIUS
    start, end = start + rim * (start in _ROUNDABOUTS), end - rim * (end in _ROUNDABOUTS)
    return [start, (start + end) / 2, end]


def _boulevards() -> Iterator[_Street]:
    for name, origin, step in (
        ("Sunrise", 0, 1 + 1j),
        ("Sunset", 0, -1 + 1j),
        ("Meadow", 8 - 8j, 1 - 1j),
        ("Valley", -8 - 8j, -1 - 1j),
    ):
        for start, end in pairwise(origin + step * count for count in range(_ROWS)):
            if _outwardness(end) < 1.05:
                yield _Street(f"{name} Boulevard", _between(start, end), 50)


def _roundabouts() -> Iterator[_Street]:
    for centre, side in product(_ROUNDABOUTS, (1, 1j, -1, -1j)):
        places = [centre + _ROUNDABOUT_RADIUS * side * 1j ** (step / 6) for step in range(7)]
        name = _avenue_name(centre, 1j).replace("Avenue", "Circus")
        yield _Street(name, places, 25, one_way=True, flags=ArcFlag.ROUNDABOUT)


def _motorway() -> Iterator[_Street]:
    """Two carriageways, with a diamond of ramps at each point of the compass."""
    for sense, quarter in product((1, -1), range(0, 360, 90)):
        exit_, entry, next_exit = (quarter + sense * degrees for degrees in (-8, 8, 82))
        for begin, end in ((exit_, entry), (entry, next_exit)):
            places = [
                _on_ring(degrees, sense * 0.12) for degrees in range(begin, end + sense, sense)
            ]
            yield _Street("Ring Motorway", places, 100, one_way=True, flags=ArcFlag.MOTORWAY)
        junction = _on_ring(quarter, sense * 0.5)
        for side, order in ((-sense, 1), (sense, -1)):
            bend = [
                _on_ring(quarter + side * step, sense * (0.5 - 0.38 * (step / 8) ** 2))
                for step in range(8, 0, -1)
            ]
            flags = ArcFlag.RAMP | ArcFlag.MOTORWAY
            yield _Street("", [*bend, junction][::order], 45, one_way=True, flags=flags)


def _on_ring(degrees: float, offset: float) -> Place:
    angle = math.radians(degrees)
    return complex((_RING[0] + offset) * math.cos(angle), (_RING[1] + offset) * math.sin(angle))


def _key(place: Place) -> tuple[int, int]:
    return round(place.imag * 1e6), round(place.real * 1e6)


def _connected(streets: list[_Street]) -> list[_Street]:
    """Leaves out the streets that the town's edge and the thinning have cut off."""
    ends = [_key(street.places[index]) for street in streets for index in (0, -1)]
    places, numbers = np.unique(ends, axis=0, return_inverse=True)
    pairs = numbers.reshape(-1, 2)
    arcs = np.vstack([pairs, pairs[[not street.one_way for street in streets], ::-1]])
    matrix = coo_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(len(places), len(places)))
    _, component = connected_components(matrix, connection="strong")
    is_kept = (component[pairs] == np.bincount(component).argmax()).all(axis=1)
    return [street for street, kept in zip(streets, is_kept, strict=True) if kept]


def _ways(streets: list[_Street]) -> Ways:
    keys = [_key(place) for street in streets for place in street.places]
    places, node_ids = np.unique(keys, axis=0, return_inverse=True)
    points = np.array([_lon_lat(column, row) for row, column in (places / 1e6).tolist()])
    each = np.arange(len(streets))
    return Ways(
        ids=each,
        passages=Shared([street.passage() for street in streets], each),
        names=Shared([street.name for street in streets], each),
        signs=Shared([{}], np.zeros_like(each)),
        first=np.cumsum([0, *(len(street.places) for street in streets)]),
        node_ids=node_ids.ravel(),
        points=points[node_ids.ravel()],
    )


def _lon_lat(column: float, row: float) -> tuple[float, float]:
    """Opens the river's bed, lets the rows near it meander, and bends the rest gently."""
    from_river = row - _RIVER_ROW - 0.5
    meander = 2.2 * math.sin(column / 6 + 0.8) * math.exp(-((from_river / 11) ** 2))
    y = row + meander + 0.7 * math.tanh(4 * from_river) + 0.9 * math.sin(column / 11) + column / 14
    x = column + 1.3 * math.sin(row / 7 + column / 17) - row / 14
    degrees_per_block = _BLOCK_METERS / 111_195
    lon = _CENTRE[0] + x * degrees_per_block / math.cos(math.radians(_CENTRE[1]))
    return round(lon, 6), round(_CENTRE[1] + y * degrees_per_block, 6)
