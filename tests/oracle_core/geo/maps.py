"""Small maps, written road by road."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from oracle_core import Graph, build
from oracle_core.graph.roads import Shapes, StreetDetails, Streets

METERS_PER_DEGREE = 6_371_008.8 * math.pi / 180


class Road(NamedTuple):
    tail: object
    head: object
    weight: float | None = None  # by default its length
    back: float | bool = True  # the weight the other way: True for the same, False for none
    via: tuple = ()
    name: str = ""
    flags: int = 0
    secondary: float = 0
    details: StreetDetails | None = None  # of every road, or of none


def line_of(road, places):
    return [places[road.tail], *road.via, places[road.head]]


def length_of(line):
    return sum(math.dist(start, end) for start, end in pairwise(line))


def arcs_of(roads, places):
    """Tuples of tail, head, weight, the road's number, and whether the arc runs along it."""
    arcs = []
    for number, road in enumerate(roads):
        weight = length_of(line_of(road, places)) if road.weight is None else road.weight
        arcs.append((road.tail, road.head, weight, number, True))
        if road.back is not False:
            back = weight if road.back is True else road.back
            arcs.append((road.head, road.tail, back, number, False))
    return arcs


def graph_of(places, roads, project=tuple, **options):
    """Shape point p of road r has the id 1000 * (r + 1) + p."""
    tail, head, weight, number, along = zip(*arcs_of(roads, places), strict=True)
    number = np.array(number, np.int32)
    names = ["", *sorted({road.name for road in roads} - {""})]
    shapes = Shapes(
        first=np.cumsum([0, *(len(road.via) for road in roads)]),
        points=np.reshape([project(point) for road in roads for point in road.via], (-1, 2)) * 1.0,
        of_arc=np.where(along, number, ~number),
        point_ids=np.array(
            [1000 * (r + 1) + p for r, road in enumerate(roads) for p in range(len(road.via))], int
        ),
    )
    streets = Streets(
        names,
        np.array([names.index(roads[r].name) for r in number], np.int32),
        np.array([roads[r].flags for r in number], np.uint8),
    )
    if roads[0].details:
        streets = replace(streets, details=[road.details for road in roads], details_of_arc=number)
    if "secondary_unit" in options:
        options["secondary"] = [roads[r].secondary for r in number]
    coordinates = [project(point) for point in places.values()]
    options = {"geographic": False, "shapes": shapes, "streets": streets} | options
    return Graph.from_arcs(tail, head, weight, list(places), coordinates, **options)


def geo_of(places, roads, **options):
    return build(graph_of(places, roads, **options), engine="labels").geo


def on_earth(point):
    """The longitude and latitude of a point that is given in metres from 13°E 52°N."""
    east = point[0] / (METERS_PER_DEGREE * math.cos(math.radians(52)))
    return round(13 + east, 7), round(52 + point[1] / METERS_PER_DEGREE, 7)


def town_of(places, roads, engine="labels", **options):
    """An oracle on the earth, from places in metres. Roads take a second for 10 m by default."""
    lengths = [round(length_of(line_of(road, places)), 1) for road in roads]
    timed = [
        road._replace(weight=road.weight or round(length / 10, 1), secondary=length)
        for road, length in zip(roads, lengths, strict=True)
    ]
    units = {"geographic": True, "unit": "seconds", "secondary_unit": "meters"}
    return build(graph_of(places, timed, on_earth, **units, **options), engine=engine)
