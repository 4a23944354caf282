"""Recognition, compression, encodings and options, for every format at once."""

import argparse
import bz2
import dataclasses
import gzip
import io
import lzma
import os
import tarfile
import zipfile

import pytest

from app.cli import inputs
from oracle_core import OracleError, read_graph
from oracle_core.readers import input_files
from oracle_core.readers.read_options import Options
from oracle_core.readers.registry import FORMATS
from tests.oracle_core.readers.support import SAMPLES, arcs, inner_points, noted, summary

OSM = """<?xml version="1.0"?><osm version="0.6">
<node id="1" lon="7" lat="50"/><node id="2" lon="7.01" lat="50"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/><tag k="oneway" v="yes"/>
</way></osm>"""


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(members):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return content.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: zipped({"graph": data, "__MACOSX/._graph": b"\0"}),
    "tar": lambda data: tarred({"./folder/graph": data}),
}
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last newline": lambda text: text.rstrip("\n"),
    "padding": lambda text: "\n \n" + text.replace("\n", "  \n") + "\n\n",
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_is_the_same_however_it_is_saved_and_named(files, name):
    text = SAMPLES[name]
    clean = summary(files.read(name, text))
    forms = {way: save(text) for way, save in SAVED.items()}
    forms |= {way: pack(text.encode()) for way, pack in PACKERS.items()}
    for way, content in forms.items():
        for saved_as in (name.upper(), "download"):
            assert summary(files.read(saved_as, content)) == clean, way


@pytest.mark.parametrize("name", SAMPLES)
def test_content_outweighs_a_wrong_name(files, name):
    assert summary(files.read("x.map", SAMPLES[name])) == summary(files.read(name, SAMPLES[name]))


@pytest.mark.parametrize("way", PACKERS)
def test_a_cut_off_archive_is_named(files, way):
    packed = PACKERS[way](b"u,v\n" + b"".join(b"%d,%d\n" % (n, n * n) for n in range(2000)))
    message = files.refusal("part", packed[: len(packed) // 2])
    assert message.startswith("part: the archive is")
    assert "cut off" in message


@pytest.mark.parametrize("way", PACKERS)
@pytest.mark.parametrize("text", ["u,v\n1,2\n", OSM])
def test_decompression_is_bounded(files, way, text):
    packed = PACKERS[way](text.encode() + b"\n" * 200_000)
    assert "--max-unpacked" in files.refusal("bomb", packed, max_unpacked=100_000)
    assert files.read("bomb", packed, max_unpacked=500_000).arc_count == 1


def test_the_default_bound_covers_archives_inside_archives(files):
    assert "unpacks to more than" in files.refusal(
        "bomb", gzip.compress(gzip.compress(b"0" * (1 << 20)) * 100)
    )
    content = b"u,v\n1,2\n"
    for _ in range(4):
        content = gzip.compress(content)
    assert "inside each other" in files.refusal("onion", content)


def test_openstreetmap_gets_its_options(files):
    assert files.read("map", OSM).unit == "seconds"
    on_foot = files.read("map", lzma.compress(OSM.encode()), profile="foot", metric="length")
    assert (on_foot.unit, on_foot.arc_count) == ("meters", 2)
    assert files.refusal("map.xz", lzma.compress(OSM[:80].encode())).startswith("map.xz: ")


def test_a_pipe_is_read():
    reading, writing = os.pipe()
    os.write(writing, b"a 1 2 3\n")
    os.close(writing)
    assert arcs(read_graph(f"/dev/fd/{reading}")) == [(1, 2, 3)]
    os.close(reading)


def test_a_guessed_code_page_is_noted_or_refused(files):
    assert noted(files.read("a.csv", "u,v\nKöln,Bonn\n".encode("cp1252")), "Windows-1252") == 1
    russian = "u,v\nTver,Omsk\nТверь,Омск\n".encode("cp1251")
    assert "line 3" in files.refusal("a.csv", russian)
    assert "Омск" in files.read("a.csv", russian, encoding="cp1251").ids
    mixed = "u,v\nKöln,Bonn\n".encode() + "Köln,Ulm\n".encode("cp1252")
    assert "--encoding" in files.refusal("a.csv", mixed)
    assert "line 3: this is not utf-8" in files.refusal("a.csv", mixed, encoding="utf-8")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"Dear reader\n", "not recognised"),
        (b"u,v\n1,2\n3,\0\0", "line 3: a zero byte"),
        (b"PAR1\0", "Parquet"),
        (b"\xff\xe0\x04o5m2", "osmium cat"),
        (b'{"version": 0.6,\n"generator": "Overpass API 0.7",\n"osm3s": {}}', "out:xml"),
        (b"<!DOCTYPE html>\n<p>Sorry, not found", "the download probably failed"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"version 1\n0\troom.map\t4\t3\t0\t0\t1\t0\t1\n", "Moving AI scenario"),
        (b"%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 5\n", "is square"),
        (b'<?xml version="1.0"?><osmChange version="0.6"/>', "change file"),
        (b"p aux sp co 1\nv 1 0 0\n", "--coordinates"),
        (zipped({"[Content_Types].xml": ""}), "save the sheet as CSV"),
        (zipped({"a.csv": "", "b.csv": ""}), "holds a.csv, b.csv"),
        (zipped({"a.csv": "u,v"}, zipfile.ZIP_BZIP2), "unpack it"),
    ],
    ids=range(15),
)
def test_what_is_not_a_graph_is_told_apart(files, content, cause):
    assert cause in files.refusal("input", content)


def test_a_missing_file_or_wrong_folder(tmp_path):
    with pytest.raises(OracleError, match=r"absent\.gr: No such file"):
        read_graph(tmp_path / "absent.gr")
    with pytest.raises(OracleError, match=r"no link\.csv"):
        read_graph(tmp_path)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("roads.gr", {"profile": "bike"}, "--profile does not apply to roads.gr"),
        ("roads.gr", {"weight": "time"}, "--weight does not apply"),
        ("roads.gr", {"geographic": False}, "has none"),
        ("room.map", {"coordinates": "x"}, "--coordinates does not apply"),
        ("room.map", {"neighbours": 6}, "one of 4, 8"),
        ("cities.csv", {"neighbours": 4}, "it is for raster, movingai"),
        ("cities.csv", {"x": "east"}, "are for a node table"),
        ("cities.csv", {"wieght": "a"}, "no option 'wieght'"),
        ("cities.csv", {"encoding": "hex"}, "not an encoding"),
        ("cities.csv", {"delimiter": "::"}, "one character"),
        ("cities.csv", {"weight": "length", "unweighted": True}, "does not go with"),
        ("cities.csv", {"format": "dimacs"}, "line 1: expected `a TAIL HEAD WEIGHT`"),
        ("lines.geojson", {"metric": "time"}, "--weight PROPERTY"),
        ("map.osm", {"undirected": True}, "--undirected does not apply"),
    ],
)
def test_an_unsuitable_option_is_an_error(files, name, options, cause):
    assert cause in files.refusal(name, SAMPLES.get(name, OSM), **options)


def test_the_command_line_offers_every_option_and_passes_only_given_ones():
    parser = argparse.ArgumentParser()
    inputs.add_arguments(parser)
    assert set(vars(parser.parse_args([]))) == {field.name for field in dataclasses.fields(Options)}
    for format in FORMATS:
        given = inputs.options_from(parser.parse_args(["--plane", "--format", format]))
        assert given == {"geographic": False, "format": format}


GMNS = {
    "link.csv": "link_id,from_node_id,to_node_id,directed,geometry_id,length,free_speed\n"
    "1,1,2,FALSE,a,5,30\n2,2,3,TRUE,,6,30\n3,3,1,,,7,30\n",
    "node.csv": "node_id,x_coord,y_coord\n1,0,0\n2,400,0\n3,400,300\n4,9,9\n",
    "geometry.csv": 'geometry_id,geometry\na,"LINESTRING (400 0, 300 50, 100 50, 0 0)"\n',
    "movement.csv": "mvmt_id\n",
}


def test_a_gmns_network_as_a_folder_or_an_archive(files):
    paths = [files.write(f"net/{name}", text) for name, text in GMNS.items()]
    graph = read_graph(files.folder / "net")
    assert arcs(graph) == [(1, 2, 5), (2, 1, 5), (2, 3, 6), (3, 1, 7)]
    assert graph.ids.tolist() == [1, 2, 3, 4]
    assert graph.shapes.points.tolist() == [[300, 50], [100, 50]]
    assert (noted(graph, "taken as directed"), noted(graph, "movement")) == (1, 1)
    assert input_files(files.folder / "net") == sorted(paths)
    archive = zipped({f"net/{name.upper()}": text for name, text in GMNS.items()})
    assert summary(files.read("net.zip", archive)) == summary(graph)
    broken = zipped(GMNS | {"geometry.csv": "geometry_id,geometry\nb,\n"})
    assert "net.zip/link.csv, line 2: the geometry_id 'a'" in files.refusal("net.zip", broken)


def test_gmns_links_may_have_their_own_geometry_or_refer_to_one(files):
    tables = {
        "link.csv": "from_node_id,to_node_id,geometry_id,geometry,length\n"
        '1,2,a,,5\n2,1,a,"LINESTRING (4 0, 2 -1, 0 0)",5\n',
        "node.csv": "node_id,x_coord,y_coord\n1,0,0\n2,4,0\n",
        "geometry.csv": 'geometry_id,geometry\na,"LINESTRING (0 0, 2 1, 4 0)"\n',
    }
    graph = files.read("net.zip", zipped(tables))
    assert (inner_points(graph, 1, 2), inner_points(graph, 2, 1)) == ([[2, 1]], [[2, -1]])


@pytest.mark.parametrize("option", ["delimiter", "encoding", "unit", "profile", "coordinates"])
def test_an_option_of_the_wrong_type(files, option):
    assert files.refusal("a.csv", "u,v\n1,2\n", **{option: 5}).startswith(f"--{option} must be")


def test_an_option_is_refused_by_the_name_it_was_given(files):
    assert files.refusal("a", SAMPLES["room.map"], geographic=False).startswith("--plane does not")
