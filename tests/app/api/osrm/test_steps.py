import math
from collections import Counter
from itertools import pairwise, permutations

import numpy as np
import pytest

from app.api.osrm import intersections_json, polyline
from app.api.osrm.endpoints import warm_up
from app.api.osrm.services import SERVICES
from oracle_core.geo.guidance import intersections, junctions, unclassed
from oracle_core.graph.roads import ArcFlag
from tests.app.api.osrm.asking import answer, route, url
from tests.oracle_core.geo.maps import Road, on_earth, town_of
from tests.support.servers import client_for

CROSS = {"o": (0, 0), "s": (0, -200), "n": (0, 200), "e": (200, 0), "w": (-200, 0)}
STEM = Road("s", "o", name="Stem")
FROM_SOUTH = (0, -100)


def _leg(places, roads, points, **options):
    client = client_for(town_of(places, roads, **options))
    return route(client, points, "steps=true&geometries=geojson")["legs"][0]


def _told(places, roads, points):
    """The instructions between the departure and the arrival."""
    steps = _leg(places, roads, points)["steps"][1:-1]
    return [(step["maneuver"]["type"], step["maneuver"]["modifier"]) for step in steps]


def test_a_turn_at_a_crossroads():
    roads = [STEM, Road("o", "n", name="Stem"), Road("o", "e", name="Right")]
    roads.append(Road("w", "o", back=False))
    leg = _leg(CROSS, roads, [FROM_SOUTH, (150, 0)], forbidden_turns=[(0, 2)])
    depart, turn, arrive = leg["steps"]
    assert [(step["name"], step["distance"], step["duration"]) for step in leg["steps"]] == [
        ("Stem", 100, 10),
        ("Right", 150, 15),
        ("Right", 0, 0),
    ]
    assert (leg["summary"], turn["mode"]) == ("Stem, Right", "driving")
    junction = list(on_earth((0, 0)))
    assert turn["maneuver"] == {
        "type": "turn",
        "modifier": "right",
        "location": junction,
        "bearing_before": 0,
        "bearing_after": 90,
    }
    assert turn["intersections"] == [
        {
            "location": junction,
            "bearings": [0, 90, 180, 270],
            "entry": [False, True, False, False],
            "in": 2,
            "out": 1,
        }
    ]
    assert (depart["maneuver"]["type"], arrive["maneuver"]["type"]) == ("depart", "arrive")
    assert (arrive["maneuver"]["bearing_before"], arrive["intersections"][0]["in"]) == (90, 0)


@pytest.mark.parametrize(
    ("end", "modifier"),
    [((200, 200), "right"), ((-200, 0), "left"), ((-99, -99), "sharp left")],
)
def test_modifiers(end, modifier):
    roads = [STEM, Road("o", "n", name="Stem"), Road("o", "x", name="Side")]
    assert _told(CROSS | {"x": end}, roads, [FROM_SOUTH, end]) == [("turn", modifier)]


@pytest.mark.parametrize(
    ("others", "end", "expected"),
    [
        ([Road("o", "n", name="Stem"), Road("o", "e")], "n", []),
        ([Road("o", "e", name="Stem")], "e", []),
        ([Road("o", "n", name="Next"), Road("o", "e")], "n", [("new name", "straight")]),
        ([Road("o", "e", name="Stem"), Road("o", "n")], "e", [("continue", "right")]),
        ([Road("o", "w", name="Top"), Road("o", "e", name="Top")], "w", [("end of road", "left")]),
        ([Road("o", "w", back=False), Road("e", "o", back=False)], "w", [("end of road", "left")]),
        ([Road("o", "l", name="A"), Road("o", "r", name="B")], "l", [("fork", "slight left")]),
        ([Road("o", "l", name="A"), Road("o", "r", name="B")], "r", [("fork", "slight right")]),
    ],
)
def test_junctions(others, end, expected):
    places = CROSS | {"l": (-50, 200), "r": (50, 200)}
    assert _told(places, [STEM, *others], [FROM_SOUTH, places[end]]) == expected


def test_ramps():
    places = {"a": (0, 0), "b": (1000, 0), "c": (3000, 0), "d": (4000, 0)}
    places |= {"off": (1500, -100), "on": (2500, -100), "on2": (2500, -900)}
    motorway = [Road(*ends, 30, False, name="M1") for ends in pairwise("abcd")]
    ramps = [Road(*ends, back=False, flags=ArcFlag.RAMP) for ends in (("b", "off"), ("on", "c"))]
    roads = [*motorway, *ramps, Road("off", "on", name="Lane"), Road("on", "on2", name="Lane")]
    assert _told(places, roads, [(500, 0), (2000, -100)])[0] == ("off ramp", "slight right")
    assert _told(places, roads, [(2000, -100), (3500, 0)]) == [
        ("on ramp", "straight"),
        ("merge", "slight left"),
    ]


def test_a_roundabout_counts_its_exits():
    ring = {"S": (0, -20), "E": (20, 0), "N": (0, 20), "W": (-20, 0)}
    roads = [Road(*ends, back=False, flags=ArcFlag.ROUNDABOUT) for ends in pairwise("SENWS")]
    roads += [
        Road("s", "S"),
        Road("E", "e"),
        Road("n", "N", back=False),
        Road("W", "w", name="Out"),
    ]
    entering, leaving = _leg(CROSS | ring, roads, [FROM_SOUTH, (-100, 0)])["steps"][1:-1]
    for step, kind in ((entering, "roundabout"), (leaving, "exit roundabout")):
        assert (step["maneuver"]["type"], step["maneuver"]["exit"], step["name"]) == (
            kind,
            2,
            "Out",
        )


def test_a_ferry_changes_the_mode():
    roads = [STEM, Road("o", "n", flags=ArcFlag.FERRY), Road("n", "e")]
    steps = _leg(CROSS, roads, [FROM_SOUTH, (200, 0)])["steps"]
    assert [step["mode"] for step in steps] == ["driving", "ferry", "driving", "driving"]
    assert steps[1]["maneuver"]["type"] == "notification"


@pytest.mark.parametrize("point", [FROM_SOUTH, (0, 0)])
def test_a_route_that_goes_nowhere_still_departs_and_arrives(point):
    steps = _leg(CROSS, [STEM], [point, point])["steps"]
    assert [step["maneuver"]["type"] for step in steps] == ["depart", "arrive"]
    for step in steps:
        assert step["geometry"]["coordinates"] == [list(on_earth(point))] * 2


def test_steps_add_up_to_their_route(demo):
    client, rng, kinds = client_for(demo), np.random.default_rng(0), Counter()
    west, south, east, north = demo.geo.bounds
    for pair in rng.uniform((west, south), (east, north), (40, 2, 2)).tolist():
        coordinates = ";".join(f"{x},{y}" for x, y in pair)
        query = "steps=true&annotations=true&overview=full&geometries=geojson"
        body = answer(client.get(f"/route/v1/x/{coordinates}?{query}"))
        SERVICES["route"].answer_model.model_validate(body)
        (found,) = body["routes"]
        steps, annotation = found["legs"][0]["steps"], found["legs"][0]["annotation"]
        line = [steps[0]["maneuver"]["location"]]
        for step in steps[:-1]:
            assert step["geometry"]["coordinates"][0] == step["maneuver"]["location"] == line[-1]
            line += step["geometry"]["coordinates"][1:]
            assert all(each["entry"][each["out"]] for each in step["intersections"])
        assert line == found["geometry"]["coordinates"]
        assert [line[0], line[-1]] == [waypoint["location"] for waypoint in body["waypoints"]]
        for measure in ("distance", "duration", "weight"):
            assert sum(step[measure] for step in steps) == pytest.approx(found[measure], abs=1e-6)
            assert sum(annotation[measure]) == pytest.approx(found[measure], abs=0.1)
        kinds.update(step["maneuver"]["type"] for step in steps)
    assert kinds["turn"] > 40


def test_a_stop_inside_an_edge_changes_no_step():
    client = client_for(town_of(CROSS, [STEM, Road("o", "n"), Road("o", "e", name="Right")]))
    direct = route(client, [FROM_SOUTH, (150, 0)], "steps=true")["legs"][0]["steps"]
    stops = [FROM_SOUTH, (0, -50), (0, 0), (150, 0)]
    query = "steps=true&waypoints=0;3&bearings=;;90,10;"
    for step, expected in zip(route(client, stops, query)["legs"][0]["steps"], direct, strict=True):
        assert step | {"geometry": ""} == expected | {"geometry": ""}


def test_intersections_hold_every_road_of_their_vertices():
    """Roads lie at multiples of 45°, and many are one-ways that only arrive."""
    rng, side = np.random.default_rng(0), 14
    places = {x * side + y: (100 * x, 100 * y) for x, y in np.ndindex(side, side)}
    near = [(u, v) for u, v in permutations(places, 2) if math.dist(places[u], places[v]) < 150]
    arcs = {arc for arc in near if rng.random() < 0.45}
    client = client_for(town_of(places, [Road(*arc, back=False) for arc in sorted(arcs)]))
    vertex_at, closed = {on_earth(place): vertex for vertex, place in places.items()}, 0
    for ends in rng.choice(list(places.values()), (30, 2)).tolist():
        response = client.get(url("route", ends, "steps=true")).json()
        steps = response["routes"][0]["legs"][0]["steps"] if response["code"] == "Ok" else []
        for found in [each for step in steps for each in step["intersections"]][1:-1]:
            here = vertex_at[tuple(found["location"])]
            roads = {
                round(math.degrees(math.atan2(*np.subtract(places[v], places[here])))) % 360: v
                for u, v in near
                if u == here and {(u, v), (v, u)} & arcs
            }
            assert found["bearings"] == sorted(roads)
            may_leave = [(here, roads[bearing]) in arcs for bearing in sorted(roads)]
            may_leave[found["in"]] = False
            assert found["entry"] == may_leave
            closed += may_leave.count(False) - 1
    assert closed > 100


def test_a_hub_lists_a_bounded_number_of_roads():
    rim = {at: (900 * math.sin(at / 7), 900 * math.cos(at / 7)) for at in range(40)}
    roads = [Road(at, 99) for at in rim]
    turn = _leg(rim | {99: (0, 0)}, roads, [rim[35], rim[39]])["steps"][1]
    assert 12 <= len(turn["intersections"][0]["bearings"]) <= 14


def test_warming_up_leaves_no_kernel_of_the_steps_to_compile(demo):
    warm_up(demo)
    route(client_for(town_of(CROSS, [STEM, Road("o", "e")])), [FROM_SOUTH, (99, 0)], "steps=true")
    kernels = junctions._find_roads, unclassed.instruct_unclassed, intersections._list_roads
    for kernel in (*kernels, intersections_json._write, polyline._encode):
        assert len(kernel.signatures) == 1
