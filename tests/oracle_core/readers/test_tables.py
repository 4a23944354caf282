import csv
import io
import random

import numpy as np
import pytest
import shapely

from tests.oracle_core.readers.support import (
    SAMPLES,
    arcs,
    inner_points,
    noted,
    places,
    remarks,
    summary,
)

CLEAN = "source,target,weight\n1,2,1.5\n2,12,1250\n"


@pytest.mark.parametrize(
    "text",
    [
        "from,to,cost\n1,2,1.5\n2,12,1250\n",
        "U\tV\tLength\n1\t2\t1.5\n2\t12\t1250\n",
        "Time (min)|To Node ID|From Node ID\n1.5|2|1\n1250|12|2\n",
        "source;target;weight\n1;2;1,5\n2;12;1250\n",
        "sep=;\nsource;target;weight\n1,0;2,0;1,5\n2,0;12,0;1.250,00\n",
        'source,target,weight\n1,2,"1,5"\n2,12,"1\N{NO-BREAK SPACE}250"\n',
        'source,target,weight\n1,2,1.5\n2,12,"1,250"\n',
        " source , target , weight \n\n 1 , 2 ,\t1.5 \n,,\n  \n2,12.0,1.25e3,\n",
        '"","source","target","weight"\n"1", "1" ,"2"," 1.5"\n"2","2","12","+1250"\n',
        "Roads from A to B\nExported,today,\n\nsource,target,weight\n1,2,1.5\n2,12,1250\n",
        "Roads from A to B\n# source target weight\n1  2\t1.5\n# more\n 2 12 1250 \n",
        "u,v,weight\n1e+00,2.000e+00,1.5\n2,1.200000000000000000e+01,1250.000000000000000000\n",
        'u,v,weight,remark\n1,2,1.5,"two\nlines"\n2,12,1250,5" pipe\n',
    ],
)
def test_as_people_save_it(files, text):
    assert summary(files.read("saved.txt", text)) == summary(files.read("clean.csv", CLEAN))


def test_nothing_is_skipped_without_a_note(files):
    graph = files.read("a.csv", 'Title\nu,v,note\n1,2,"a\n2,3,b"\n# 3 4\n')
    assert arcs(graph) == [(1, 2, 1)]
    for words in ("above the header", "several lines", "comment", "counts as 1"):
        assert noted(graph, words) == 1
    assert remarks(files.read("a.csv", CLEAN)) == []


@pytest.mark.parametrize(
    ("written", "ids"),
    [
        (["007", "7", "7.0"], ["007", "7"]),
        (["12.0", "depot", "12"], ["12", "depot"]),
        (["1.0", "1.1", "1.10"], ["1.0", "1.1", "1.10"]),
        (["-5", "9007199254740993.0", "1e+05"], [-5, 100000, 2**53 + 1]),
        ([str(-(2**63)), str(2**63 - 1)], [-(2**63), 2**63 - 1]),
        (["0", str(2**64 - 1)], [0, 2**64 - 1]),
        (["-1", str(2**64 - 1)], ["-1", str(2**64 - 1)]),
        (["1E5", "+1", "-0"], ["+1", "-0", "1E5"]),
        (["NA", "DE", "de", "#1"], ["#1", "DE", "NA", "de"]),
        (["\u00e9", "e\u0301", "o\u0308"], ["o\u0308", "\u00e9"]),
    ],
)
def test_ids(files, written, ids):
    rows = "".join(f"{name},{written[0]}\n" for name in written)
    assert files.read("a.csv", "u,v\n" + rows).ids.tolist() == ids


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,2,3\n\n2,3,\n", "line 4: the weight is empty"),
        ("1,2,3\n2,3\n", "line 3: the weight is empty"),
        ("1,2,NaN\n", "line 2: the weight 'NaN' is not a finite number"),
        ("1,2,1e999\n", "line 2: the weight '1e999' is not a finite number"),
        ("1,2,3 km\n", "line 2: the weight '3 km' is not a finite number"),
        ("1,2,1e\n", "line 2: the weight '1e' is not a finite number"),
        ("1,2,1.2.3\n", "line 2: the weight '1.2.3' is not a finite number"),
        ("1,2,3,5\n", "line 2: the row has more than the 3 fields"),
        ('1,2,"1,234"\n', "line 2: the weight '1,234' could have decimals or thousands"),
        ('1,2,1.5\n2,3,"1,5"\n', "line 3: the weight '1,5' has another decimal mark"),
        ("1,2,3\n,3,4\n", "line 3: the source is empty"),
        ("a,b,3\nb,,4\n", "line 3: the target is empty"),
        ("1,2,3\n2,NULL,4\n", "line 3: the target 'NULL' is no id"),
        ("1,2,3\n#2,3,4\n", "line 3: the source '#2' is no id"),
        ("1,1.23457E+11,3\n", "line 2: the target '1.23457E+11' was rounded"),
        ('1,2,3\n"1,000",2,3\n', "line 3: the source '1,000' could have decimals or thousands"),
        ('1,2,3\n"2,3,4\n', "line 3: a quote is opened and never closed"),
        ('"1"2,3,4\n', "line 2: text follows a closing quote"),
        ("1,2,3\n4,5,6\nTotal,7,9\n\n", "line 4: this is a row of totals"),
        ("", "line 1: there are no rows"),
    ],
)
def test_a_wrong_row_is_located(files, rows, message):
    assert files.refusal("a.csv", "source,target,weight\n" + rows).startswith(f"a.csv, {message}")


@pytest.mark.parametrize("text", ["u;v;cost\n1;2;1.500\n", "u\tv\tcost\n1\t2\t1.500\n2\t3\t7\n"])
def test_thousands_or_decimals_is_settled_by_an_option(files, text):
    assert "--decimal" in files.refusal("a.csv", text)
    assert files.read("a.csv", text, decimal=".").weight[0] == 1.5
    assert files.read("a.csv", text, decimal=",").weight[0] == 1500


def test_columns_are_listed_and_not_guessed(files):
    text = "from,to,Length,time_s\n1,2,100,7\n"
    assert "line 1: 'Length', 'time_s' could each be the weight" in files.refusal("a.csv", text)
    assert arcs(files.read("a.csv", text, weight="length")) == [(1, 2, 100)]
    assert files.read("a.csv", text, weight="time_s").unit == "seconds"
    assert files.read("a.csv", text, weight="length", unit="feet").unit == "feet"
    assert arcs(files.read("a.csv", text, unweighted=True)) == [(1, 2, 1)]
    assert "only 'from', 'to', 'Length', 'time_s'" in files.refusal("a.csv", text, weight="toll")
    assert "from 'ohms'" in files.refusal("a.csv", "u,v,ohms\n1,2,3\n")
    assert "'u', 'from' could each be the source" in files.refusal("a.csv", "u,from,v\n1,2,3\n")
    assert "several columns are called 'cost'" in files.refusal("a.csv", "u,v,cost,cost\n1,2,3,4")
    assert "line 3" in files.refusal("a.csv", "u,v\n1,2\nu,v\n2,3\n")


def test_options_name_or_number_the_columns(files):
    text = "von:nach:hin:her\n1:2:3:4\n"
    assert "--source" in files.refusal("a.csv", text)
    names = {"source": "von", "target": "nach", "weight": "hin", "reverse_weight": "her"}
    assert arcs(files.read("a.csv", text, delimiter=":", **names)) == [(1, 2, 3), (2, 1, 4)]
    bare = "# a\tb\tc\n5\t6\t7\n6\t8\t9\n"
    assert "--source 1 --target 2" in files.refusal("a.txt", "5 6 7\n6 8 9\n", format="csv")
    assert arcs(files.read("a.txt", bare, source=2, target=1, weight=3)) == [(6, 5, 7), (8, 6, 9)]


def test_a_negative_cost_is_an_absent_direction_beside_reverse_cost(files):
    text = "source,target,cost,reverse_cost\n1,2,3,4\n2,3,-1,0\n3,4,6,-9\n4,5,-1,-1\n"
    graph = files.read("a.csv", text)
    assert arcs(graph) == [(1, 2, 3), (2, 1, 4), (3, 2, 0), (3, 4, 6)]
    assert (graph.vertex_count, noted(graph, "neither direction")) == (5, 1)
    both = [(1, 2, 3), (2, 1, 3), (2, 3, 0), (3, 2, 0), (3, 4, 6), (4, 3, 6)]
    assert arcs(files.read("a.csv", text, undirected=True)) == both
    with_length = "source,target,cost,reverse_cost,length\n1,2,-1,4,70\n"
    assert arcs(files.read("a.csv", with_length, weight="length")) == [(2, 1, 70)]
    alone = files.read("a.csv", "source,target,cost\n1,2,-3\n")
    assert (arcs(alone), noted(alone, "negative costs")) == ([(1, 2, -3)], 1)


@pytest.mark.parametrize(
    ("values", "ends"),
    [
        (["YES", "no", "-1", ""], "12 34 43 65 78 87"),
        (["t", "f", "1.0", "False"], "12 34 43 56 78 87"),
        (["F", "T", "B", "N"], "12 43 56 65"),
    ],
)
def test_oneway(files, values, ends):
    rows = "".join(f"{2 * n + 1},{2 * n + 2},{value}\n" for n, value in enumerate(values))
    graph = files.read("a.csv", "u,v,oneway\n" + rows)
    assert [f"{tail}{head}" for tail, head, _ in arcs(graph)] == ends.split()


def test_oneway_that_is_wrong_or_already_applied(files):
    assert "line 3: the oneway 'maybe'" in files.refusal("a.csv", "u,v,oneway\n1,2,1\n2,3,maybe\n")
    osmnx = "u,v,key,osmid,oneway,length\n1,2,0,9,False,3\n2,1,0,9,False,4\n"
    assert arcs(files.read("a.csv", osmnx)) == [(1, 2, 3), (2, 1, 4)]


def test_the_type_column_of_gephi(files):
    graph = files.read("a.csv", "Source,Target,Type\n1,2,Undirected\n2,3,Directed\n")
    assert arcs(graph) == [(1, 2, 1), (2, 1, 1), (2, 3, 1)]
    assert files.read("a.csv", "Source,Target,Type\n1,2,pipe\n").arc_count == 1


def test_a_first_edge_is_not_taken_for_a_header(files):
    assert "--source 1 --target 2" in files.refusal("a.csv", "a,b\nb,c\n")


def test_a_node_table(files):
    def nodes(text):
        return {"coordinates": files.write("nodes.csv", text)}

    graph = files.read("a.csv", CLEAN, **nodes("Lat;Lon;ID\n50;7;12\n51;8;1\n52,5;9;2.0\n0;0;99\n"))
    assert places(graph) == {1: (8, 51), 2: (9, 52.5), 12: (7, 50), 99: (0, 0)}
    assert graph.geographic
    odd = nodes("nr,e,n\n1,0.5,0\n2,1,0\n12,2,0\n") | {"node_id": "nr", "x": "e", "y": "n"}
    assert not files.read("a.csv", CLEAN, geographic=False, **odd).geographic
    assert files.read("a.csv", CLEAN, **nodes("id\n1\n2\n3\n12\n")).vertex_count == 4
    for text, message in {
        "id\n1\n2\n": "a.csv, line 3: the target '12' is not among the nodes of nodes.csv",
        "id\n1\n2\n12\n2\n": "nodes.csv, line 5: the id '2' is already on line 3",
        "id,x,y\n1,0,0\n2,,0\n12,0,0\n": "nodes.csv, line 3: the x is empty",
        "id,lon,lat\n1,0,0\n2,0,95\n12,0,0\n": "nodes.csv, line 3: the lat '95' is not a latitude",
    }.items():
        assert files.refusal("a.csv", CLEAN, **nodes(text)).startswith(message)


def test_coordinates_from_the_edges_themselves(files):
    assert places(files.read("a.tsv", SAMPLES["costs.tsv"])) == {5: (0, 0), 6: (0, 1), 10: (4, 1)}
    graph = files.read("a.csv", SAMPLES["drawn.csv"], undirected=True)
    assert places(graph) == {1: (0, 0), 2: (3, 3), 3: (4, 4)}
    assert (inner_points(graph, 2, 1), graph.streets.names) == ([[1, 2]], ["", "Rue"])
    partly = files.read("a.csv", SAMPLES["drawn.csv"] + "3,4,1,,0102000020E6\n")
    assert partly.coordinates is None
    assert (noted(partly, "not one line"), noted(partly, "no geometry reaches")) == (1, 1)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_whatever_the_csv_module_writes_is_read_back(files, delimiter):
    rng = random.Random(delimiter)
    names = [
        "".join(rng.choices('ab"",;\t\n #é', k=rng.randint(1, 9))).strip() for _ in range(9000)
    ]
    names = [name for name in names if name]
    rows = [(*rng.sample(names, 2), rng.uniform(-1, 1) * 10 ** rng.randint(-9, 9)) for _ in names]
    rows += [(u, v, round(weight, rng.randint(0, 12))) for u, v, weight in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("u", "v", "weight"), *rows])
    graph = files.read("a.csv", text.getvalue())
    assert arcs(graph) == sorted(rows)
    assert graph.vertex_count > 4096  # so the table of spellings had to grow


def test_integers_stay_exact(files):
    graph = files.read("a.csv", f"u,v,weight\n1,2,{2**53 + 1}\n")
    assert (graph.weight.dtype, graph.weight[0]) == (np.int64, 2**53 + 1)


def test_the_table_of_osm2pgrouting(files):
    road = shapely.set_srid(shapely.LineString([(8, 47), (8.1, 47.2), (8.2, 47)]), 4326)
    text = (
        "gid,osm_id,length,length_m,source,target,cost,reverse_cost,one_way,oneway,the_geom\n"
        f"1,9,0.5,700,1,2,-0.5,0.5,-1,REVERSED,{shapely.to_wkb(road, True, include_srid=True)}\n"
    )
    graph = files.read("ways.csv", text, weight="length_m", oneway="oneway")
    assert (arcs(graph), graph.unit, remarks(graph)) == ([(2, 1, 700)], "meters", [])
    assert (places(graph), inner_points(graph, 2, 1)) == ({1: (8, 47), 2: (8.2, 47)}, [[8.1, 47.2]])
    assert files.read("ways.csv", text, weight="length").unit == "weight"  # it is in degrees


@pytest.mark.parametrize("flavor", ["extended", "iso"])
@pytest.mark.parametrize("byte_order", [0, 1])
@pytest.mark.parametrize(
    ("text", "inner"),
    [
        ("LINESTRING (0 0, 1 2, 3 3)", [[1, 2]]),
        ("LINESTRING Z (0 0 9, 1 2 9, 3 3 9)", [[1, 2]]),
        ("LINESTRING M (0 0 9, 1 2 9, 3 3 9)", [[1, 2]]),
        ("MULTILINESTRING ZM ((0 0 9 8, 1 2 9 8, 3 3 9 8))", [[1, 2]]),
        ("MULTILINESTRING ((0 0, 1 2), (1 2, 3 3))", None),
        ("POLYGON ((0 0, 1 2, 3 3, 0 0))", None),
    ],
)
def test_well_known_binary_is_read_like_its_text(files, text, inner, byte_order, flavor):
    binary = shapely.to_wkb(shapely.from_wkt(text), True, 4, byte_order, flavor=flavor)
    for geometry in (text, binary):
        graph = files.read("a.csv", f'u,v,geom\n1,2,"{geometry}"\n')
        assert (graph.shapes and inner_points(graph, 1, 2)) == inner
        assert noted(graph, "not one line") == (inner is None)


def test_numbered_columns_have_no_header_to_repeat(files):
    graph = files.read("a.txt", "1 2\n2 a\n", source=1, target=2)
    assert arcs(graph) == [("1", "2", 1), ("2", "a", 1)]
