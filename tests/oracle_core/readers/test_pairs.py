import csv
import io

import pytest

from app.cli.main import main
from app.cli.query_pairs import write_distances
from oracle_core import Graph, OracleError, build


@pytest.fixture(scope="module")
def chain():
    return build(Graph.from_arcs([-1, 7], [7, 2**62 + 1], [3, 4]), engine="labels")


def answers(files, oracle, content):
    out = io.StringIO()
    write_distances(oracle, files.write("pairs.csv", content), out)
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        f"source,target\n-1,{2**62 + 1}\n7,-1\n",
        f"-1,{2**62 + 1}\n7,-1",
        f"Trips\r\nNr;To;From\r\n1;{2**62 + 1};-1\r\n\r\n2;-1,0;7.0\r\n".encode("utf-16"),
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
