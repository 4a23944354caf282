"""The shape of the graph, and files as they come."""

import bz2
import gzip
import math
import random
import re

import numpy as np
import osmium
import pytest

from oracle_core.errors import InputError, OptionError
from oracle_core.graph.notes import counts_in
from oracle_core.readers.osm import read_osm
from tests.oracle_core.readers.osm.maps import CELL_DEGREES, Map, distance, document
from tests.support.shared_data import data_file

TOWN = Map("a-b-c-d\n    e", {"abcd": "name=Praça", "ce": "oneway=-1"})


def letters(ids):
    return "".join(chr(id_) for id_ in ids)


def read_bytes(folder, content, name="map"):
    (folder / name).write_bytes(content)
    return read_osm(folder / name, metric="length")


def as_pbf(folder):
    (folder / "source.osm").write_text(TOWN.xml(), encoding="utf-8")
    with osmium.SimpleWriter(folder / "source.pbf") as writer:
        osmium.apply(folder / "source.osm", writer)
    return (folder / "source.pbf").read_bytes()


def test_junctions_are_vertices_and_the_rest_is_shape(tmp_path):
    graph = Map("a-b-c-d-e\n      f", "abcde df").read(tmp_path)
    assert letters(graph.ids) == "adef"
    assert graph.coordinates / CELL_DEGREES == pytest.approx(
        np.array([(0, 0), (6, 0), (8, 0), (6, -1)]), abs=0.001
    )
    assert letters(graph.shapes.point_ids) == "bc"
    assert graph.shapes.points[:, 0] / CELL_DEGREES == pytest.approx([2, 4], abs=0.001)
    assert graph.shapes.first.tolist() == [0, 2, 2, 2]
    assert graph.shapes.of_arc.tolist() == [0, ~0, 1, ~1, 2, ~2]
    assert letters(graph.ids[graph.tail]) == "addedf"


def test_ways_that_only_cross_do_not_join(tmp_path):
    assert distance(Map(" c\na-b\n d", "ab cd").read(tmp_path), "ad") == math.inf


def test_closed_ways_and_repeated_nodes(tmp_path):
    graph = Map("a-b-c\n  e-d", {"aabb": "", "bcdeb": "junction=roundabout"}).read(tmp_path)
    assert letters(graph.ids) == "ab"
    assert graph.weight.tolist() == [200, 200, 600]


def test_an_absent_node_breaks_its_way_and_is_counted(tmp_path):
    graph = Map("a-b---c-d\ne", "YabZcd eX").read(tmp_path)
    assert [distance(graph, ends) for ends in ("ab", "cd", "bc")] == [200, 200, math.inf]
    assert counts_in(graph.notes) == {
        "ways cut short by absent nodes": 1,
        "ways left out that have no two neighbouring nodes in the file": 1,
    }


def test_a_road_across_the_antimeridian_is_short(tmp_path):
    nodes = ['<node id="97" lon="179.9995" lat="0"/>', '<node id="98" lon="-179.9995" lat="0"/>']
    graph = read_bytes(tmp_path, document(nodes + Map("", "ab").ways_xml()).encode())
    assert distance(graph, "ab") == 111


def with_positions_on_ways(text):
    for node, position in re.findall(r'<node id=("\d+")([^>]*)>', text):
        text = text.replace(f"<nd ref={node}", f"<nd ref={node}{position}")
    return re.sub("<node .*</node>", "", text)


FORMS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "utf-16 declared as utf-8": lambda text: text.encode("utf-16"),
    "latin-1": lambda text: text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "negative ids": lambda text: re.sub('( id| ref)="', r'\1="-', text).encode(),
    "ways first": lambda _: document(TOWN.ways_xml() + TOWN.nodes_xml()[::-1]).encode(),
    "positions on the ways": lambda text: with_positions_on_ways(text).encode(),
    "merged twice": lambda _: document((TOWN.nodes_xml() + TOWN.ways_xml()) * 2).encode(),
}


@pytest.mark.parametrize("form", [*FORMS, "pbf", "pbf.gz"])
def test_every_form_gives_the_same_roads_whatever_its_name(tmp_path, form):
    content = FORMS[form](TOWN.xml()) if form in FORMS else as_pbf(tmp_path)
    graph = read_bytes(tmp_path, gzip.compress(content) if form == "pbf.gz" else content)
    assert (graph.vertex_count, graph.arc_count, graph.streets.names) == (4, 5, ["", "Praça"])
    assert [distance(graph, ends) for ends in ("ad", "ea", "ae")] == [600, 500, math.inf]


def test_deleted_ways_are_not_roads(tmp_path):
    text = TOWN.xml().replace('<way id="2">', '<way id="2" visible="false">')
    assert letters(read_bytes(tmp_path, text.encode()).ids) == "ad"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_what_was_deleted_in_josm_is_gone(tmp_path, encoding):
    text = TOWN.xml().replace("<osm ", "<osm generator='JOSM' ")
    text = text.replace(
        '<way id="2">', "<node id='5' action='delete'/><way id='2' action='modify'>"
    )
    assert letters(read_bytes(tmp_path, text.encode(encoding)).ids) == "acde"
    text = text.replace("modify", "delete")
    assert letters(read_bytes(tmp_path, text.encode(encoding)).ids) == "ad"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_an_overpass_query_that_failed_part_of_the_way(tmp_path, pack):
    text = TOWN.xml().replace("<osm ", '<osm generator="Overpass API" ')
    text = text.replace("</osm>", " " * 5000 + "</osm>")
    assert read_bytes(tmp_path, pack(text.encode())).arc_count == 5
    text = text.replace("</osm>", "<remark> runtime error: Query timed out. </remark></osm>")
    with pytest.raises(InputError, match=r"incomplete.*Query timed out"):
        read_bytes(tmp_path, pack(text.encode()))


def test_a_history_file_in_xml_is_known_by_its_name(tmp_path):
    with pytest.raises(InputError, match="history"):
        read_bytes(tmp_path, gzip.compress(TOWN.xml().encode()), "town.osh.gz")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "cannot be read as OpenStreetMap"),
        (b"<html></html>", "cannot be read as OpenStreetMap"),
        (TOWN.xml().encode()[:-40], "at line 9"),
        (gzip.compress(TOWN.xml().encode())[:-40], "cannot be read as OpenStreetMap"),
        (TOWN.xml().replace('lon="0.0000000"', 'lon="west"').encode(), "west"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]><osm version="0.6"/>', "entities"),
        (TOWN.xml().encode("cp1252"), "at line 8.*saved as UTF-8"),
        (b'<osmChange version="0.6"/>', "history or change file"),
        (document(TOWN.ways_xml()).encode(), "lacks the nodes of its roads"),
        (re.sub("<nd [^>]*>", "", TOWN.xml()).encode(), "lacks the nodes of its roads"),
        (document(TOWN.nodes_xml()).encode(), "no way that the profile car can use"),
        (Map("a-b", {"ab": "access=no"}).xml().encode(), "close to the profile: 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"broken.osm: .*{message}"):
        read_bytes(tmp_path, content, "broken.osm")


def test_a_missing_file_and_a_wrong_metric(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.pbf"):
        read_osm(tmp_path / "nowhere.pbf")
    with pytest.raises(OptionError, match="time or length"):
        TOWN.read(tmp_path, metric="fuel")


def test_damaged_files_raise_only_input_errors(tmp_path):
    chance, refused = random.Random(1), 0
    for original in [as_pbf(tmp_path), TOWN.xml().encode()] * 150:
        content = bytearray(original)
        content[chance.randrange(len(content))] = chance.choice(b'\0\xff"<-9 ')
        try:
            read_bytes(tmp_path, content)
        except InputError:
            refused += 1
    assert refused > 150


def test_campo_grande_has_ways_with_absent_nodes():
    graph = read_osm(data_file("osm/campo-grande.osm.gz"))
    assert graph.notes["ways cut short by absent nodes"] > 100
    assert graph.secondary.max() < 10_000
