"""Directions and modes, as real files spell them."""

import pytest

from oracle_core import build
from tests.oracle_core.readers.support import arcs, collection, fact, line, places, warnings_of

# The first edge is two-way, the second leads forward and the third backward.
ALL_THREE = [(1, 2, 10), (2, 1, 10), (2, 3, 20), (4, 3, 30)]
A, B, C = [0, 0], [0.001, 0], [0.001, 0.001]


def table(header, *cells):
    rows = zip(("1,2,10", "2,3,20", "3,4,30"), cells, strict=True)
    return header + "\n" + "".join(f"{ends},{cell}\n" for ends, cell in rows)


def segments(graph):
    at = places(graph)
    return {(at[tail], at[head]) for tail, head, _ in arcs(graph)}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("a_node,b_node,distance,direction", ("0", "1", "-1")),
        ("a_node,b_node,distance,direction", ("0.0", "1.0", "−1.0")),
        ("a_node,b_node,distance,direction", ("0", "1", "(1)")),
        ("from,to,length,oneway", ("no", "yes", "1-")),
        ("from,to,length,ONEWAY", ("B", "FT", "TF")),
        ("from,to,length,TrafDir", ("T", "W", "A")),
        ("from,to,length,DIR_TRAVEL", ("B", "F", "T")),
    ],
)
def test_a_column_of_directions(files, header, cells):
    graph = files.read("edges.csv", table(header, *cells))
    assert arcs(graph) == ALL_THREE
    assert "2 of 3 edges are one-way" in fact(graph, "direction")


def test_unknown_values_are_warned_of_and_can_be_mapped(files):
    text = table("from,to,length,direction", "x", "y", "z")
    assert "'direction'" in warnings_of(files.read("edges.csv", text))
    for given in (
        "direction:y=forward,z=backward,*=both",
        {"direction": {"x": "both", "y": "forward", "z": "backward"}},
    ):
        assert arcs(files.read("edges.csv", text, map=given)) == ALL_THREE
    assert arcs(files.read("edges.csv", text, map="direction:y=closed")) == [(1, 2, 10), (3, 4, 30)]
    assert "line 4" in files.refusal("edges.csv", text, map="direction:x=both,y=forward")
    assert "COLUMN:VALUE=MEANING" in files.refusal("edges.csv", text, map="direction:x=sideways")


def test_each_mode_has_its_own_pair_of_columns(files):
    text = table(
        "source,target,length,foot,car_forward,car_backward",
        "Allowed,Residential,Residential",
        "Forbidden,Primary,Forbidden",
        "Forbidden,Forbidden,Primary",
    )
    assert arcs(files.read("edges.csv", text, mode="car")) == ALL_THREE
    assert arcs(files.read("edges.csv", text, mode="walking")) == ALL_THREE[:2]
    assert "--mode" in files.refusal("edges.csv", text)


def test_a_list_of_modes(files):
    text = table("from,to,length,allowed_uses", '"auto,walk"', "walk", "")
    assert arcs(files.read("edges.csv", text, mode="car")) == [(1, 2, 10), (3, 4, 30)]
    assert "modes are mixed" in warnings_of(files.read("edges.csv", text))
    assert "'boat'" in files.refusal("edges.csv", text, mode="boat")


@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_osmnx_with_one_row_for_each_street(files, case):
    rows = "1,2,0,7,False,10,1,2\n2,3,0,8,True,20,2,3\n3,4,0,9,True,30,4,3\n"
    text = case("u,v,key,osmid,oneway,length,from,to\n") + rows
    assert arcs(files.read("edges.csv", text)) == ALL_THREE


def test_osm2po_closes_a_direction_with_a_million(files):
    text = table("source,target,km,cost,reverse_cost", "1,1", "2,1000000", "1000000,3")
    assert arcs(files.read("edges.csv", text, weight="km")) == ALL_THREE


def test_a_negative_cost_is_kept_with_a_warning_or_is_absent(files):
    text = "source,target,cost\n1,2,5\n2,3,-1\n"
    assert "--negative absent" in warnings_of(files.read("edges.csv", text))
    assert arcs(files.read("edges.csv", text, negative="absent")) == [(1, 2, 5)]


@pytest.mark.parametrize(
    "properties",
    [
        {"highway": "primary", "junction": "roundabout"},
        {"highway": "motorway"},
        {"highway": "primary", "other_tags": '"lanes"=>"2","oneway"=>"yes"'},
        {
            "subtype": "road",
            "class": "primary",
            "access_restrictions": [{"access_type": "denied", "when": {"heading": "backward"}}],
        },
    ],
)
def test_one_way_by_tags(files, properties):
    graph = files.read("roads.geojson", collection(line([A, B], **properties)))
    assert segments(graph) == {(tuple(A), tuple(B))}


def test_lines_are_two_way_unless_they_are_directed(files):
    text = collection(line([A, B]))
    assert files.read("roads.geojson", text).arc_count == 2
    assert segments(files.read("roads.geojson", text, directed=True)) == {(tuple(A), tuple(B))}


def test_a_mode_follows_the_tags(files):
    text = collection(line([A, B], highway="primary", oneway="yes"), line([B, C], highway="steps"))
    counts = [files.read("roads.geojson", text, mode=mode).arc_count for mode in ("car", "foot")]
    assert counts == [1, 4]


def test_the_oracle_keeps_how_its_file_was_understood(files):
    graph = files.read("edges.csv", "id,from,to,length,colour\n7,a,b,5,red\n8,a,b,3,blue\n")
    oracle = build(graph, "labels")
    understood = oracle.info()["input"]
    assert "weight 'length'" in understood["columns"]
    assert understood["unused columns"] == "'colour'"
    assert oracle.route("a", "b").edges == [8]
