"""Our decoder of PBF beside osmium's, and the versions of repeated elements."""

import gzip
import math
import random
import tracemalloc
import zlib

import numpy as np
import osmium
import pytest
from osmium.osm import mutable

from oracle_core.errors import InputError
from oracle_core.readers.osm import read_osm
from oracle_core.readers.osm.pbf import blocks
from tests.oracle_core.readers.osm.maps import Map, distance, document
from tests.support.shared_data import data_file

TOWN = Map("a-b-c-d\n    e", {"abcd": "name=Praça", "ce": "oneway=-1"}, {"b": "barrier=gate"})
TOWN.restrict("restriction=no_left_turn", "ce", "c", "abcd")


def written(folder, text, options):
    (folder / "map.osm").write_text(text, encoding="utf-8")
    file = osmium.io.File(folder / "map.pbf", f"pbf,{options}")
    with osmium.SimpleWriter(file, overwrite=True) as writer:
        osmium.apply(folder / "map.osm", writer)
    return folder / "map.pbf"


def described(block, elements):
    for row, id_ in enumerate(elements.ids.tolist()):
        tags = slice(*elements.keys.first[row : row + 2])
        pairs = zip(elements.keys.values[tags], elements.values.values[tags], strict=True)
        yield id_, elements.versions[row], {block.string(k): block.string(v) for k, v in pairs}


def decoded(path):
    with path.open("rb") as stream:
        for block in blocks(stream):
            for nodes, points in block.nodes():
                yield from zip(described(block, nodes), points.tolist(), strict=True)
            refs, _ = block.way_nodes()
            refs = [each.tolist() for each in np.split(refs.values, refs.first[1:])[:-1]]
            yield from zip(described(block, block.ways()), refs, strict=True)
            members = block.members(list(range(len(block.relations().ids))))
            yield from zip(described(block, block.relations()), members, strict=True)


def by_osmium(path):
    for found in osmium.FileProcessor(path):
        if found.is_node():
            content = [found.lon, found.lat]
        elif found.is_way():
            content = [node.ref for node in found.nodes]
        else:
            content = [(member.role, member.type, member.ref) for member in found.members]
        yield (found.id, found.version, dict(found.tags)), content


@pytest.mark.parametrize(
    "options", ["pbf_dense_nodes=false", "pbf_compression=none", "add_metadata=false"]
)
def test_every_encoding_holds_what_osmium_reads(tmp_path, options):
    path = written(tmp_path, TOWN.xml().replace('id="97"', 'id="-9007199254740993"'), options)
    assert list(decoded(path)) == list(by_osmium(path))


def test_a_real_extract_holds_what_osmium_reads():
    path = data_file("osm/andorra.osm.pbf")
    assert list(decoded(path)) == list(by_osmium(path))


@pytest.mark.parametrize("options", ["pbf_compression=lz4", "locations_on_ways=true"])
def test_rarer_encodings_are_read(tmp_path, options):
    assert distance(read_osm(written(tmp_path, TOWN.xml(), options), metric="length"), "ad") == 600


def after_header(content):
    """Where the second block begins, by the length of its own header before its kind."""
    return content.index(b"OSMData") - 6


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_osmium_reads_a_file_whose_later_blocks_are_packed_in_another_way(tmp_path, pack):
    usual = written(tmp_path, TOWN.xml(), "pbf_compression=zlib").read_bytes()
    rare = written(tmp_path, TOWN.xml(), "pbf_compression=lz4").read_bytes()
    mixed = usual[: after_header(usual)] + rare[after_header(rare) :]
    (tmp_path / "mixed.pbf").write_bytes(pack(mixed))
    assert distance(read_osm(tmp_path / "mixed.pbf", metric="length"), "ad") == 600


def test_a_feature_that_osmium_does_not_know_either_is_named(tmp_path):
    path = written(tmp_path, TOWN.xml(), "pbf_compression=none")
    path.write_bytes(path.read_bytes().replace(b"DenseNodes", b"Tomorrow-1"))
    with pytest.raises(InputError, match="Tomorrow-1"):
        read_osm(path)


def test_files_put_end_to_end_are_one_map(tmp_path):
    halves = (TOWN.ways_xml(), TOWN.nodes_xml())
    parts = [written(tmp_path, document(half), "").read_bytes() for half in halves]
    (tmp_path / "both.pbf").write_bytes(b"".join(parts))
    assert distance(read_osm(tmp_path / "both.pbf", metric="length"), "ad") == 600


def test_a_file_cut_inside_any_block_is_refused(tmp_path):
    path = written(tmp_path, TOWN.xml(), "")
    whole = path.read_bytes()
    for size in range(after_header(whole) + 1, len(whole)):
        path.write_bytes(whole[:size])
        if whole[size + 6 : size + 13] != b"OSMData":  # nothing marks the end of a file
            with pytest.raises(InputError, match="cut short"):
                read_osm(path)


def test_a_history_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="history"):
        read_osm(written(tmp_path, TOWN.xml(), "history=true"))


def test_damage_inside_a_block_raises_only_input_errors(tmp_path):
    """Without compression no checksum stands between the damage and the decoder."""
    path = written(tmp_path, TOWN.xml(), "pbf_compression=none")
    original, chance, refused = path.read_bytes(), random.Random(2), 0
    for _ in range(400):
        content = bytearray(original)
        content[chance.randrange(len(content))] = chance.choice([0, 1, 127, 128, 255])
        path.write_bytes(content[: chance.choice([None] * 9 + [chance.randrange(len(content))])])
        try:
            read_osm(path)
        except InputError:
            refused += 1
    assert 150 < refused < 400


def test_a_block_that_unpacks_to_too_much_is_refused(tmp_path):
    def sized(field, content):
        size = len(content)
        return (
            bytes([field << 3 | 2, size & 127 | 128, size >> 7 & 127 | 128, size >> 14]) + content
        )

    blob = sized(3, zlib.compress(bytes(40 << 20)))
    header = sized(1, b"OSMData") + bytes([3 << 3]) + sized(0, blob)[1:4]
    path = written(tmp_path, TOWN.xml(), "add_metadata=false")
    path.write_bytes(path.read_bytes() + len(header).to_bytes(4) + header + blob)
    with pytest.raises(InputError, match="larger than the format allows"):
        read_osm(path)


def versioned(town, version):
    elements = town.xml().splitlines()[2:-1]
    return [element.replace(" id=", f' version="{version}" id=') for element in elements]


@pytest.mark.parametrize(
    ("ways", "node", "kind", "expected"),
    [
        ("oneway=-1", "", "none", math.inf),
        ("highway=", "", "none", math.inf),
        ("", "barrier=wall", "none", math.inf),
        ("", "", "none", 600),
        ("", "", "no_straight_on", math.inf),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_newest_version_counts(tmp_path, order, ways, node, kind, expected):
    old = Map("a-b-c\n  x", {"ab": "", "bc": "", "bx": "oneway=yes"}, {"b": "barrier=bollard"})
    old.restrict("restriction=no_straight_on", "ab", "b", "bc")
    new = Map("a-b---c\n  x", old.ways | {"bc": ways}, {"b": node})
    new.restrict(f"restriction={kind}", "ab", "b", "bc")
    elements = [versioned(old, 9), versioned(new, 10)][::order]
    text = document(elements[0] + elements[1]).replace('<tag k="highway" v=""/>', "")
    (tmp_path / "merged.osm").write_text(text)
    graph = read_osm(tmp_path / "merged.osm", metric="length")
    assert distance(graph, "ac") == expected
    assert graph.notes["repeated ways left out"] == 3


def test_memory_does_not_grow_with_nodes_that_no_road_uses(tmp_path):
    def peak(buildings):
        path = tmp_path / f"{buildings}.pbf"
        with osmium.SimpleWriter(path) as writer:
            for id_ in range(1, 4 * buildings + 3):
                writer.add_node(mutable.Node(id=id_, location=(id_ * 1e-5, 0)))
            writer.add_way(mutable.Way(id=1, nodes=[1, 2], tags={"highway": "primary"}))
        read_osm(path)
        tracemalloc.start()
        read_osm(path)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(25_000) < 1.2 * peak(5_000)
