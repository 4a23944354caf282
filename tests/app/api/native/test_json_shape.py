import json
import random

from app.api.native.json_shape import shape_of, slices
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
        assert (shape.depth, shape.keys) == (depth_of(lists), 3)
        assert [shape.second_longest, shape.longest] == sorted(map(len, lists))[1:]


def test_a_long_batch_is_answered_in_slices_as_if_it_were_whole(client, grid):
    rng = random.Random(0)
    ends = [rng.choices(range(144), k=2) for _ in range(9000)]
    body = json.dumps({"strict": True, "pairs": ends, "radius": 1}).encode()
    assert len(list(slices(body, shape_of(body)))) > 2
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
