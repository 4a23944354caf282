import csv
import io

import pytest

from app.cli.main import main
from app.cli.query_pairs import write_distances
from oracle_core import Graph, OracleError, build
from oracle_core.readers.places import Gazetteer, read_places
from oracle_core.readers.read_options import Options


@pytest.fixture(scope="module")
def chain():
    return build(Graph.from_arcs([-1, 7], [7, 2**62 + 1], [3, 4]), engine="labels")


def answers(files, oracle, content, options=None, **snapping):
    out = io.StringIO()
    write_distances(oracle, files.write("pairs.csv", content), out, options, **snapping)
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        f"source,target\n-1,{2**62 + 1}\n7,-1\n",
        f"-1,{2**62 + 1}\n7,-1",
        f"Trips\r\nTo;From\r\n{2**62 + 1};-1\r\n\r\n-1,0;7.0\r\n".encode("utf-16"),
    ],
)
def test_distances_in_the_order_of_the_pairs(files, chain, content):
    assert answers(files, chain, content) == f"source,target,distance\n-1,{2**62 + 1},7\n7,-1,inf\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("u,v\n7,7\n\n7,8\n", "line 4: the v '8' is not a vertex"),
        ("7,7\n7.5,7\n", "line 2: the value in column 1 '7.5' is not a vertex"),
        ("u,v\n7\n", "line 2: the v is empty"),
        ("7,7,7\n", "line 1: expected the columns source and target"),
    ],
)
def test_a_wrong_pair_is_located(files, chain, content, message):
    with pytest.raises(OracleError, match=message):
        answers(files, chain, content)


def test_text_ids_cannot_become_formulas(files):
    shown = {"=1+1": "'=1+1", "+a": "'+a", "-2": "'-2", "@b": "'@b", "a;=1": "a;'=1", "a-b": "a-b"}
    names = ["u", *shown]
    oracle = build(Graph.from_arcs(names, ["v"] * 7, [0.5] * 7), engine="labels")
    text = answers(files, oracle, "".join(f'"{name}",v\n' for name in names))
    expected = [[name, "v", "0.5"] for name in ["u", *shown.values()]]
    assert list(csv.reader(io.StringIO(text)))[1:] == expected


def test_from_the_command_line(files, capsys):
    edges = files.write("edges.csv", "from;to;km;time\nA;B;1,5;9\n")
    oracle, pairs = str(files.folder / "a.oracle"), files.write("p.csv", "Title\nfrom,to\nB,A\n")
    options = ["--engine", "labels", "--weight", "km", "--undirected"]
    assert main(["build", str(edges), "-o", oracle, *options]) == 0
    assert main(["query", oracle, "--pairs", str(pairs)]) == 0
    printed = capsys.readouterr()
    assert printed.out == "source,target,distance\nB,A,1.5\n"
    assert "lines above the header, skipped: 1" in printed.err


@pytest.fixture(scope="module")
def corner():
    """A street from 0,0 east to 0.001,0, and on north."""
    points = [(0, 0), (0.001, 0), (0.001, 0.001)]
    graph = Graph.from_arcs([1, 2], [2, 3], [100, 50], [1, 2, 3], points, geographic=True)
    return build(graph, engine="labels")


@pytest.mark.parametrize(
    "header",
    [
        "origin_x,origin_y,destination_x,destination_y",
        "o_lon,o_lat,d_lon,d_lat",
        "lon_from,lat_from,lon_to,lat_to",
        "pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude",
        "X1,Y1,X2,Y2",
    ],
)
def test_coordinates_by_their_usual_names_beside_other_columns(files, corner, header):
    text = answers(files, corner, f"trip,{header},fare\n=a,0.0005,0,0.001,0.001,-2.5\n")
    assert text == f"{header},distance,trip,fare\n0.0005,0.0,0.001,0.001,100,'=a,-2.5\n"


def test_latitude_may_come_first(files, corner):
    text = answers(files, corner, "from_lat,from_lon,to_lat,to_lon\n0,0,0,0.001\n")
    assert text.endswith("\n0.0,0.0,0.001,0.0,100\n")


def test_a_cell_may_hold_an_id_or_a_point(files, corner):
    text = answers(files, corner, 'O,D,distance\n"0,0",3,7\n2,POINT (0.001 0.001),8\n')
    assert text == 'source,target,distance,input_distance\n"0,0",3,150,7\n2,"0.001,0.001",50,8\n'


def test_flags_name_other_columns(files, corner):
    options = Options(source="e,n", target="stop")
    assert answers(files, corner, "n,e,stop\n0,0,2\n", options).endswith("\n0.0,0.0,2,100\n")
    options = Options(source="1,2", target="3,4")
    assert answers(files, corner, "0,0,0.001,0\n", options).endswith(",100\n")


def test_ids_beside_coordinates_count_only_if_they_lie_there(files, corner, capsys):
    header = "from,to,x1,y1,x2,y2\n"
    assert "\n1,2,100," in answers(files, corner, header + "1,2,0,0,0.001,0\n")
    assert ",150,1,2\n" in answers(files, corner, header + "1,2,0,0,0.001,0.001\n")
    assert "not by from and to: 1" in capsys.readouterr().err


def test_a_far_point_is_located_or_left_empty(files, corner):
    content = "x1,y1,x2,y2\n0,0,0.001,0\n\n0,0,1,1\n"
    with pytest.raises(OracleError, match=r"line 4: the point 1,1 is more than .*--far null"):
        answers(files, corner, content)
    rows = answers(files, corner, content, far="null").splitlines()
    assert [row.split(",")[-1] for row in rows] == ["distance", "100", ""]


def test_points_need_a_map(files, chain):
    with pytest.raises(OracleError, match="has no coordinates"):
        answers(files, chain, "x1,y1,x2,y2\n0,0,1,1\n")


@pytest.mark.parametrize(
    ("content", "places", "labels"),
    [
        ("id,lon,lat,jobs\n007,0,0.5,9\n", [[0, 0.5]], ["007"]),
        ("Stops\nlat;lon\n0,5;0\n1;1\n", [[0, 0.5], [1, 1]], [0, 1]),
        ("stop_id,x,y\n3,0,0\n", [[0, 0]], ["3"]),
        ("id,x,y\n3,0,0\n", [[0, 0]], ["3"]),
        ("id,x,y\n1,0,0\n", [1], [1]),
        ("name,node\nschool,3\n", [3], [3]),
        ("3\n1\n", [3, 1], [3, 1]),
    ],
)
def test_tables_of_places(files, corner, content, places, labels):
    table = read_places(files.write("places.csv", content), Gazetteer.of(corner))
    assert (table.column.places.tolist(), table.labels) == (places, labels)
