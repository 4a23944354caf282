import gzip
import math

import pandas as pd
import pytest

from oracle_core import Graph, build
from oracle_core.errors import InputError


@pytest.fixture(scope="module")
def oracle():
    options = {"unit": "seconds", "secondary": [100, 100], "secondary_unit": "meters"}
    return build(Graph.from_arcs([1, 2], [2, 3], [10, 10], **options), "labels")


def applied(oracle, folder, kind, content):
    path = folder / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return oracle.updated(**{kind: path})


@pytest.mark.parametrize(
    ("kind", "content", "seconds"),
    [
        ("speeds", "1,2,18\n", 30),
        ("speeds", "1,2,18\n2,3,72,4.5,a comment, with commas\n", 25),
        ("speeds", "\ufeff1;2;4,5\r\n", 90),
        ("speeds", "From Node,To Node,Speed\n1,2,18\n", 30),
        ("speeds", "Traffic at 8\n\nspeed_kmh,to,from,day\n18,2,1,Monday\n", 30),
        ("speeds", "a,b,c\n1.0,2.0,18\n", 30),
        ("speeds", "from_osm_id,to_osm_id,speed_mph\n1,2,10\n", 32.4),
        ("speeds", "1,2,0\n", math.inf),
        ("speeds", gzip.compress(b"1\t2\t18", mtime=0), 30),
        ("speeds", "1,2,18\n".encode("utf-16"), 30),
        ("speeds", "", 20),
        ("speeds", "# nothing today\n", 20),
        ("speeds", "from,to,speed\n", 20),
        ("turn_penalties", "1,2,3,4.5\n", 24.5),
        ("turn_penalties", "1,2,3,4.5,9,comment\n", 24.5),
        ("turn_penalties", "from_node,via_node,to_node,seconds\n1,2,3,-2\n", 18),
        ("weights", "source,target,weight\n1,2,7\n", 17),
        ("weights", "u,v,length,weight\n1,2,99,7\n", 17),
        ("weights", "1 2 7\n2 3 1.5\n", 8.5),
        ("weights", "1,2,7\n2,3,Inf\n", math.inf),
        ("weights", "1,2,closed\n", math.inf),
    ],
)
def test_spellings(oracle, tmp_path, kind, content, seconds):
    assert applied(oracle, tmp_path, kind, content).distance(1, 3) == seconds


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("speeds", "1,2,18\n2,3,fast\n", "line 2: the speed 'fast' is not a finite number"),
        ("speeds", "1,2,18\n2,3\n", "line 2: the speed is empty"),
        ("speeds", "1,2,18\n2,3,-5\n", "line 2: the speed '-5' is negative"),
        ("speeds", "1,2,18\n\nx,3,5\n", "line 3: the from_node 'x' is not a whole number"),
        ("speeds", "1,2,inf\n", "line 1"),
        ("speeds", "7,8,30\n", r"no row matches any segment .* line 1 \('7', '8'\)"),
        ("turn_penalties", "3,2,1,5\n", "no row matches any turn"),
        ("weights", "1,2,inf\n2,3,nan\n", "line 2: the weight 'nan'"),
        ("weights", "1,2,3,4\n", "4 columns"),
        ("weights", "u,v,length,time\n1,2,3,4\n", "could each be the weight"),
        ("weights", "a,b,c,d\n1,2,3,4\n", "expected the columns source, target, weight"),
    ],
)
def test_a_bad_row_names_its_line(oracle, tmp_path, kind, content, words):
    with pytest.raises(InputError, match=words):
        applied(oracle, tmp_path, kind, content)


def test_what_is_ignored_is_said(oracle, tmp_path, caplog):
    applied(oracle, tmp_path, "speeds", "1,2,18,3\n5,6,7\n")
    assert "rates and comments, ignored: 1" in caplog.text
    assert "rows that match no segment: 1, such as line 2 ('5', '6')" in caplog.text


def test_text_ids_and_data_frames(tmp_path):
    oracle = build(Graph.from_arcs(["u", "007"], ["007", "é"], [1, 1]), "labels")
    assert applied(oracle, tmp_path, "weights", "u,007,5\n007,é,2\nx,y,1\n").distance("u", "é") == 7
    frame = pd.DataFrame({"weight": [4], "target": ["007"], "source": ["u"]})
    assert oracle.updated(weights=frame).distance("u", "é") == 5
