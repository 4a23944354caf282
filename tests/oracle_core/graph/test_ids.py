import random

import numpy as np
import pytest

from oracle_core.errors import OptionError, UnknownVertexError
from oracle_core.graph.columns import id_column
from oracle_core.graph.ids import load_ids, store_ids
from oracle_core.support.checkpoints import watched

rng = random.Random(1)
KINDS = {
    "one": [5],
    "range": list(range(-3, 997)),
    "top of the range": list(range(2**63 - 100, 2**63)),
    "shuffled": rng.sample(range(1000), 1000),
    "runs": [base + step for base in (7, 10**10, -(2**63)) for step in range(400)],
    "unsigned": [rng.getrandbits(64) for _ in range(1000)],
    "text": ["", "007", "7", "é", "\ud800", *(f"stop {n}" for n in range(500))],
}


def table_of(names):
    return load_ids(*store_ids(id_column(names, "ids")))


@pytest.mark.parametrize("names", KINDS.values(), ids=KINDS)
def test_each_id_is_found_and_given_back(names):
    ids, rows = table_of(names), list(range(len(names)))
    assert [ids.vertex(name) for name in names] == rows
    for column in (names, iter(names), id_column(names, "ids")):
        assert ids.vertices(column).tolist() == rows
    assert ids.names(np.int32(rows)) == list(ids) == names
    assert [ids[row] for row in [*rows, -1]] == [*names, names[-1]]
    assert ids[1::2] == names[1::2]
    assert [ids.parse(str(name)) for name in names] == names


@pytest.mark.parametrize("names", KINDS.values(), ids=KINDS)
@pytest.mark.parametrize(
    "stranger",
    [5000, 2**32 + 7, -(2**64), 10**5000, 0.5, float("nan"), "x", b"7", None, [7]],
    ids=type,
)
def test_strangers_are_refused_alone_and_in_bulk(names, stranger):
    ids = table_of(names)
    assert stranger not in ids
    with pytest.raises(UnknownVertexError, match="has no vertex"):
        ids.vertices([*names, stranger])


def test_narrow_arrays_do_not_wrap_round():
    assert table_of(range(-200, 200)).vertices(np.full(50, 100, np.int8)).tolist() == [300] * 50


def test_text_is_parsed_strictly():
    assert table_of(["12"]).parse(12) == "12"
    for text in ("012", "1_2", " 12", "١٢", "12.5", "9" * 5000):
        with pytest.raises(UnknownVertexError):
            table_of([12]).parse(text)


@pytest.mark.parametrize("names", ["abc", 5, np.zeros((2, 2), int)])
def test_a_batch_must_be_a_flat_sequence(names):
    with pytest.raises(OptionError):
        table_of(["a", "b", "c"]).vertices(names)


@pytest.mark.parametrize(
    "names", [np.arange(9), np.arange(9) ** 3, np.array([*"abcdefghi"], object)]
)
def test_a_long_list_is_looked_up_in_short_steps(names):
    ids, asked, steps = load_ids(*store_ids(names)), names.tolist() * 10_000, []
    found = watched(lambda *step: steps.append(step), lambda: ids.vertices(asked))
    assert found.tolist() == list(range(9)) * 10_000
    assert len(steps) >= 9
