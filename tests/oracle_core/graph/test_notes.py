import logging
import pickle
from collections import Counter

from app.cli.report import describe
from oracle_core import Graph, Oracle, build
from oracle_core.graph.notes import counts_in, state, warn


def notes_with(topic, remedy):
    notes = Counter({"comment lines, skipped": 2})
    state(notes, topic, "a first guess")
    state(notes, topic, "by the column 'a: b'", remedy)
    warn(notes, "nothing to warn of", 0)
    warn(notes, "the column 'lane' was not applied", 3)
    return notes


def test_facts_and_warnings_are_counts_too_and_reach_the_file(tmp_path, caplog):
    graph = Graph.from_arcs([0, 1], [1, 0], [1, 1], notes=notes_with("direction", "give --x"))
    assert graph.notes == {
        "comment lines, skipped": 2,
        "direction: by the column 'a: b'": 1,
        "warning: the column 'lane' was not applied": 3,
    }
    assert counts_in(pickle.loads(pickle.dumps(graph.notes))) == {"comment lines, skipped": 2}
    with caplog.at_level(logging.WARNING, "oracle_core"):
        build(graph, "labels").save(tmp_path / "a.oracle")
    info = Oracle.open(tmp_path / "a.oracle").info()
    assert info["input"] == {"direction": "by the column 'a: b'"}
    assert info["warnings"] == caplog.messages == ["the column 'lane' was not applied"]
    assert describe(info)[-2:] == [*info["input"].items(), ("warning", *info["warnings"])]


def test_a_graph_that_falls_apart_gets_the_remedy_of_what_was_assumed():
    def warnings(tails, heads, topic, remedy):
        graph = Graph.from_arcs(tails, heads, [1] * len(tails), notes=notes_with(topic, remedy))
        return build(graph, "labels").info()["warnings"][1:]

    assert warnings([0, 1], [1, 2], "direction", "give --undirected") == [
        "at most 1 of 3 connected vertices can all reach each other; give --undirected"
    ]
    assert warnings([0, 2], [1, 3], "junctions", "raise --tolerance") == [
        "the graph falls into 2 pieces, the largest with 50% of the vertices; raise --tolerance"
    ]
    assert warnings([0, 1], [1, 2], "direction", None) == []
    assert warnings([0, 1], [1, 2], "junctions", "raise --tolerance") == []
