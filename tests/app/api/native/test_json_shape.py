import json
import random

import pytest

from app.api.native.json_shape import shape_of
from tests.support.answers import as_json, problem_of


def test_the_shape_equals_that_of_the_parsed_body():
    rng = random.Random(0)

    def value(depth):
        if depth == 0 or rng.random() < 0.3:
            return rng.choice([1, "".join(rng.choices('[]{},:"\\é', k=4))])
        return [value(depth - 1) for _ in range(rng.randint(1, 4))]

    def depth_of(item):
        return 1 + max(map(depth_of, item)) if isinstance(item, list) else 0

    for _ in range(300):
        lists = [[value(3) for _ in range(rng.randint(1, 9))] for _ in range(3)]
        shape = shape_of(json.dumps(dict(enumerate(lists)), indent=1).encode())
        assert shape.depth == depth_of(lists)
        assert [shape.lists[name].length for name in "012"] == list(map(len, lists))


def test_a_long_batch_is_answered_in_slices_as_if_it_were_whole(client, grid):
    rng = random.Random(0)
    ends = [rng.choices(range(144), k=2) for _ in range(9000)]
    body = json.dumps({"strict": True, "pairs": ends, "radius": 1}).encode()
    assert len(shape_of(body).lists["pairs"].cuts) > 3
    found = client.post("/distance", content=body).json()["distances"]
    assert found == [as_json(grid.table[source][target]) for source, target in ends]

    wrong = client.post("/distance", json={"pairs": [*ends, [1]]})
    assert "pairs.9000" in problem_of(wrong, 422, "invalid_request")["detail"]
    twice = body[:-1] + b', "pairs": [[1, 1]]}'
    assert client.post("/distance", content=twice).json() == {"distances": [0]}
    for stray in (b'{"pairs": [[1, 1]%b,]}', b'{"pairs": [%b,[1, 1]]}', b'{"pairs": [[1, 1]%b,'):
        problem_of(
            client.post("/distance", content=stray % (b" " * 40_000)), 422, "invalid_request"
        )


@pytest.mark.parametrize("long_side", ["sources", "targets"])
def test_either_side_of_a_matrix_may_be_long(client, grid, long_side):
    long = random.Random(1).choices(range(144), k=30_000)
    body = {"sources": [3, "5"], "targets": [3, "5"]} | {long_side: [*long, "7"]}
    exact = [
        [as_json(grid.table[int(s)][int(t)]) for t in body["targets"]] for s in body["sources"]
    ]
    assert client.post("/matrix", json=body).json()["distances"] == exact
    wrong = client.post("/matrix", json=body | {long_side: [*long, 2.5]})
    assert f"{long_side}.30000" in problem_of(wrong, 422, "invalid_request")["detail"]


def test_a_long_list_that_a_later_member_replaces_is_not_used(client):
    long = json.dumps({"pairs": [[0, 1]] * 9000})[:-1]
    assert client.post("/distance", content=long + ',"p\\u0061irs":[[1,1]]}').json() == {
        "distances": [0]
    }
    many = long + ',"pairs":[[1,1]]' * 40 + "}"
    problem_of(client.post("/distance", content=many), 422, "invalid_request")
