"""DIMACS, METIS and Moving AI."""

import math

import pytest

from tests.oracle_core.readers.support import SAMPLES, arcs, noted, places


@pytest.mark.parametrize(
    ("text", "ids", "expected"),
    [
        ("p sp 3 1\na 1 2 5\n", [1, 2, 3], [(1, 2, 5)]),
        ("P SP 3 1\n\n  A  0\t2 -5.5 \n", [0, 1, 2], [(0, 2, -5.5)]),
        ("c from to w\na 0 70 5\nc\na 70 70 0\n", [0, 70], [(0, 70, 5), (70, 70, 0)]),
        ("p sp 1 0\n", [1], []),
    ],
)
def test_dimacs(files, text, ids, expected):
    graph = files.read("graph", text)
    assert (graph.ids.tolist(), arcs(graph)) == (ids, expected)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.gr", "c\np sp 2 2\na 1 2 3\n", "line 2: this declares 2 `a` lines, but there are 1"),
        ("a.gr", "p sp 2 0\na 1 2 3\n", "line 1: this declares 0 `a` lines, but there are 1"),
        ("a.gr", "p sp 2 2\na 1 2 3\na 2 1", "line 3: expected `a TAIL HEAD WEIGHT`"),
        ("a.gr", "p sp 2 1\na 1 3 3\n", "line 2: the head '3' is not among the 2 declared"),
        ("a.gr", "p sp 2 1\na 0 2 3\n", "line 2: the head '2' is not among the 2 declared"),
        ("a.gr", "a 1 2 nan\n", "line 1: the weight 'nan' is not a finite number"),
        ("a.gr", "a 1 2.5 1\n", "line 1: the head '2.5' is not a whole number"),
        ("a.gr", "a 1 2 3\ne 1 2\n", "line 2: expected `a TAIL HEAD WEIGHT`, but found 'e 1 2'"),
        ("a.gr", "p max 2 1\na 1 2 3\n", "line 1: expected `p sp VERTICES ARCS`"),
        ("a.gr", "p sp 2 0\np sp 2 0\n", "line 2: a second `p` line"),
        ("a.gr", "p sp 999999999 0\n", "line 1: 999,999,999 vertices cannot be right"),
        ("a.graph", "9 1\n2\n1\n", "line 1: this declares 9 vertices, but 2 lines follow"),
        ("a.graph", "2 2\n2\n1\n", "line 1: this declares 2 edges, but there are 2 neighbours"),
        ("a.graph", "2 1\n2\n1\n1\n", "line 4: more than the 2 vertices"),
        ("a.graph", "2 1\n2\n0\n", "line 3: the neighbour '0' is not a vertex from 1 to 2"),
        ("a.graph", "3 1\n2\n3\n\n", "line 2: the neighbour '2' does not list this vertex"),
        ("a.graph", "2 1 1\n2 5\n1\n", "line 3: expected"),
        ("a.map", "height 2\nwidth 2\nmap\n..\n.\n", "line 5: the row has 1 cells"),
        ("a.map", "height 2\nwidth 2\nmap\n..\n", "line 4: the map has 1 rows"),
        ("a.map", "height 1\nwidth 2\nmap\n.?\n", "line 4: '?' at x = 1"),
        ("a.map", "type hex\nheight 1\nwidth 1\nmap\n.\n", "line 1: the only type"),
    ],
)
def test_a_wrong_line_is_located(files, name, text, message):
    assert files.refusal(name, text).startswith(f"{name}, {message}")


@pytest.mark.parametrize(
    ("points", "geographic", "first", "is_lon_lat"),
    [
        ("-73530767 41085396|-73530538 41086098", None, (-73.530767, 41.085396), True),
        ("-73530767 41085396|-73530538 41086098", False, (-73530767, 41085396), False),
        ("485464 4286604|485433 4286574", None, (485464, 4286604), False),
        ("485464 4286604|485433 4286574", True, (0.485464, 4.286604), True),
        ("28181040 71838062|26620015 69274209", None, (28181040, 71838062), False),
        ("7.5 50|7.6 50", None, (7.5, 50), True),
        ("0 0|3 4", None, (0, 0), False),
    ],
)
def test_dimacs_coordinates(files, points, geographic, first, is_lon_lat):
    listing = files.write("a.co", "v 2 {1}\nv 1 {0}\n".format(*points.split("|")))
    graph = files.read("a.gr", "a 1 2 3\n", coordinates=listing, geographic=geographic)
    assert (places(graph)[1], graph.geographic) == (first, is_lon_lat)


@pytest.mark.parametrize(
    ("name", "points", "message"),
    [
        (
            "roads.gr",
            "v 1 0 0\nv 2 0 0\nv 4 0 0\n",
            "points: there is no `v` line for the vertex 3",
        ),
        ("roads.gr", "v 1 0 0\nv 1 0 0\n", "points, line 2: the id '1' is already on line 1"),
        ("roads.gr", "v 5 0 0\n", "points, line 1: the id '5' is not among the 4 declared"),
        ("mesh.graph", "0 0\n1 1\n", "points: 2 points for 4 vertices"),
        ("mesh.graph", "0 0\n1\n", "points, line 2: expected `X Y` or `X Y Z`"),
    ],
)
def test_coordinates_that_do_not_fit(files, name, points, message):
    listing = files.write("points", points)
    assert files.refusal(name, SAMPLES[name], coordinates=listing).startswith(message)


@pytest.mark.parametrize(
    ("text", "vertices", "weight"),
    [
        ("3 1\n3\n\n1\n", 3, 1),
        ("4 1\n3\n% two is isolated\n\n1", 4, 1),
        ("3 1 001\n3 7\n\n1 7\n", 3, 7),
        ("3 1 10\n9 3\n\n9\n\n9 1\n", 3, 1),
        ("3 1 111 2\n8 9 9 3 7\n8 9 9\n8 9 9 1 7\n", 3, 7),
    ],
)
def test_metis(files, text, vertices, weight):
    graph = files.read("graph", text)
    assert (graph.vertex_count, arcs(graph)) == (vertices, [(1, 3, weight), (3, 1, weight)])


@pytest.mark.parametrize("name", ["roads.gr", "mesh.graph", "room.map"])
def test_a_title_is_skipped_with_a_note(files, name):
    graph = files.read(name, "A test graph\n\nPublished 2024\n" + SAMPLES[name])
    assert arcs(graph) == arcs(files.read(name, SAMPLES[name]))
    assert noted(graph, "header") == 2


def test_metis_coordinates(files):
    listing = files.write("a.xyz", "0 0 9\n1.5 0 9\n2 2 9\n3 1 9\n")
    graph = files.read("a.graph", SAMPLES["mesh.graph"], coordinates=listing)
    assert places(graph) == {1: (0, 0), 2: (1.5, 0), 3: (2, 2), 4: (3, 1)}


def test_a_diagonal_cuts_no_corner(files):
    graph = files.read("a.map", SAMPLES["room.map"])
    diagonals = {(u, v) for u, v, weight in arcs(graph) if u < v and weight == math.sqrt(2)}
    assert diagonals == {(0, 5), (1, 4), (5, 10), (6, 9), (6, 11), (7, 10)}
    assert places(graph) == {n: (n % 4, n // 4) for n in range(12) if n not in (2, 8)}
    straight = [arc for arc in arcs(graph) if arc[2] == 1]
    assert arcs(files.read("a.map", SAMPLES["room.map"], neighbours=4)) == straight
    assert len(straight) == 24


def test_swamp_is_land_and_water_is_apart(files):
    graph = files.read("a.map", "TYPE OCTILE\nWidth 4\nHeight 1\nMap\n.sww\n")
    assert arcs(graph) == [(0, 1, 1), (1, 0, 1), (2, 3, 1), (3, 2, 1)]


def test_metis_format_100_is_vertex_sizes_or_the_challenges_multigraph(files):
    assert arcs(files.read("a", "2 1 100\n9 2\n9 1\n")) == [(1, 2, 1), (2, 1, 1)]
    loop_and_twins = [(1, 1, 1), (1, 2, 1), (1, 2, 1), (2, 1, 1), (2, 1, 1)]
    assert arcs(files.read("a", "3 5 100\n1 2 2\n1 1\n\n")) == loop_and_twins
