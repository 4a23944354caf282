"""Barriers and turn restrictions."""

import math
import random
from itertools import pairwise, product

import pytest

from oracle_core import build
from oracle_core.graph.notes import counts_in
from tests.oracle_core.readers.osm.maps import CELL_DEGREES, RELEASED, Map, distance, distances_from
from tests.support.reference import distances_with_turns

# Without rules w reaches n in 200 m. The only other legal way is round the block, in 1,000 m.
CROSSING = """
 n---p
wvxy-q
 s"""
STRAIGHT, ROUND_THE_BLOCK = 200, 1000
FREE_TURNS = RELEASED["car"]  # so only the few U-turns that would dodge a ban are forbidden


def crossing():
    ways = {"wv": "", "vn": "", "sv": "oneway=yes", "vx": "", "xy": "", "yq": "", "qpn": ""}
    return Map(CROSSING, ways)


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ("barrier=bollard", "bike foot"),
        ("barrier=block", "bike foot"),
        ("barrier=gate", "car bike foot"),
        ("barrier=lift_gate", "car bike foot"),
        ("barrier=toll_booth", "car bike foot"),
        ("barrier=stile", "foot"),
        ("barrier=wall", ""),
        ("barrier=bollard, motor_vehicle=yes", "car bike foot"),
        ("barrier=bollard, bicycle=no", "foot"),
        ("barrier=gate, access=private", "car"),
        ("barrier=gate, access=no, foot=yes", "foot"),
        ("barrier=gate, locked=yes", ""),
        ("highway=crossing, bicycle=no", "car bike foot"),
    ],
)
@pytest.mark.parametrize("ways", ["abc", "ab bc"])
def test_barriers(tmp_path, ways, tags, passing):
    street = Map("a-b-c", ways, {"b": tags})
    for profile in ("car", "bike", "foot"):
        graph = street.read(tmp_path, profile)
        through = 400 if profile in passing else math.inf
        assert (distance(graph, "ac"), distance(graph, "ca")) == (through, through)


def test_a_barrier_can_be_reached_and_left_on_both_sides(tmp_path):
    graph = Map("a-b-c", "abc", {"b": "barrier=bollard"}).read(tmp_path)
    assert [distance(graph, ends) for ends in ("ab", "cb", "ba", "bc")] == [200] * 4


@pytest.mark.parametrize(
    ("tags", "to_way", "bound"),
    [
        ("restriction=no_left_turn", "vn", "car bike"),
        ("restriction=only_straight_on", "vx", "car bike"),
        ("restriction=no_left_turn, except=bicycle", "vn", "car"),
        ("restriction=no_left_turn, except=psv; motorcar", "vn", "bike"),
        ("restriction=no_left_turn, except=psv", "vn", "car bike"),
        ("restriction:motorcar=no_left_turn", "vn", "car"),
        ("restriction:bicycle=only_straight_on", "vx", "bike"),
        ("restriction:foot=no_left_turn", "vn", "foot"),
        ("restriction:hgv=no_left_turn", "vn", ""),
        ("type=restriction:motorcar, restriction=no_left_turn", "vn", "car"),
        ("type=restriction:hgv, restriction=no_left_turn", "vn", ""),
    ],
)
def test_a_restriction_binds_its_vehicles_and_is_not_dodged(tmp_path, tags, to_way, bound):
    town = crossing().restrict(tags, "wv", "v", to_way)
    town.ways["sv"] = "access=no"
    for profile in ("car", "bike", "foot"):
        graph = town.read(tmp_path, profile)
        assert distance(graph, "wn") == (ROUND_THE_BLOCK if profile in bound else STRAIGHT)
        assert distance(graph, "nw") == STRAIGHT
        skipped = graph.notes.get("turn restrictions not applied: not meant for this profile")
        assert skipped == (None if profile in bound else 1)


def test_the_oracle_obeys_it_between_ids_and_between_points(tmp_path, engine):
    town = crossing().restrict("restriction=no_left_turn", "wv", "v", "vn")
    oracle = build(town.read(tmp_path), engine)
    assert "".join(map(chr, oracle.path(ord("w"), ord("n")))) == "wvxyqn"
    before, after = (0.5 * CELL_DEGREES, -2 * CELL_DEGREES), (CELL_DEGREES, -1.5 * CELL_DEGREES)
    assert oracle.geo.trip(before, after).meters == pytest.approx(ROUND_THE_BLOCK, abs=0.1)
    assert oracle.geo.trip(after, before).meters == pytest.approx(100, abs=0.1)


def test_no_entry_binds_every_from(tmp_path):
    graph = crossing().restrict("restriction=no_entry", "wv sv", "v", "vn").read(tmp_path)
    # From s there is the dead end at w to turn in, but that leads to a forbidden turn too.
    assert [distance(graph, ends) for ends in ("wn", "sn", "xn")] == [1000, 1000, 200]


@pytest.mark.parametrize(
    ("ways", "expected"),
    [("wv vn vx xy", 600), ("wv vn vx xy yq ys", 600), ("wv vn vx xy yq", 1000)],
    ids=["dead end", "junction", "further dead end"],
)
def test_one_may_turn_round_at_a_dead_end_or_a_junction(tmp_path, ways, expected):
    town = Map(CROSSING, ways).restrict("restriction=no_left_turn", "wv", "v", "vn")
    assert distance(town.read(tmp_path, FREE_TURNS), "wn") == expected


def test_one_may_turn_round_at_a_bollard(tmp_path):
    town = crossing().restrict("restriction=no_left_turn", "wv", "v", "vn")
    town.node_tags["y"] = "barrier=bollard"
    assert distance(town.read(tmp_path), "wn") == 600


def test_no_u_turn_on_a_way_that_runs_through_the_via(tmp_path):
    town = Map(" n\nwvx-q\n  s", "wv vn vxq xs").restrict(
        "restriction=no_left_turn", "wv", "v", "vn"
    )
    assert distance(town.read(tmp_path, FREE_TURNS), "wn") == 400
    town.restrict("restriction=no_u_turn", "vxq", "x", "vxq")
    assert distances_from(town.read(tmp_path, FREE_TURNS), "w") == {
        "w": 0, "v": 100, "x": 200, "s": 300, "q": 400, "n": 600
    }  # fmt: skip


def test_only_the_roads_that_tempt_get_rules(tmp_path):
    graph = (
        crossing().restrict("restriction=no_left_turn", "wv", "v", "vn").read(tmp_path, FREE_TURNS)
    )
    ruled = sorted(chr(graph.ids[graph.head[entry]]) for entry, _ in graph.forbidden_turns)
    assert ruled == ["n", "q", "v", "x", "y"]


@pytest.mark.parametrize(
    ("restriction", "reason"),
    [
        (("restriction=no_left_turn", "wv", "v", ""), "a from, via or to is missing"),
        (("restriction=no_left_turn", "wv", "", "vn"), "a from, via or to is missing"),
        (("restriction=no_left_turn", "wv", "v", "ZZ"), "the turn is not in the profile's network"),
        (
            ("restriction=only_right_turn", "wv", "v", "sv"),
            "the turn is not in the profile's network",
        ),
        (
            ("restriction=only_left_turn", "wv", "y", "vn"),
            "the turn is not in the profile's network",
        ),
        (("restriction=no_right_turn_on_red", "wv", "v", "vn"), "unreadable kind"),
        (("note=unfinished", "wv", "v", "vn"), "unreadable kind"),
        (("restriction:conditional=no_left_turn @ (Mo-Fr)", "wv", "v", "vn"), "conditional"),
    ],
)
def test_restrictions_that_are_not_applied_are_counted(tmp_path, restriction, reason):
    graph = crossing().restrict(*restriction).read(tmp_path)
    assert counts_in(graph.notes) == {f"turn restrictions not applied: {reason}": 1}
    assert graph.forbidden_turns.tolist() == crossing().read(tmp_path).forbidden_turns.tolist()


def test_a_from_that_runs_through_the_via_must_be_one_way(tmp_path):
    town = Map(CROSSING, "wvx vn").restrict("restriction=no_left_turn", "wvx", "v", "vn")
    (note,) = counts_in(town.read(tmp_path).notes)
    assert note.endswith("so its side is unknown")
    town.ways["wvx"] = "oneway=yes"
    assert distance(town.read(tmp_path), "wn") == math.inf


def random_town(chance):
    rows = ["abcde", "fghij", "klmno", "pqrst"]
    lines = rows + ["".join(column) for column in zip(*rows, strict=True)]
    blocks = [a + b for line in lines for a, b in pairwise(line) if chance.random() < 0.72]
    ways = {block: "oneway=yes" * (chance.random() < 0.15) for block in blocks}
    town = Map("\n".join(rows), ways, {chance.choice(rows[1]): "barrier=bollard"})
    arcs = blocks + [block[::-1] for block in blocks if not ways[block]]
    turns = [(a, b) for a, b in product(arcs, arcs) if a[1] == b[0]]
    forbidden = {(a, b) for a, b in turns if a[1] in town.node_tags and a != b[::-1]}
    for entry, exit_ in chance.sample(turns, 8):
        only = chance.random() < 0.3
        from_way, to_way = (arc if arc in ways else arc[::-1] for arc in (entry, exit_))
        town.restrict(
            f"restriction={'only' if only else 'no'}_left_turn", from_way, entry[1], to_way
        )
        forbidden |= {(a, b) for a, b in turns if a == entry and (b == exit_) != only}
    return town, arcs, turns, forbidden


def test_the_few_rules_equal_a_ban_on_every_mid_road_u_turn(tmp_path):
    dodges = 0
    for seed in range(120):
        town, arcs, turns, forbidden = random_town(random.Random(seed))
        mid_road = {
            (a, a[::-1])
            for a, b in turns
            if sum(a[1] in way for way in town.ways) == 2
            and b != a[::-1]
            and (a, b) not in forbidden
        }
        graph = town.read(tmp_path, FREE_TURNS)
        for source in sorted({arc[0] for arc in arcs})[::2]:
            strict, lax = (search(arcs, bans, source) for bans in (forbidden | mid_road, forbidden))
            assert distances_from(graph, source) == strict, f"seed {seed}, from {source}"
            dodges += strict != lax
    assert dodges > 30


def search(arcs, bans, source):
    numbered = {(arcs.index(a), arcs.index(b)) for a, b in bans if b in arcs}
    return distances_with_turns([(*arc, 100) for arc in arcs], numbered, source)


@pytest.mark.parametrize("kind", ["only_straight_on", "no_straight_on", "no_u_turn"])
def test_a_way_through_the_via_as_both_from_and_to(tmp_path, kind):
    street = Map("a-b-c\n  d", "abc bd").restrict(f"restriction={kind}", "abc", "b", "abc")
    graph = street.read(tmp_path, FREE_TURNS)
    assert (distance(graph, "ac"), distance(graph, "ca")) == (400, 400)
    applied = kind == "no_u_turn"
    assert (len(graph.forbidden_turns), len(counts_in(graph.notes))) == (
        (2, 0) if applied else (0, 1)
    )
